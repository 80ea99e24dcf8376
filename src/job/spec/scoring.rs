//! The flags that say what to score, and how.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::centrality::{Metric, PagerankScale};
use crate::cluster::Clusterer;
use crate::job::choices::{Engine, Method, Span};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Scoring")]
pub(crate) struct Scoring {
    /// What to compute; rows are sorted by the first [default: betweenness,closeness]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub metric: Vec<Metric>,
    /// Sampled: how many sources [default: 4096, or pairs of nodes where those cost less]
    #[arg(long, value_name = "K")]
    pub samples: Option<usize>,
    /// Sampled and bounded: stop after this time, such as 30s
    #[arg(long, value_name = "TIME")]
    pub time_limit: Option<Span>,
    /// Divide betweenness by the number of pairs
    #[arg(long)]
    pub normalize: bool,
    /// Scale closeness by the share of nodes that reach the node
    #[arg(long)]
    pub wasserman_faust: bool,
    /// PageRank: the chance that the walk goes on [default: 0.85]
    #[arg(long, value_name = "CHANCE")]
    pub damping: Option<f64>,
    /// PageRank: restart only at this node; may be repeated
    #[arg(long, value_name = "NODE", alias = "personalise")]
    pub personalize: Vec<String>,
    /// PageRank: scores that add up to 1, or those of GDS [default: sum]
    #[arg(long, value_name = "sum|gds")]
    pub pagerank_scale: Option<PagerankScale>,
    /// Where to compute [default: auto]
    #[arg(long, value_name = "ENGINE")]
    pub engine: Option<Engine>,
    /// GDS: threads in each call, at most 4 [default: 2]
    #[arg(long, value_name = "N")]
    pub gds_concurrency: Option<usize>,
    /// GDS: projections at a time [default: 2]
    #[arg(long, value_name = "N")]
    pub gds_projections: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Scoring")]
pub(crate) struct Ranking {
    /// How to compute [default: exact]
    #[arg(long, value_name = "METHOD")]
    pub method: Option<Method>,
    /// Bounded: the most by which a normalised score may be off [default: 0.01]
    #[arg(long, value_name = "E")]
    pub error: Option<f64>,
    /// Bounded: the most by which each of the --top rows may be off, as a share of its score
    #[arg(long, value_name = "R")]
    pub relative_error: Option<f64>,
    /// Bounded: the chance that every score lies within its bounds [default: 0.95]
    #[arg(long, value_name = "C")]
    pub confidence: Option<f64>,
    /// Score the edges by betweenness, and mark the bridges
    #[arg(long)]
    pub edges: bool,
    /// Take the clusters from this file, JSON or a table of node and cluster
    #[arg(long, value_name = "FILE")]
    pub clusters: Option<PathBuf>,
    /// Take the clusters from this node property or attribute
    #[arg(long, value_name = "PROPERTY")]
    pub cluster_property: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Comparing")]
pub(crate) struct Comparing {
    /// Timed runs of each method, after one to warm up [default: 3]
    #[arg(long, value_name = "N")]
    pub runs: Option<usize>,
    /// The clusterers to try [default: that of --clusterer]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub clusterers: Vec<Clusterer>,
    /// Compare with a sample of this length if exact would take longer [default: 10m]
    #[arg(long, value_name = "TIME")]
    pub exact_limit: Option<Span>,
}
