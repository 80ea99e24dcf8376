//! A job as its phases take it. [`JobSpec::plan`](super::JobSpec::plan) is the only way in.

use std::path::PathBuf;
use std::time::Duration;

use super::choices::{Method, OutputFormat};
use super::question::Question;
use crate::centrality::{self, Budget, ColumnKey, Companion, Guarantee, Metric};
use crate::cluster::{self, CommunityOptions};
use crate::formats::ReadOptions;
use crate::formats::clusters::ClusterFile;
use crate::neo4j::{Database, Selection, Wanted, gds};
use crate::similarity::{self, EmbeddingOptions};
use crate::store::{ClusterNodes, PairLinks, Policy, Target};
use crate::what_if;

/// The names of results.
pub(crate) const CLUSTER: &str = "cluster";
pub(crate) const CLUSTER_SIZE: &str = "cluster_size";
pub(crate) const BRIDGE: &str = "bridge";
pub(crate) const SIMILARITY: &str = "similarity";
pub(crate) const EMBEDDING: &str = "embedding";
/// The rows of a table for people, unless more are asked for.
pub(crate) const TABLE_ROWS: usize = 10;

pub(crate) struct Plan {
    pub source: Source,
    pub task: Task,
    pub question: Question,
    pub outputs: Outputs,
    pub running: Running,
}

#[derive(Clone)]
pub(crate) enum Source {
    File(Box<FileSource>),
    Neo4j(Box<Neo4jSource>),
}

impl Source {
    pub fn is_weighted(&self) -> bool {
        self.options().weight.is_some()
    }

    pub fn options(&self) -> &ReadOptions {
        match self {
            Self::File(file) => &file.options,
            Self::Neo4j(source) => &source.wanted.options,
        }
    }

    pub fn options_mut(&mut self) -> &mut ReadOptions {
        match self {
            Self::File(file) => &mut file.options,
            Self::Neo4j(source) => &mut source.wanted.options,
        }
    }
}

#[derive(Clone)]
pub(crate) struct FileSource {
    pub path: PathBuf,
    pub options: ReadOptions,
}

#[derive(Clone)]
pub(crate) struct Neo4jSource {
    /// Comes first, and makes the data set that is then selected.
    pub import: Option<Import>,
    pub selection: Selection,
    pub wanted: Wanted,
    /// An output, but one that only this kind of source can have.
    pub write: Option<WriteBack>,
}

impl Neo4jSource {
    /// See [`Selection::vet`].
    pub fn vet(&self, database: &Database) -> crate::Result<Vec<String>> {
        self.selection.vet(database, &self.wanted, self.import.is_some())
    }

    pub fn written_properties(&self) -> Vec<&str> {
        let targets = self.write.iter().flat_map(|write| &write.targets);
        targets.filter(|target| target.is_written()).map(|target| &*target.property).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Import {
    pub file: FileSource,
    pub dataset: String,
    pub replace: bool,
    pub max_shrink: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct WriteBack {
    pub name: Option<String>,
    /// Set where another step of the job writes under the same name.
    pub step: Option<String>,
    pub max_shrink: Option<f64>,
    pub targets: Vec<Target>,
    pub policy: Policy,
    pub cluster_nodes: Option<ClusterNodes>,
    pub pair_links: Option<PairLinks>,
    /// The most nodes or relationships in one transaction.
    pub batch: Option<usize>,
}

pub(crate) enum Task {
    /// Computes nothing: an import, or a look at the graph.
    Load,
    Cluster(Clustering),
    Rank(Ranking),
    RankEdges(Box<EdgeRanking>),
    WhatIf(WhatIf),
    Similar(similarity::Options),
    Embed(EmbeddingOptions),
    Compare(Comparing),
    Time(Timing),
}

#[derive(Clone)]
pub(crate) struct Clustering {
    /// The name of its column, and of its result.
    pub column: String,
    pub clusters: Clusters,
    pub options: CommunityOptions,
    pub start: Start,
    pub facts: Facts,
    /// Known clusters to compare with.
    pub truth: Option<ClusterFile>,
}

/// What is told of the clusters.
#[derive(Clone, Copy, Default)]
pub(crate) struct Facts {
    pub sizes: bool,
    pub top_per_cluster: Option<usize>,
    pub summary: bool,
}

#[derive(Clone)]
pub(crate) enum Clusters {
    Found {
        method: cluster::Method,
        with_dendrogram: bool,
    },
    /// With `has_gaps`, some nodes may have no cluster.
    File {
        file: ClusterFile,
        has_gaps: bool,
    },
    Property {
        property: String,
        has_gaps: bool,
    },
}

/// The earlier clusters from which new ones start and take their ids.
#[derive(Clone, PartialEq)]
pub(crate) enum Start {
    Fresh,
    LastWritten,
    /// A file that is also the output need not exist yet.
    File {
        file: ClusterFile,
        is_output: bool,
    },
    Property(String),
}

#[derive(Clone)]
pub(crate) struct Ranking {
    pub options: centrality::Options,
    pub scoring: Scoring,
    /// Clusters that come as columns of their own, and have no bearing on the scores.
    pub groupings: Vec<Clustering>,
}

pub(crate) struct EdgeRanking {
    pub options: centrality::Options,
    /// For estimates.
    pub budget: Option<Budget>,
    /// Scores each edge within its cluster.
    pub clustering: Option<Clustering>,
}

pub(crate) struct WhatIf {
    /// Without the nodes that the question chooses.
    pub options: what_if::Options,
    /// That of the load, and that of the attack.
    pub metrics: Vec<Metric>,
}

#[derive(Clone)]
pub(crate) enum Scoring {
    /// With `only_top`, no output shows the scores of the other nodes.
    Exact {
        engine: EngineChoice,
        only_top: Option<usize>,
    },
    Sampled(Budget),
    Bounded(Guarantee),
    Clustered {
        clustering: Box<Clustering>,
        engine: EngineChoice,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum EngineChoice {
    Memory,
    /// GDS where it can, and otherwise memory.
    PreferGds(gds::Limits),
    Gds(gds::Limits),
}

pub(crate) struct Comparing {
    pub options: centrality::Options,
    pub budget: Budget,
    pub clusterers: Vec<cluster::Method>,
    pub trials: Trials,
}

/// Times a search for similar nodes, or an embedding.
pub(crate) struct Timing {
    pub task: Box<Task>,
    pub trials: Trials,
}

#[derive(Clone, Copy)]
pub(crate) struct Trials {
    pub runs: usize,
    pub exact_limit: Duration,
    /// Present when GDS is to be timed too.
    pub gds: Option<gds::Limits>,
}

pub(crate) struct Outputs {
    pub table: Table,
    /// Takes the table in place of standard output.
    pub file: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub record: Option<PathBuf>,
    pub dendrogram: Option<PathBuf>,
    pub distances: Option<PathBuf>,
    pub summary: Option<PathBuf>,
    pub notice: Option<String>,
    pub heading: Heading,
}

/// What a report says of itself.
#[derive(Clone)]
pub(crate) struct Heading {
    pub title: Option<String>,
    /// All that has made the graph other than what its name says.
    pub conditions: Vec<String>,
}

/// The form of the result.
#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub format: OutputFormat,
    /// `None` for all.
    pub rows: Option<usize>,
    pub raw_names: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Running {
    pub seed: u64,
    pub threads: Option<usize>,
    pub checkpoint: Option<PathBuf>,
    pub memory_limit: Option<u64>,
    pub dry_run: bool,
    pub if_changed: bool,
    /// What earlier releases knew these options by.
    pub released_identity: serde_json::Value,
}

impl Source {
    /// A heading for people.
    pub fn title(&self) -> String {
        let file = match self {
            Self::File(file) => &**file,
            Self::Neo4j(source) => match &source.import {
                Some(import) => &import.file,
                None => return source.selection.title(),
            },
        };
        match file.path.file_name() {
            Some(name) if name != "-" => name.to_string_lossy().into_owned(),
            _ => "standard input".into(),
        }
    }

    pub fn neo4j(&self) -> Option<&Neo4jSource> {
        match self {
            Self::File(_) => None,
            Self::Neo4j(source) => Some(source),
        }
    }
}

impl Plan {
    pub fn write(&self) -> Option<&WriteBack> {
        self.source.neo4j()?.write.as_ref()
    }

    pub fn import(&self) -> Option<&Import> {
        self.source.neo4j()?.import.as_ref()
    }

    /// Has it score every node, even if its table shows only the best.
    pub fn score_all(&mut self) {
        if let Task::Rank(Ranking { scoring: Scoring::Exact { only_top, .. }, .. }) = &mut self.task
        {
            *only_top = None;
        }
    }
}

impl Task {
    /// The task that is timed, or else this one.
    pub fn subject(&self) -> &Self {
        if let Self::Time(timing) = self { &timing.task } else { self }
    }

    pub fn finds_pairs(&self) -> bool {
        matches!(self.subject(), Self::Similar(_))
    }

    /// Each of its columns of clusters. What is told of clusters is told of the first.
    pub fn clusterings(&self) -> &[Clustering] {
        match (self, self.clustering()) {
            (_, Some(clustering)) => std::slice::from_ref(clustering),
            (Self::Rank(ranking), None) => &ranking.groupings,
            _ => &[],
        }
    }

    pub fn distance(&self) -> Option<cluster::Distance> {
        self.clusterers().iter().find_map(|method| method.distance())
    }

    /// The clusters that are the result, or within which scores are taken.
    pub fn clustering(&self) -> Option<&Clustering> {
        match self {
            Self::Cluster(clustering) => Some(clustering),
            Self::Rank(ranking) => ranking.scoring.clustering(),
            Self::RankEdges(ranking) => ranking.clustering.as_ref(),
            Self::Load
            | Self::WhatIf(_)
            | Self::Similar(_)
            | Self::Embed(_)
            | Self::Compare(_)
            | Self::Time(_) => None,
        }
    }

    /// The methods by which the task finds clusters.
    pub fn clusterers(&self) -> Vec<&cluster::Method> {
        match self {
            Self::Compare(comparing) => comparing.clusterers.iter().collect(),
            _ => self.clusterings().iter().filter_map(Clustering::method).collect(),
        }
    }

    pub fn metrics(&self) -> &[Metric] {
        match self {
            Self::Load | Self::Cluster(_) | Self::Similar(_) | Self::Embed(_) | Self::Time(_) => {
                &[]
            }
            Self::Rank(Ranking { options, .. }) | Self::Compare(Comparing { options, .. }) => {
                &options.metrics
            }
            Self::RankEdges(_) => &[Metric::Betweenness],
            Self::WhatIf(what_if) => &what_if.metrics,
        }
    }

    /// Its columns of scores, each with those that come with it.
    pub fn score_columns(&self) -> Vec<(ColumnKey, &'static [Companion])> {
        let (options, companions): (_, &dyn Fn(Metric) -> &'static [Companion]) = match self {
            Self::Rank(ranking) => (&ranking.options, &|metric| ranking.companions(metric)),
            Self::RankEdges(ranking) if ranking.budget.is_some() => {
                (&ranking.options, &|_| &[Companion::Error])
            }
            Self::RankEdges(ranking) => (&ranking.options, &|_| &[]),
            _ => return Vec::new(),
        };
        options.columns().into_iter().map(|key| (key, companions(key.metric))).collect()
    }

    pub fn radii(&self) -> &[f64] {
        match self {
            Self::Rank(ranking) => &ranking.options.radii,
            Self::RankEdges(ranking) => &ranking.options.radii,
            _ => &[],
        }
    }
}

impl Clustering {
    /// The method's clusters as they come, with no past.
    pub fn by(method: cluster::Method) -> Self {
        Self {
            column: CLUSTER.into(),
            clusters: Clusters::Found { method, with_dendrogram: false },
            options: CommunityOptions::default(),
            start: Start::Fresh,
            facts: Facts::default(),
            truth: None,
        }
    }

    /// `None` for given clusters.
    pub fn method(&self) -> Option<&cluster::Method> {
        match &self.clusters {
            Clusters::Found { method, .. } => Some(method),
            Clusters::File { .. } | Clusters::Property { .. } => None,
        }
    }

    /// Where the clusters come from, for people.
    pub fn origin(&self) -> String {
        match &self.clusters {
            Clusters::Found { method, .. } => method.clusterer().to_string(),
            Clusters::File { file, .. } => file.path.display().to_string(),
            Clusters::Property { property, .. } => format!("the property {property}"),
        }
    }
}

impl Ranking {
    /// The columns that come with the metric's scores.
    fn companions(&self, metric: Metric) -> &'static [Companion] {
        match self.scoring {
            // These two are empty on an undirected graph.
            _ if metric == Metric::Degree => &[Companion::In, Companion::Out],
            Scoring::Sampled(_) if metric.is_of_paths() => &[Companion::Error],
            Scoring::Bounded(_) if metric.is_of_paths() => &[Companion::Low, Companion::High],
            _ => &[],
        }
    }

    pub fn of(options: centrality::Options, scoring: Scoring) -> Self {
        Self { options, scoring, groupings: Vec::new() }
    }
}

/// The column and the property of a clusterer's own.
pub(crate) fn grouping_name(method: &cluster::Method) -> String {
    method.clusterer().to_string().replace('-', "_")
}

impl Scoring {
    pub fn method(&self) -> Method {
        match self {
            Self::Exact { .. } => Method::Exact,
            Self::Sampled(_) => Method::Sampled,
            Self::Bounded(_) => Method::Bounded,
            Self::Clustered { .. } => Method::Clustered,
        }
    }

    pub fn engine(&self) -> EngineChoice {
        match self {
            Self::Exact { engine, .. } | Self::Clustered { engine, .. } => *engine,
            Self::Sampled(_) | Self::Bounded(_) => EngineChoice::Memory,
        }
    }

    pub fn clustering(&self) -> Option<&Clustering> {
        match self {
            Self::Clustered { clustering, .. } => Some(clustering),
            Self::Exact { .. } | Self::Sampled(_) | Self::Bounded(_) => None,
        }
    }
}

impl Outputs {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.file, &self.report, &self.record, &self.dendrogram, &self.distances, &self.summary]
            .into_iter()
            .flatten()
    }
}
