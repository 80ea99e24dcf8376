//! The distances into each node, from which closeness and harmonic centrality follow.
//! The [planner](super::paths::planner) picks a kernel for each piece.

mod bits;
mod chains;
mod hop_counts;
mod portals;
mod skeleton;
pub(super) mod top;
mod trees;
mod workspace;

pub(super) use self::bits::{LEVEL_SOURCES, level_units};
pub(super) use self::portals::{Region, regions};
pub(super) use self::trees::{Folded, TreeTerms};
pub(super) use self::workspace::Workspace;
use super::Metric;

/// The numbers in [`Distances`], as they stand in a sweep.
pub(super) const SUMS: usize = 4;

/// A metric that follows from the distances into a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DistanceMetric {
    Closeness,
    Harmonic,
}

impl From<DistanceMetric> for Metric {
    fn from(metric: DistanceMetric) -> Self {
        match metric {
            DistanceMetric::Closeness => Self::Closeness,
            DistanceMetric::Harmonic => Self::Harmonic,
        }
    }
}

/// Sums over the other nodes that reach a node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Distances {
    pub count: f64,
    pub sum: f64,
    pub reciprocals: f64,
    /// Of the distances, or for harmonic centrality of their reciprocals; sampling needs them.
    pub squares: f64,
}

impl Distances {
    pub fn read(sums: &[f64]) -> impl Iterator<Item = Self> {
        sums.as_chunks::<SUMS>().0.iter().map(|&[count, sum, reciprocals, squares]| Self {
            count,
            sum,
            reciprocals,
            squares,
        })
    }

    pub fn closeness(&self) -> f64 {
        if self.count > 0.0 { self.count / self.sum } else { 0.0 }
    }
}

#[inline(always)]
fn add_terms(sums: &mut [f64; SUMS], mass: f64, terms: &[f64; SUMS]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += mass * term;
    }
}

/// What one source at this distance adds to the sums for `metric`.
#[inline(always)]
fn terms(distance: f64, metric: DistanceMetric) -> [f64; SUMS] {
    let averaged = if metric == DistanceMetric::Harmonic { distance.recip() } else { distance };
    [1.0, distance, distance.recip(), averaged * averaged]
}
