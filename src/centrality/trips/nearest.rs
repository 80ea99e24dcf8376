//! The distance from the nearest origin, by one search from all of them.

use super::chosen;
use crate::compute::search::{LengthRange, Search, with_ties};
use crate::graph::Adjacency;

/// For each of the radii, or without one; NaN where no origin is within it.
pub(in crate::centrality) fn nearest(
    graph: &Adjacency,
    origins: &[f64],
    radii: &[f64],
) -> Vec<Vec<f64>> {
    let sources = Vec::from_iter(chosen(origins));
    let mut search = Search::default();
    match sources.is_empty() {
        true => search.distances = vec![f64::INFINITY; graph.node_count()],
        false => search.spread(graph, LengthRange::of(graph), &sources, &[]),
    }
    let within = |limit: f64| {
        search
            .distances
            .iter()
            .map(|&distance| if distance <= limit { distance } else { f64::NAN })
            .collect()
    };
    match radii {
        [] => vec![within(f64::MAX)],
        _ => radii.iter().map(|&radius| within(with_ties(radius).min(f64::MAX))).collect(),
    }
}
