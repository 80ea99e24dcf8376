//! Which scores to compute, and how raw sums become scores on the chosen scale.

use super::closeness::{DistanceMetric, Distances};
use super::pagerank::{PagerankScale, Walk};
use super::scores::{ColumnKey, Kernel, Metric};
use crate::Result;
use crate::error::ensure;
use crate::graph::is_usable_weight;
use crate::graph::places::Places;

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
    /// PageRank: what the scores add up to.
    pub pagerank_scale: PagerankScale,
    /// PageRank: stops after so many iterations, from equal scores at the nodes where the walk
    /// restarts. On GDS's scale they are counted as its `maxIterations` are. By default it converges.
    pub iterations: Option<usize>,
    /// Where the paths of betweenness start, and from where closeness, harmonic centrality and
    /// distance are measured. By default everywhere.
    pub origins: Places,
    /// Where the paths of betweenness end, and what reach counts. Only these nodes get a closeness or
    /// a harmonic centrality, and the others NaN. By default everywhere.
    pub destinations: Places,
    /// Keeps the pairs that are at most so far apart. Each radius gives every measure of distances a
    /// column of its own: see [`Scores::within`](super::Scores::within).
    pub radii: Vec<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            metrics: vec![Metric::Betweenness, Metric::Closeness],
            normalize: false,
            wasserman_faust: false,
            damping: 0.85,
            personalize: Vec::new(),
            pagerank_scale: PagerankScale::Sum,
            iterations: None,
            origins: Places::default(),
            destinations: Places::default(),
            radii: Vec::new(),
        }
    }
}

impl Options {
    /// Whether fewer than all pairs of nodes count.
    pub(crate) fn has_question(&self) -> bool {
        !(self.origins.is_everywhere()
            && self.destinations.is_everywhere()
            && self.radii.is_empty())
    }

    pub(crate) fn walk(&self) -> Walk {
        Walk { damping: self.damping, scale: self.pagerank_scale, iterations: self.iterations }
    }

    pub(crate) fn check_radii(&self) -> Result<()> {
        for (at, radius) in self.radii.iter().enumerate() {
            ensure!(
                is_usable_weight(*radius),
                Usage,
                "`radius` must be a positive number, not {radius}"
            );
            ensure!(!self.radii[..at].contains(radius), Usage, "`radius` has {radius} twice");
        }
        Ok(())
    }

    /// The columns of scores, in their order.
    pub(crate) fn columns(&self) -> Vec<ColumnKey> {
        let of_metric = |&metric: &Metric| match &self.radii[..] {
            radii @ [_, ..] if metric.takes_radius() => {
                radii.iter().map(|&radius| ColumnKey { metric, radius: Some(radius) }).collect()
            }
            _ => vec![ColumnKey { metric, radius: None }],
        };
        self.metrics.iter().flat_map(of_metric).collect()
    }

    /// The factor on raw betweenness in a graph or cluster of `size` nodes.
    pub(crate) fn betweenness_scale(&self, size: usize, directed: bool) -> f64 {
        let ordered_pairs = size.saturating_sub(1) as f64 * size.saturating_sub(2) as f64;
        if self.normalize && size > 2 {
            (if directed { 1.0 } else { 2.0 }) / ordered_pairs
        } else {
            1.0
        }
    }

    /// `others` is the weight of all origins but the node itself.
    pub(super) fn by_distance(
        &self,
        metric: DistanceMetric,
        distances: &Distances,
        others: f64,
    ) -> f64 {
        match metric {
            _ if others == 0.0 => 0.0,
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
            Kernel::PathCounts | Kernel::Nearest | Kernel::Reach | Kernel::Direct(_) => None,
        };
        self.metrics.iter().filter_map(by_distance).collect()
    }
}
