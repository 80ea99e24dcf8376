//! The rows of a comparison in CSV.

use serde::Serialize;

use crate::centrality::Metric;
use crate::job::{Engine, Method};

/// One variant by one metric.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct ScoreRow<'a> {
    /// The variant's name.
    pub variant: &'a str,
    /// Its `--method`.
    pub method: Method,
    /// Where it ran: `memory` or `gds`.
    pub engine: Engine,
    /// The metric of this row.
    pub metric: Metric,
    /// The shortest run.
    pub min_seconds: f64,
    /// The mean of the runs.
    pub mean_seconds: f64,
    /// The longest run.
    pub max_seconds: f64,
    /// The mean time for clustering.
    pub cluster_seconds: Option<f64>,
    /// The mean time for scoring.
    pub score_seconds: Option<f64>,
    /// The most that this process held, the graph included, and the GDS server not; on Linux only.
    pub peak_memory_bytes: Option<u64>,
    /// The number of sampled sources.
    pub samples: Option<usize>,
    /// The number of clusters.
    pub clusters: Option<usize>,
    /// Their modularity.
    pub modularity: Option<f64>,
    /// How many of the best nodes the next two columns compare.
    pub top: usize,
    /// The share of the reference's top nodes that it finds.
    pub overlap: f64,
    /// The sum of its top scores over the sum of the reference's.
    pub sum_ratio: Option<f64>,
    /// Kendall's tau-b against the reference, over all nodes.
    pub kendall_tau: Option<f64>,
    /// On GDS: the most by which a score differs from the same method's in memory.
    pub engine_difference: Option<f64>,
    /// The same as a share of the larger of the two scores.
    pub engine_relative_difference: Option<f64>,
}

/// One way to find similar nodes or embeddings.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct TimingRow {
    /// The command, or the GDS procedure.
    pub variant: &'static str,
    /// Where it ran: `memory` or `gds`.
    pub engine: Engine,
    /// The number of timed runs.
    pub runs: usize,
    /// The shortest run.
    pub min_seconds: f64,
    /// The mean of the runs.
    pub mean_seconds: f64,
    /// The longest run.
    pub max_seconds: f64,
    /// The share of the exact pairs that it finds; for embeddings, of sampled neighbours that are
    /// nearer than a random node.
    pub quality: f64,
}
