//! From the cluster nodes that are stored and the clusters to the steps of a write. Nothing here
//! does I/O.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::observe::{ClusterNode, Link, Seen};
use super::roll::{Entry, FULL_PART, Part};
use crate::cluster::Communities;
use crate::graph::Graph;
use crate::neo4j::Id;
use crate::store::diff::Policy;
use crate::store::outcome::ClusterNodeCounts as Counts;
use crate::store::value::Value;

/// What a cluster's node says of it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Properties {
    pub id: Value,
    pub level: usize,
    pub size: usize,
}

#[derive(Debug)]
pub(super) enum NodeEdit {
    /// For the cluster at this place.
    Create {
        place: usize,
        properties: Properties,
    },
    /// `drift` is added to the stored one.
    Update {
        node: Id,
        properties: Properties,
        drift: f64,
    },
    MarkGone {
        node: Id,
    },
}

/// Where a new link starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    /// By its row among those seen.
    Member(usize),
    /// By the place of its cluster.
    Part(usize),
}

/// What must land in one transaction.
#[derive(Debug)]
pub(super) enum Step {
    /// A part of the roll, with the nodes of its clusters.
    Enter {
        part: Part,
        edits: Vec<NodeEdit>,
    },
    /// The links of one node: those that go, and the one that it gets, to the cluster at that place.
    Relink {
        old: Vec<Link>,
        new: Option<(Start, usize)>,
    },
    Delete {
        node: Id,
    },
}

pub(super) struct Changes {
    /// In the order in which they are taken.
    pub steps: Vec<Step>,
    /// The node of each cluster that has one.
    pub nodes: Vec<Option<Id>>,
    pub held: usize,
}

impl Step {
    /// In nodes and relationships.
    pub fn weight(&self) -> usize {
        match self {
            Self::Enter { edits, .. } => edits.len().max(1),
            Self::Relink { .. } | Self::Delete { .. } => 1,
        }
    }
}

pub(super) fn count(mut counts: Counts, steps: &[Step]) -> Counts {
    for step in steps {
        match step {
            Step::Enter { edits, .. } => edits.iter().for_each(|edit| match edit {
                NodeEdit::Create { .. } => counts.created += 1,
                NodeEdit::Update { .. } => counts.updated += 1,
                NodeEdit::MarkGone { .. } => counts.gone += 1,
            }),
            Step::Relink { old, new } => {
                counts.unlinked += old.len();
                counts.linked += usize::from(new.is_some());
            }
            Step::Delete { .. } => counts.deleted += 1,
        }
    }
    counts
}

pub(super) fn diff(seen: &Seen, clusters: &Communities, graph: &Graph, policy: Policy) -> Changes {
    let mut by_id = nodes_by_id(seen);
    let nodes = Vec::from_iter(clusters.all().iter().map(|cluster| by_id.remove(&cluster.id)));
    // What is left is gone if the roll lists it. A node under an id that we never gave stays as it is.
    let listed = seen.roll.parts.iter().flat_map(|part| &part.entries);
    let ending = HashMap::from_iter(
        listed.filter_map(|entry| Some((&*entry.cluster, *by_id.get(&entry.cluster)?))),
    );
    let mut steps = entries_and_nodes(seen, clusters, graph, &nodes, &ending);
    let nodes = Vec::from_iter(nodes.iter().map(|node| node.map(|node| node.node.clone())));
    steps.extend(relinks(seen, clusters, &nodes));

    let is_gone =
        |(id, node): &(&String, &&ClusterNode)| node.is_gone || ending.contains_key(id.as_str());
    let stale = by_id.iter().filter(is_gone).map(|(_, node)| node).filter(|_| policy.clear_stale);
    let (held, mut free): (Vec<&ClusterNode>, Vec<_>) = stale.partition(|node| node.is_held);
    free.sort_by_key(|node| &node.node);
    steps.extend(free.into_iter().map(|node| Step::Delete { node: node.node.clone() }));
    Changes { steps, nodes, held: held.len() }
}

/// Where a node has been copied, the one with our links counts.
fn nodes_by_id(seen: &Seen) -> HashMap<String, &ClusterNode> {
    let linked = HashSet::from_iter(seen.links.iter().map(|link| &link.to));
    let mut nodes = Vec::from_iter(&seen.nodes);
    nodes.sort_by_key(|node| (node.is_gone, !linked.contains(&node.node)));
    nodes.into_iter().rev().filter_map(|node| Some((node.id.cluster_id()?, node))).collect()
}

fn entries_and_nodes(
    seen: &Seen,
    clusters: &Communities,
    graph: &Graph,
    nodes: &[Option<&ClusterNode>],
    ending: &HashMap<&str, &ClusterNode>,
) -> Vec<Step> {
    let ids = Value::of_ids(clusters);
    let entered = |place: usize, earlier: Option<&Entry>| {
        let cluster = &clusters.all()[place];
        let entry = Entry::of(&cluster.id, &cluster.members, graph);
        let size = cluster.members.len();
        let properties = Properties { id: ids[place].clone(), level: cluster.level, size };
        let Some(node) = nodes[place] else {
            return (entry, Some(NodeEdit::Create { place, properties }));
        };
        let drift = entry.turnover(earlier) as f64 / size as f64;
        let numbers = [cluster.level, size].map(|number| Value::Integer(number as i64));
        let is_right = node.id == properties.id
            && [&node.level, &node.size] == numbers.each_ref()
            && !node.is_gone;
        let update = || NodeEdit::Update { node: node.node.clone(), properties, drift };
        (entry, (drift > 0.0 || !is_right).then(update))
    };
    let mut unlisted = HashMap::from_iter(
        clusters.all().iter().zip(0..).map(|(cluster, place)| (&*cluster.id, place)),
    );
    let mut parts = Vec::new();
    for old in &seen.roll.parts {
        let (mut entries, mut edits) = (Vec::new(), Vec::new());
        for earlier in &old.entries {
            if let Some(place) = unlisted.remove(&*earlier.cluster) {
                let (entry, edit) = entered(place, Some(earlier));
                entries.push(entry);
                edits.extend(edit);
            } else if let Some(node) = ending.get(&*earlier.cluster) {
                edits.push(NodeEdit::MarkGone { node: node.node.clone() });
            }
        }
        parts.push((Part { number: old.number, entries }, edits));
    }
    let mut unlisted = Vec::from_iter(unlisted.into_values());
    unlisted.sort_unstable();
    let mut weight =
        parts.last().map_or(FULL_PART, |(part, _)| part.entries.iter().map(Entry::weight).sum());
    for (entry, edit) in unlisted.into_iter().map(|place| entered(place, None)) {
        weight += entry.weight();
        match parts.last_mut() {
            Some((part, edits)) if weight <= FULL_PART => {
                part.entries.push(entry);
                edits.extend(edit);
            }
            last => {
                let number = last.map_or(0, |(part, _)| part.number + 1);
                weight = entry.weight();
                parts.push((Part { number, entries: vec![entry] }, Vec::from_iter(edit)));
            }
        }
    }
    let differs = |(at, (part, edits)): &(usize, (Part, Vec<NodeEdit>))| {
        !edits.is_empty() || seen.roll.parts.get(*at) != Some(part)
    };
    parts
        .into_iter()
        .enumerate()
        .filter(differs)
        .map(|(_, (part, edits))| Step::Enter { part, edits })
        .collect()
}

/// Parts first, and then members by their ids, which is the order in which locks are taken.
fn relinks(seen: &Seen, clusters: &Communities, nodes: &[Option<Id>]) -> Vec<Step> {
    let mut stored = BTreeMap::<&Id, Vec<Link>>::new();
    seen.links.iter().for_each(|link| stored.entry(&link.from).or_default().push(link.clone()));
    let parts = clusters.all().iter().zip(0..).filter_map(|(cluster, place)| {
        Some((nodes[place].as_ref(), Start::Part(place), cluster.parent?))
    });
    let mut members = Vec::from_iter(seen.members.iter().zip(0..).filter_map(|(member, row)| {
        let leaf = clusters.path(member.place? as u32).last()?;
        Some((Some(&member.id), Start::Member(row), leaf))
    }));
    members.sort_by_key(|member| member.0);
    let relink = |(from, start, place): (Option<&Id>, Start, usize)| {
        let mut old = from.and_then(|from| stored.remove(from)).unwrap_or_default();
        let right = old.iter().position(|link| Some(&link.to) == nodes[place].as_ref());
        let new = right.map(|at| old.swap_remove(at)).is_none().then_some((start, place));
        (new.is_some() || !old.is_empty()).then_some(Step::Relink { old, new })
    };
    let mut steps = Vec::from_iter(parts.chain(members).filter_map(relink));
    steps.extend(stored.into_values().map(|old| Step::Relink { old, new: None }));
    steps
}
