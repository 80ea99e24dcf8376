//! The kernels for the exact betweenness of nodes and of edges. The
//! [planner](super::paths::planner) picks one for each piece.

mod batched;
mod chains;
mod guided;
mod levels;
mod links;
mod once;
mod relaxed;
mod repeated;
mod request;
mod rows;
mod trees;
mod workspace;

pub(super) use self::links::{LANES, MAX_NODES, link_limit};
pub(crate) use self::repeated::EdgeScorer;
pub(super) use self::request::{Goal, Request};
pub(super) use self::workspace::Workspace;
use crate::graph::Adjacency;

/// The weight of an ordered pair: an undirected graph counts each pair once.
pub(super) fn pair_weight(graph: &Adjacency) -> f64 {
    if graph.directed { 1.0 } else { 0.5 }
}

/// Folds flows on arcs into one score an edge.
pub(super) fn edge_scores(graph: &Adjacency, flows: &[f64]) -> Vec<f64> {
    if graph.directed {
        return flows.to_vec();
    }
    // Rows are sorted, so the reverses of the edges into a node come up in the order of its row.
    let mut reverses = graph.offsets.clone();
    let mut scores = Vec::with_capacity(graph.edge_count());
    for tail in graph.nodes() {
        for arc in reverses[tail as usize] as usize..graph.arcs(tail).end {
            let reverse = &mut reverses[graph.heads[arc] as usize];
            scores.push((flows[arc] + flows[*reverse as usize]) / 2.0);
            *reverse += 1;
        }
    }
    scores
}
