//! The clusters of an earlier run.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};

use crate::Result;
use crate::cluster::communities::{Communities, Community, Labels};
use crate::error::ensure;
use crate::graph::Graph;

/// The most levels of a hierarchy.
pub(crate) const MOST_LEVELS: usize = 32;

/// The ids of a node's clusters, from the top down. It is empty for a node without any.
pub(crate) type Path = Vec<String>;

#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Earlier {
    /// None where a cluster at a higher level has it too, as in GDS's lists.
    pub id: Option<String>,
    pub level: usize,
    pub parent: Option<u32>,
    /// With the members that are no longer in the graph.
    pub size: usize,
    pub has_parts: bool,
}

/// The clusters of an earlier run, from which new ones start and take their ids. They may lack
/// nodes of today's graph, and have nodes that are gone.
///
/// ```
/// use linchpin::cluster::{self, Clusterer, Previous, Status};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let previous = Previous::new(&graph, [("Chapel", ["north"]), ("Atlantis", ["sunken"])])?;
/// let (method, options) = (Clusterer::Components.into(), Default::default());
/// let now = cluster::communities(&graph, &method, &options, Some(&previous), 42, &Default::default())?;
/// let rows = now.summary(&graph, None, Some(&previous))?;
/// assert!(rows.iter().any(|row| row.cluster == "sunken" && row.status == Status::Gone));
/// # Ok::<(), linchpin::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Previous {
    /// At least one. Each gives the places of the nodes' clusters.
    pub(crate) levels: Vec<Labels>,
    pub(crate) clusters: Vec<Earlier>,
    places: HashMap<String, u32>,
    /// Nodes that still carry the ids of an older run, but were not in the last one's graph.
    returned: HashSet<u32>,
    /// No cluster has had a number from here on.
    pub(crate) next_id: i64,
}

impl Previous {
    /// Takes each node's name with the ids of its clusters, from the top level down.
    ///
    /// # Errors
    /// When a node of the graph is listed twice.
    pub fn new<Name: AsRef<str>, Ids: IntoIterator<Item: Into<String>>>(
        graph: &Graph,
        nodes: impl IntoIterator<Item = (Name, Ids)>,
    ) -> Result<Self> {
        let mut paths = vec![Path::new(); graph.node_count()];
        let mut of_absent_nodes = Vec::new();
        for (name, ids) in nodes {
            let (name, path) = (name.as_ref(), ids.into_iter().map(Into::into).collect());
            match graph.node(name) {
                Some(node) => {
                    let earlier = std::mem::replace(&mut paths[node as usize], path);
                    ensure!(earlier.is_empty(), Input, "the node {name:?} is listed twice");
                }
                None => of_absent_nodes.push(path),
            }
        }
        Ok(Self::of_paths(&paths, &of_absent_nodes))
    }

    /// Keeps new clusters from taking a number below this one, which gone clusters may have had.
    #[must_use]
    pub fn with_next_id(self, next_id: i64) -> Self {
        Self { next_id: self.next_id.max(next_id.min(i64::MAX / 2)), ..self }
    }

    /// The number from which no cluster has had an id, as far as these clusters tell.
    pub fn next_id(&self) -> i64 {
        self.next_id
    }

    pub(crate) fn of_paths(paths: &[Path], of_absent_nodes: &[Path]) -> Self {
        let all = || paths.iter().chain(of_absent_nodes);
        let depth = all().map(Vec::len).max().unwrap_or(0).clamp(1, MOST_LEVELS);
        let mut levels: Vec<Labels> = Vec::new();
        let mut clusters = Vec::<Earlier>::new();
        let mut places = HashMap::<String, u32>::default();
        for level in 0..depth {
            let mut known = HashMap::<(Option<u32>, &str), u32>::default();
            let mut labels = Vec::with_capacity(paths.len() + of_absent_nodes.len());
            for (node, path) in all().enumerate() {
                let parent = levels.last().and_then(|above| above[node]);
                labels.push(path.get(level).map(|id| {
                    let place = *known.entry((parent, id)).or_insert_with(|| {
                        let place = clusters.len() as u32;
                        let is_first = *places.entry(id.clone()).or_insert(place) == place;
                        let id = is_first.then(|| id.clone());
                        clusters.push(Earlier { id, level, parent, size: 0, has_parts: false });
                        parent
                            .iter()
                            .for_each(|&parent| clusters[parent as usize].has_parts = true);
                        place
                    });
                    clusters[place as usize].size += 1;
                    place
                }));
            }
            levels.push(labels);
        }
        levels.iter_mut().for_each(|labels| labels.truncate(paths.len()));
        let numbers = places.keys().flat_map(|id| id.parse::<i64>());
        let next_id = numbers.filter(|&id| id < i64::MAX / 2).fold(0, |next, id| next.max(id + 1));
        Self { levels, clusters, places, returned: HashSet::default(), next_id }
    }

    /// These very clusters, for another pass over the same graph.
    pub(crate) fn of(communities: &Communities) -> Self {
        let earlier = |cluster: &Community| Earlier {
            id: None,
            level: cluster.level,
            parent: cluster.parent.map(|parent| parent as u32),
            size: cluster.members.len(),
            has_parts: false,
        };
        let mut clusters = Vec::from_iter(communities.all().iter().map(earlier));
        let parents = communities.all().iter().filter_map(|cluster| cluster.parent);
        parents.for_each(|parent| clusters[parent].has_parts = true);
        let (places, returned) = Default::default();
        Self { levels: communities.levels().to_vec(), clusters, places, returned, next_id: 0 }
    }

    /// The clusters as they stand on this graph's nodes.
    pub(crate) fn communities(&self) -> Communities {
        let id = |old: u32| self.clusters[old as usize].id.clone().unwrap_or_default();
        Communities::named(self.levels.clone(), id)
    }

    /// These nodes pass their ids on, but do not count as members of the last run's clusters.
    pub(crate) fn with_returned(mut self, nodes: impl IntoIterator<Item = u32>) -> Self {
        self.returned.extend(nodes);
        for &node in &self.returned {
            for labels in &self.levels {
                labels[node as usize].iter().for_each(|&old| self.clusters[old as usize].size -= 1);
            }
        }
        self
    }

    pub(crate) fn require_fit(&self, graph: &Graph) -> Result<()> {
        let is_of_graph = self.levels[0].len() == graph.node_count();
        ensure!(is_of_graph, Input, "the previous clusters were made for another graph");
        Ok(())
    }

    /// All that it says, for a digest.
    pub(crate) fn contents(&self) -> (&[Labels], &[Earlier]) {
        (&self.levels, &self.clusters)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.levels[0].iter().all(Option::is_none)
    }

    /// Whether the graph has every node that had a cluster, and none that has come back.
    pub(crate) fn is_of_the_same_nodes(&self) -> bool {
        let members = self.clusters.iter().filter(|old| old.level == 0).map(|old| old.size);
        self.returned.is_empty()
            && members.sum::<usize>() == self.levels[0].iter().flatten().count()
    }

    /// Whether they are just those of the `found` clusters that have `min_size` nodes.
    pub(crate) fn are(&self, found: &Communities, min_size: usize) -> bool {
        let kept = found.clone().without_smaller_than(min_size);
        self.is_of_the_same_nodes()
            && kept.levels() == Communities::of_levels(self.levels.clone()).levels()
    }

    /// How many members of the top clusters are gone, or apart from their cluster's largest piece.
    pub(crate) fn displaced_by(&self, labels: &[u32]) -> usize {
        let mut pieces = HashMap::<(u32, u32), usize>::default();
        for (old, &new) in self.levels[0].iter().zip(labels) {
            old.iter().for_each(|&old| *pieces.entry((old, new)).or_default() += 1);
        }
        let mut largest = vec![0; self.clusters.len()];
        pieces
            .iter()
            .for_each(|(&(old, _), &size)| largest[old as usize] = size.max(largest[old as usize]));
        let top = self.clusters.iter().zip(largest).filter(|(old, _)| old.level == 0);
        top.map(|(old, largest)| old.size.saturating_sub(largest)).sum()
    }

    pub(crate) fn find(&self, id: &str) -> Option<u32> {
        self.places.get(id).copied()
    }

    /// Whether the node was a member of the cluster at this place.
    pub(crate) fn held(&self, old: u32, node: u32) -> bool {
        self.levels[self.clusters[old as usize].level][node as usize] == Some(old)
            && !self.returned.contains(&node)
    }

    /// The places of the node's clusters, from the top down.
    pub(crate) fn path(&self, node: u32) -> impl Iterator<Item = u32> {
        self.levels.iter().map_while(move |labels| labels[node as usize])
    }

    /// The node's cluster at this level, or else its deepest.
    pub(crate) fn at_or_above(&self, level: usize, node: u32) -> Option<u32> {
        self.path(node).take(level + 1).last()
    }
}

/// The list in a text such as `[7, 2]`, or else the one id that the text is.
pub(crate) fn listed_in(text: &str) -> Path {
    let id = |item: serde_json::Value| match item {
        serde_json::Value::String(id) => Some(id),
        item => item.as_i64().map(|number| number.to_string()),
    };
    let items = text.starts_with('[').then(|| serde_json::from_str::<Vec<_>>(text).ok()).flatten();
    items.and_then(|items| items.into_iter().map(id).collect()).unwrap_or_else(|| vec![text.into()])
}

/// Turns lists of levels as GDS writes them into paths, and leaves paths as they are.
///
/// GDS's lists are all of one length and end at the top, and a level may repeat the one above.
pub(crate) fn from_the_top(lists: &mut [Path]) {
    let listed = || lists.iter().filter(|list| !list.is_empty());
    let Some(depth) = listed().map(Vec::len).next().filter(|&depth| depth > 1) else { return };
    let distinct = |level: usize| HashSet::from_iter(listed().map(|list| &list[level])).len();
    if listed().any(|list| list.len() != depth) {
        return;
    }
    let ends_at_the_top = match distinct(0).cmp(&distinct(depth - 1)) {
        // Only GDS uses an id at two levels.
        Ordering::Equal => {
            HashSet::from_iter(listed().flatten()).len() < (0..depth).map(distinct).sum()
        }
        order => order.is_gt(),
    };
    if !ends_at_the_top {
        return;
    }
    lists.iter_mut().for_each(|list| list.reverse());
    let read = Previous::of_paths(lists, &[]);
    let is_a_part = |old: u32| {
        let Earlier { parent, size, .. } = read.clusters[old as usize];
        parent.is_none_or(|parent| size < read.clusters[parent as usize].size)
    };
    for (node, list) in (0..).zip(lists) {
        let mut path = read.path(node);
        list.retain(|_| path.next().is_some_and(is_a_part));
    }
}
