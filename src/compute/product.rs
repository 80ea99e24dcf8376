//! Products of the adjacency matrix with a vector, with the same bits at any thread count.

use rayon::prelude::*;

use crate::graph::Adjacency;

/// Rows in one task. Sums are made chunk by chunk, so this must not depend on the threads.
const CHUNK: usize = 4096;

/// The sum of `values` over the node's neighbours, each times the weight of its arc.
#[inline]
pub(crate) fn gather(graph: &Adjacency, node: usize, values: &[f64]) -> f64 {
    let arcs = graph.arcs(node as u32);
    let near = graph.heads[arcs.clone()].iter().map(|&near| values[near as usize]);
    match &graph.weights {
        None => near.sum(),
        Some(weights) => near.zip(&weights[arcs]).map(|(value, weight)| value * weight).sum(),
    }
}

/// Calls `update` with each node and its entry, on all threads, and adds up what it returns.
pub(crate) fn update_all(
    values: &mut [f64],
    update: impl Fn(usize, &mut f64) -> f64 + Sync,
) -> f64 {
    let part = |(chunk, values): (usize, &mut [f64])| {
        values.iter_mut().zip(chunk * CHUNK..).map(|(value, node)| update(node, value)).sum()
    };
    let parts: Vec<f64> = values.par_chunks_mut(CHUNK).enumerate().map(part).collect();
    parts.iter().sum()
}
