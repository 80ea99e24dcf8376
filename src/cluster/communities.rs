//! Clusters with their ids and members, flat or nested.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::divisive::signed::judged_strengths;
use super::method::Method;
use super::quality::Quality;
use crate::Result;
use crate::compute::rounded;
use crate::error::ensure;
use crate::graph::{Graph, Partition, compare_names};

/// For each node, a label or none.
pub(crate) type Labels = Vec<Option<u32>>;

/// What [`communities`](crate::cluster::communities()) does beyond its method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommunityOptions {
    /// Whether large clusters are clustered again. It needs Leiden or Louvain. By default not.
    pub hierarchy: bool,
    /// In a hierarchy, a cluster of more nodes is clustered again. By default 10.
    pub max_size: usize,
    /// Smaller clusters are left out, at every level. By default 1.
    pub min_size: usize,
}

impl Default for CommunityOptions {
    fn default() -> Self {
        Self { hierarchy: false, max_size: 10, min_size: 1 }
    }
}

impl CommunityOptions {
    pub(crate) fn validate(&self, method: Option<&Method>) -> Result<()> {
        ensure!(self.min_size > 0, Usage, "`min_size` must be at least 1");
        ensure!(self.max_size > 0, Usage, "`max_size` must be at least 1");
        ensure!(
            !self.hierarchy || method.is_some_and(Method::can_nest),
            Usage,
            "`hierarchy` needs clusters that `clusterer` leiden or louvain finds"
        );
        Ok(())
    }
}

/// One cluster of [`Communities`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Community {
    /// No other cluster has it, at any level.
    pub id: String,
    /// 0 at the top.
    pub level: usize,
    /// The place of the cluster that holds it, among [`Communities::all`].
    pub parent: Option<usize>,
    /// Ascending.
    pub members: Vec<u32>,
}

/// The clusters of a graph at one level or several. A node may have none.
/// [`communities`](super::communities()) finds them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Communities {
    clusters: Vec<Community>,
    /// At least one. Each gives the places of the nodes' clusters.
    levels: Vec<Labels>,
    notices: Vec<String>,
}

/// One level, with the partition's numbers as ids.
impl From<&Partition> for Communities {
    fn from(partition: &Partition) -> Self {
        Self::of_levels(vec![partition.labels().iter().copied().map(Some).collect()])
    }
}

impl Communities {
    /// Numbers the clusters from 0. `levels` start at the top, and each refines the one before.
    pub(crate) fn of_levels(mut levels: Vec<Labels>) -> Self {
        let mut clusters = Vec::new();
        for level in 0..levels.len() {
            let mut groups = Vec::<Vec<u32>>::new();
            for (node, label) in (0..).zip(&levels[level]) {
                let Some(label) = label.map(|label| label as usize) else { continue };
                groups.resize(groups.len().max(label + 1), Vec::new());
                groups[label].push(node);
            }
            groups.retain(|members| !members.is_empty());
            groups.sort_unstable_by_key(|members| (Reverse(members.len()), members[0]));
            for members in groups {
                let place = clusters.len();
                members.iter().for_each(|&node| levels[level][node as usize] = Some(place as u32));
                let parent = levels[..level].last().and_then(|above| above[members[0] as usize]);
                let parent = parent.map(|parent| parent as usize);
                clusters.push(Community { id: place.to_string(), level, parent, members });
            }
        }
        levels.truncate(clusters.last().map_or(1, |deepest| deepest.level + 1));
        Self { clusters, levels, notices: Vec::new() }
    }

    /// Takes each cluster's id from the label that its members have in `levels`.
    pub(crate) fn named(levels: Vec<Labels>, id: impl Fn(u32) -> String) -> Self {
        let numbered = Self::of_levels(levels.clone());
        let label = |cluster: &Community| levels[cluster.level][cluster.members[0] as usize];
        let ids = numbered.clusters.iter().filter_map(label).map(id).collect();
        numbered.with_ids(ids)
    }

    pub(crate) fn with_ids(mut self, ids: Vec<String>) -> Self {
        self.clusters.iter_mut().zip(ids).for_each(|(cluster, id)| cluster.id = id);
        self
    }

    /// Leaves out the clusters of fewer than `min_size` nodes. The others keep their ids.
    #[must_use]
    pub fn without_smaller_than(self, min_size: usize) -> Self {
        let is_kept = |cluster: &Community| cluster.members.len() >= min_size;
        if self.clusters.iter().all(is_kept) {
            return self;
        }
        let Self { clusters, mut levels, notices } = self;
        for label in levels.iter_mut().flatten() {
            label.take_if(|place| !is_kept(&clusters[*place as usize]));
        }
        Self::named(levels, |place| clusters[place as usize].id.clone()).with_notices(notices)
    }

    pub(super) fn with_notices(self, notices: Vec<String>) -> Self {
        Self { notices, ..self }
    }

    /// What the caller should know, such as the value that a search over a parameter chose.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Level by level from the top, and within a level the largest first.
    pub fn all(&self) -> &[Community] {
        &self.clusters
    }

    pub(crate) fn top(&self) -> &[Community] {
        &self.clusters[..self.clusters.partition_point(|cluster| cluster.level == 0)]
    }

    /// The number of levels.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub(crate) fn levels(&self) -> &[Labels] {
        &self.levels
    }

    /// The places of the node's clusters among [`Self::all`], from the top down to its leaf.
    ///
    /// # Panics
    /// When the graph has no such node.
    pub fn path(&self, node: u32) -> impl Iterator<Item = usize> + '_ {
        self.levels.iter().map_while(move |level| Some(level[node as usize]? as usize))
    }

    /// The top level, in which a node without a cluster stands alone.
    pub fn partition(&self) -> Partition {
        let alone = self.top().len() as u32..;
        let labels = self.levels[0].iter().zip(alone).map(|(label, alone)| label.unwrap_or(alone));
        Partition::from_numbers(labels.collect())
    }

    /// Judges the top level, as [`evaluate`](super::evaluate) does. A node without a cluster stands
    /// alone, but is not counted as one.
    ///
    /// # Errors
    /// When the clusters or the truth are of another graph.
    pub fn quality(&self, graph: &Graph, truth: Option<&Partition>) -> Result<Quality> {
        let partition = &self.partition();
        [Some(partition), truth]
            .into_iter()
            .flatten()
            .try_for_each(|each| each.require_fit(graph))?;
        let sizes = Vec::from_iter(self.top().iter().map(|cluster| cluster.members.len()));
        Ok(Quality::of(&judged_strengths(graph), partition, truth).counting(&sizes))
    }

    /// Each cluster's id as an integer, if all are.
    pub(crate) fn numbers(&self) -> Option<Vec<i64>> {
        self.clusters.iter().map(|cluster| as_number(&cluster.id)).collect()
    }

    /// For each node that is among the best `count` of its top cluster, its rank there, from 1.
    /// Without `scores`, the best have the most strength within the cluster. Ties go by name.
    ///
    /// # Errors
    /// When the graph or the scores have other nodes than the clusters.
    pub fn ranks(
        &self,
        graph: &Graph,
        scores: Option<&[f64]>,
        count: usize,
    ) -> Result<Vec<Option<u32>>> {
        let mut ranks = vec![None; graph.node_count()];
        for best in self.best_members(self.top(), graph, scores, count)? {
            best.into_iter().zip(1..).for_each(|(node, rank)| ranks[node as usize] = Some(rank));
        }
        Ok(ranks)
    }

    pub(crate) fn cluster_at(&self, level: usize, node: usize) -> Option<&Community> {
        Some(&self.clusters[self.levels[level][node]? as usize])
    }

    /// The best member of each cluster, by the rule of [`Self::ranks`].
    pub(crate) fn leaders(&self, graph: &Graph, scores: Option<&[f64]>) -> Result<Vec<u32>> {
        Ok(self.best_members(&self.clusters, graph, scores, 1)?.concat())
    }

    fn best_members(
        &self,
        clusters: &[Community],
        graph: &Graph,
        scores: Option<&[f64]>,
        count: usize,
    ) -> Result<Vec<Vec<u32>>> {
        let nodes = self.levels[0].len();
        ensure!(
            graph.node_count() == nodes && scores.is_none_or(|scores| scores.len() == nodes),
            Input,
            "the clusters are of {nodes} nodes, and the graph or the scores of another number"
        );
        let strengths = scores.is_none().then(|| graph.signed_strengths());
        let best = |cluster: &Community| {
            let labels = &self.levels[cluster.level];
            let strength_within = |node: u32| {
                let links = strengths.iter().flat_map(|strengths| strengths.links(node));
                let within = links.filter(|link| labels[link.0 as usize] == labels[node as usize]);
                within.fold(0.0, |sum, link| sum + link.1)
            };
            let score =
                |node| scores.map_or_else(|| strength_within(node), |all| all[node as usize]);
            let order = |a: &(f64, u32), b: &(f64, u32)| {
                b.0.total_cmp(&a.0).then_with(|| compare_names(graph.name(a.1), graph.name(b.1)))
            };
            let scored = cluster.members.iter().map(|&node| (rounded(score(node)), node));
            let mut scored = Vec::from_iter(scored);
            if count < scored.len() {
                scored.select_nth_unstable_by(count, order);
                scored.truncate(count);
            }
            scored.sort_unstable_by(order);
            scored.iter().map(|&(_, node)| node).collect()
        };
        Ok(clusters.par_iter().map(best).collect())
    }
}

/// The integer that is written just so.
pub(crate) fn as_number(id: &str) -> Option<i64> {
    id.parse().ok().filter(|&number: &i64| itoa::Buffer::new().format(number) == id)
}
