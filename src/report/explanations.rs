//! The words of a report: what each measure means, and what a top node holds together.

use serde::Serialize;

use super::picture::Painter;
use crate::centrality::{self, Column, Metric};
use crate::graph::{Adjacency, Ball, Graph, Groups, Partition};
use crate::wording::some_of;
use crate::{Control, Result};

/// The top nodes whose roles are shown.
const ROLES: usize = 10;

pub(super) const OF_CLUSTERS: [(&str, &str); 4] = [
    (
        "Modularity",
        "How many more edges lie inside the clusters than chance would put there; 0 is none.",
    ),
    ("Coverage", "The share of the edges that lie inside clusters."),
    (
        "Performance",
        "The share of all pairs of nodes that are linked within a cluster or unlinked across two.",
    ),
    ("Density", "The share of its possible edges that an average cluster has."),
];

pub(super) const OF_COMPARISONS: [(&str, &str); 3] = [
    ("Overlap", "The share of the true top nodes that a method also puts at the top."),
    (
        "Sum ratio",
        "A method's top scores added up, over the true ones; 1 means that their size is right.",
    ),
    ("Tau", "How well two rankings agree, from 1 for the same order to -1 for the reverse."),
];

pub(super) const OF_EDGES: [(&str, &str); 2] = [
    ("Edge betweenness", "How many of the shortest paths between all nodes use this edge."),
    ("Bridge", "An edge that is the only connection between two parts of the graph."),
];

pub(super) const OF_FAILURES: [(&str, &str); 3] = [
    ("Component", "Nodes that are connected with each other, direction aside."),
    ("Cut off", "A remaining node that was in the largest component, and no longer is."),
    (
        "Load",
        "A node's betweenness: how many of the shortest paths between other nodes pass through it.",
    ),
];

#[derive(Serialize)]
pub(super) struct Role {
    node: String,
    joins: String,
    cuts_off: String,
}

/// `edges` is the graph without direction or weights.
pub(super) fn roles(
    graph: &Graph,
    edges: &Adjacency,
    partition: &Partition,
    ranked_by: &Column,
    painter: &Painter,
    control: &Control,
) -> Result<Vec<Role>> {
    let stranded = centrality::measure(graph, Metric::Stranded, control)?.values;
    let role = |node: u32| {
        let mut clusters = Vec::from_iter(
            edges.neighbours(node).iter().map(|&near| partition.labels()[near as usize]),
        );
        clusters.sort_unstable();
        let mut counted: Vec<&[u32]> = clusters.chunk_by(|a, b| a == b).collect();
        counted.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let joins = counted
            .iter()
            .map(|run| format!("{} ({} edges)", painter.cluster_name(run[0]), run.len()));
        let cuts_off = match stranded[node as usize] {
            0.0 => "nothing".into(),
            _ => some_of(cut_off(edges, node).into_iter().map(|lost| painter.name(lost))),
        };
        Role { node: painter.name(node), joins: some_of(joins), cuts_off }
    };
    Ok(ranked_by.ranking(graph, ROLES).into_iter().map(role).collect())
}

/// The nodes that the removal of `gone` parts from the largest piece, nearest first.
fn cut_off(edges: &Adjacency, gone: u32) -> Vec<u32> {
    let pieces = edges.retain(|node, arc| node != gone && edges.heads[arc] != gone).components();
    let groups = Groups::of(&pieces);
    let beside = edges.neighbours(gone).iter().map(|&near| pieces[near as usize]);
    let largest = beside.max_by_key(|&piece| groups.get(piece).len());
    let mut ball = Ball::new(edges);
    let around = ball.around(edges, &[gone], u32::MAX)[1..].iter().copied();
    around.filter(|&node| Some(pieces[node as usize]) != largest).collect()
}
