//! The measures that take one pass over the edges: degree, core number and stranded nodes.

use super::paths::reductions::blocks;
use super::{Column, Companion, Metric};
use crate::graph::{Adjacency, WeightKind};

/// The sum of the strengths of each node's edges; on a directed graph also in and out apart.
pub(super) fn degree(graph: &Adjacency) -> Column {
    let outgoing = graph.volumes();
    if !graph.directed {
        return Column::exact(Metric::Degree, outgoing);
    }
    let mut incoming = vec![0.0; graph.node_count()];
    graph.edges().for_each(|edge| incoming[edge.to as usize] += edge.weight);
    let total = incoming.iter().zip(&outgoing).map(|(into, out)| into + out).collect();
    let companions = vec![(Companion::In, incoming), (Companion::Out, outgoing)];
    Column { companions, ..Column::exact(Metric::Degree, total) }
}

/// Peels off the nodes of least degree, level by level. Arcs in both directions count twice, and
/// `count` says for how many edges an arc stands.
///
/// Each level passes over all nodes that are left. That is O(n + m) in all, since a node is left
/// for at most one level more than it has edges.
pub(super) fn core_numbers(
    graph: &Adjacency,
    count: impl Fn(&Adjacency, usize) -> u32,
) -> Vec<f64> {
    let reverse = graph.directed.then(|| graph.reversed());
    let sides = || std::iter::once(graph).chain(&reverse);
    let degree =
        |node| sides().map(|rows| rows.arcs(node).map(|arc| count(rows, arc)).sum::<u32>()).sum();
    let mut degrees: Vec<u32> = graph.nodes().map(degree).collect();
    let mut left: Vec<u32> = graph.nodes().collect();
    let mut peeled = Vec::new();
    while let Some(level) = left.iter().map(|&node| degrees[node as usize]).min() {
        peeled.clear();
        peeled.extend(left.iter().filter(|&&node| degrees[node as usize] == level));
        let mut next = 0;
        while let Some(&node) = peeled.get(next) {
            next += 1;
            for rows in sides() {
                for (arc, &near) in rows.arcs(node).zip(rows.neighbours(node)) {
                    let (degree, lost) = (&mut degrees[near as usize], count(rows, arc));
                    let spare = degree.saturating_sub(level);
                    if (1..=lost).contains(&spare) {
                        peeled.push(near);
                    }
                    *degree -= spare.min(lost);
                }
            }
        }
        left.retain(|&node| degrees[node as usize] > level);
    }
    degrees.into_iter().map(f64::from).collect()
}

fn cuts(graph: &Adjacency) -> blocks::Blocks {
    let undirected = graph.directed.then(|| graph.unweighted().undirected(WeightKind::Length));
    blocks::split(undirected.as_ref().unwrap_or(graph), usize::MAX)
}

pub(super) fn stranded(graph: &Adjacency) -> Vec<f64> {
    cuts(graph).stranded.into_iter().map(f64::from).collect()
}

/// Whether each edge is the only connection between two parts, direction aside.
pub(crate) fn bridges(graph: &Adjacency) -> Vec<bool> {
    let both_ways = cuts(graph).bridges.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]);
    let bridges = foldhash::HashSet::from_iter(both_ways);
    let has_twin = |from, to| graph.directed && graph.find_arc(to, from).is_some();
    graph
        .edges()
        .map(|edge| bridges.contains(&[edge.from, edge.to]) && !has_twin(edge.from, edge.to))
        .collect()
}
