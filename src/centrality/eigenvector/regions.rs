//! Near ties within a strong component, such as two equal cliques at the ends of a long path.
//!
//! If two regions each keep up their scores with next to no inflow, then two eigenvalues agree to
//! about ten digits. Any mix of their eigenvectors has a tiny residual, so no iteration notices.

use super::vast::{Vast, relative_to_largest};
use crate::graph::Adjacency;

/// Regions are held together by arcs that carry more than this share of the largest score.
const CARRIED: f64 = 1e-6;
/// A region stands alone if less than this share of its scores comes from outside.
const INFLOW: f64 = 1e-10;

/// The number of regions that stand alone.
pub(super) fn count(incoming: &Adjacency, eigenvalue: f64, scores: &[Vast]) -> usize {
    let scores = relative_to_largest(scores);
    let carries = |node: u32, arc: usize| {
        let sent = scores[incoming.heads[arc] as usize];
        let least = if incoming.directed { sent } else { sent.min(scores[node as usize]) };
        least * incoming.weight(arc) > CARRIED * eigenvalue
    };
    if incoming.nodes().all(|node| incoming.arcs(node).all(|arc| carries(node, arc))) {
        return 1;
    }
    let regions = incoming.retain(carries).strong_components();
    // For each region, its scores weighed by what comes from within, and from outside.
    let mut flows = vec![[0.0; 2]; scores.len()];
    for node in incoming.nodes() {
        let region = regions[node as usize];
        for (tail, weight) in incoming.links(node) {
            flows[region as usize][usize::from(regions[tail as usize] != region)] +=
                scores[node as usize] * scores[tail as usize] * (weight / eigenvalue);
        }
    }
    flows.iter().filter(|[within, outside]| *outside < INFLOW * within).count()
}
