//! Which scores to compute, and how raw sums become scores on the chosen scale.

use super::closeness::{DistanceMetric, Distances};
use super::scores::{Kernel, Metric};

/// Which scores to compute, and on what scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The metrics. By default betweenness and closeness.
    pub metrics: Vec<Metric>,
    /// Divide betweenness by the number of pairs of other nodes.
    pub normalize: bool,
    /// Multiply closeness by the share of the other nodes that reach the node.
    pub wasserman_faust: bool,
    /// PageRank: the chance that the walk goes on. By default 0.85.
    pub damping: f64,
    /// PageRank: the names of the nodes at which the walk restarts. By default all.
    pub personalize: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            metrics: vec![Metric::Betweenness, Metric::Closeness],
            normalize: false,
            wasserman_faust: false,
            damping: 0.85,
            personalize: Vec::new(),
        }
    }
}

impl Options {
    /// The factor on raw betweenness in a graph or cluster of `size` nodes.
    pub(crate) fn betweenness_scale(&self, size: usize, directed: bool) -> f64 {
        let ordered_pairs = size.saturating_sub(1) as f64 * size.saturating_sub(2) as f64;
        if self.normalize && size > 2 {
            (if directed { 1.0 } else { 2.0 }) / ordered_pairs
        } else {
            1.0
        }
    }

    pub(super) fn by_distance(
        &self,
        metric: DistanceMetric,
        distances: &Distances,
        size: usize,
    ) -> f64 {
        let others = size.saturating_sub(1).max(1) as f64;
        match metric {
            DistanceMetric::Harmonic => distances.reciprocals / others,
            DistanceMetric::Closeness if self.wasserman_faust => {
                distances.closeness() * distances.count / others
            }
            DistanceMetric::Closeness => distances.closeness(),
        }
    }

    pub(super) fn distance_metrics(&self) -> Vec<DistanceMetric> {
        let by_distance = |metric: &Metric| match metric.kernel() {
            Kernel::Distances(metric) => Some(metric),
            Kernel::PathCounts | Kernel::Direct(_) => None,
        };
        self.metrics.iter().filter_map(by_distance).collect()
    }
}
