//! What a job is to do. Flags, job files and the queue all come down to one [`JobSpec`].

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::{Command, Engine, Method, OutputFormat, Span};
use crate::centrality::{self, Budget, Metric};
use crate::cluster::{self, Clusterer};
use crate::formats::ReadOptions;
use crate::graph::WeightKind;

pub(crate) const DEFAULT_SAMPLES: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Source")]
pub(crate) struct Source {
    /// A graph file, or - for standard input
    pub file: Option<PathBuf>,
    /// A data set in Neo4j, made by `linchpin import`
    #[arg(long, value_name = "NAME")]
    pub dataset: Option<String>,
    /// Nodes of your own in Neo4j; may be repeated
    #[arg(long, value_name = "LABEL")]
    pub label: Vec<String>,
    /// The type of the relationships between them; may be repeated
    #[arg(long, value_name = "TYPE")]
    pub relationship: Vec<String>,
    /// The property that names those nodes [default: the element id]
    #[arg(long, value_name = "PROPERTY")]
    pub key: Option<String>,
    /// Import FILE as --dataset first, then work on that
    #[arg(long)]
    pub import: bool,
    /// Let an import take the place of a data set of that name
    #[arg(long)]
    pub replace: bool,
    /// What the weight means [default: length for rank and compare, strength for cluster]
    #[arg(long, value_name = "KIND")]
    pub weight_as: Option<WeightKind>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Scoring")]
pub(crate) struct Scoring {
    /// What to compute; rows are sorted by the first [default: betweenness,closeness]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub metric: Vec<Metric>,
    /// Sampled: how many sources [default: 4096]
    #[arg(long, value_name = "K")]
    pub samples: Option<usize>,
    /// Sampled: as many sources as fit in this time, such as 30s
    #[arg(long, value_name = "TIME")]
    pub time_limit: Option<Span>,
    /// Divide betweenness by the number of pairs
    #[arg(long)]
    pub normalize: bool,
    /// Scale closeness by the share of nodes that reach the node
    #[arg(long)]
    pub wasserman_faust: bool,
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
    /// Clustered: take the clusters from this file, JSON or a table of node and cluster
    #[arg(long, value_name = "FILE")]
    pub clusters: Option<PathBuf>,
    /// Clustered: take the clusters from this node property or attribute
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// The form of the result [default: by the ending of --output, else a table]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<OutputFormat>,
    /// Write the result to this file
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Only the first N rows [default: 10 in a table, else all]
    #[arg(long, value_name = "N")]
    pub top: Option<usize>,
    /// In CSV, put no apostrophe before names that look like formulas
    #[arg(long)]
    pub raw_names: bool,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the run's record as JSON: engine, phase times, cluster quality
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
}

/// What `rank` and `cluster` can do with a result besides showing it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Output")]
pub(crate) struct Extras {
    /// Store cluster ids and scores on the nodes in Neo4j
    #[arg(long)]
    pub write: bool,
    /// Names for the stored properties, such as betweenness=bc,cluster=community
    #[arg(long, value_name = "RESULT=PROPERTY", value_delimiter = ',')]
    pub write_as: Vec<String>,
    /// Known clusters to compare with, by NMI
    #[arg(long, value_name = "FILE")]
    pub truth: Option<PathBuf>,
    /// Save a hierarchical method's dendrogram as a SciPy linkage matrix, in JSON
    #[arg(long, value_name = "FILE")]
    pub dendrogram: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Running")]
pub(crate) struct Running {
    /// The seed of every random choice [default: 42]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Threads for computing [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Save progress here, and go on from it after a restart
    #[arg(long, value_name = "DIR")]
    pub checkpoint: Option<PathBuf>,
    /// Queued jobs: fail after this time
    #[arg(long, value_name = "TIME")]
    pub timeout: Option<Span>,
}

/// Stored flat, each key named as its flag.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct JobSpec {
    pub command: Command,
    #[serde(flatten)]
    pub source: Source,
    #[serde(flatten)]
    pub reading: ReadOptions,
    #[serde(flatten)]
    pub ranking: Ranking,
    #[serde(flatten)]
    pub scoring: Scoring,
    #[serde(flatten)]
    pub clustering: cluster::Options,
    #[serde(flatten)]
    pub comparing: Comparing,
    #[serde(flatten)]
    pub output: Output,
    #[serde(flatten)]
    pub extras: Extras,
    #[serde(flatten)]
    pub running: Running,
}

impl JobSpec {
    pub fn method(&self) -> Method {
        self.ranking.method.unwrap_or_default()
    }

    pub fn seed(&self) -> u64 {
        self.running.seed.unwrap_or(crate::control::DEFAULT_SEED)
    }

    pub fn budget(&self) -> Budget {
        self.scoring
            .time_limit
            .map_or(Budget::Samples(self.scoring.samples.unwrap_or(DEFAULT_SAMPLES)), |limit| Budget::Time(limit.0))
    }

    pub fn centrality(&self) -> centrality::Options {
        let Scoring { metric, normalize, wasserman_faust, .. } = self.scoring.clone();
        let metrics = if metric.is_empty() { centrality::Options::default().metrics } else { metric };
        centrality::Options { metrics, normalize, wasserman_faust }
    }

    pub fn weight_kind(&self) -> WeightKind {
        self.source.weight_as.unwrap_or(if self.command == Command::Cluster {
            WeightKind::Strength
        } else {
            WeightKind::Length
        })
    }

    pub fn imports(&self) -> bool {
        self.command == Command::Import || self.source.import
    }

    pub fn uses_neo4j(&self) -> bool {
        self.source.dataset.is_some() || !self.source.label.is_empty()
    }

    pub fn has_partition(&self) -> bool {
        self.command == Command::Cluster || self.method() == Method::Clustered
    }

    /// The clustering methods that the job runs.
    pub fn clusterers(&self) -> Vec<Clusterer> {
        let is_given = self.ranking.clusters.is_some() || self.ranking.cluster_property.is_some();
        let runs_one = self.command == Command::Compare || (self.has_partition() && !is_given);
        if self.comparing.clusterers.is_empty() {
            runs_one.then(|| self.clustering.method()).into_iter().collect()
        } else {
            self.comparing.clusterers.clone()
        }
    }

    pub fn format(&self) -> OutputFormat {
        let by_ending =
            |path: &PathBuf| match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
                Some("json") => OutputFormat::Json,
                Some("graphml") => OutputFormat::Graphml,
                _ => OutputFormat::Csv,
            };
        self.output.format.or(self.output.output.as_ref().map(by_ending)).unwrap_or(OutputFormat::Table)
    }

    /// The files that the job reads.
    pub fn inputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.source.file, &mut self.ranking.clusters, &mut self.extras.truth]
            .into_iter()
            .flatten()
            .chain(&mut self.reading.nodes)
    }

    /// The files that the job writes.
    pub fn outputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.output.output, &mut self.output.report, &mut self.output.record, &mut self.extras.dendrogram]
            .into_iter()
            .flatten()
    }

    /// Stored scores within clusters get names of their own, so that they are never taken for global ones.
    pub fn scoped_name(&self, result: &str) -> String {
        if self.method() == Method::Clustered && result != "cluster" {
            format!("{result}_in_cluster")
        } else {
            result.to_owned()
        }
    }

    /// The Neo4j property for a result.
    pub fn property(&self, result: &str) -> String {
        let asked =
            self.extras.write_as.iter().filter_map(|pair| pair.split_once('=')).rfind(|(name, _)| *name == result);
        match asked {
            Some((_, property)) => property.to_owned(),
            None => self.scoped_name(result),
        }
    }
}
