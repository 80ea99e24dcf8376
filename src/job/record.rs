//! What is kept of a run: the part of its result that is small.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::choices::{Engine, Method, word};
use super::cluster_changes::ClusterChanges;
use super::impact::Impact;
use super::input::Input;
use super::trail::Phase;
use crate::centrality::PlanSummary;
use crate::cluster::quality::Quality;
use crate::cluster::run_to_run::inheritance::Movement;
use crate::similarity::Measure;
use crate::store::Written;

/// What a node's score compares it with.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum Scope {
    WholeGraph,
    WithinCluster,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Record {
    /// Where the graph came from.
    pub source: String,
    /// The number of nodes.
    pub nodes: usize,
    /// The number of edges.
    pub edges: usize,
    /// Whether the edges were read as directed.
    pub directed: bool,
    /// Whether weights were used.
    pub weighted: bool,
    /// The seed of every random choice.
    pub seed: u64,
    /// How the scores were computed; null without scores.
    pub method: Option<Method>,
    /// Whether the scores are of the whole graph or of each node's cluster.
    pub scope: Option<Scope>,
    /// Which paths were counted, if origins, destinations or radii narrowed them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question: Option<String>,
    /// The end state of a `what-if`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub what_if: Option<Impact>,
    /// Where the results were computed: `memory` or `gds`.
    pub engine: Engine,
    /// The number of source nodes behind the first metric's estimates.
    pub samples: Option<usize>,
    /// The number of pairs of nodes behind estimates of betweenness.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pairs: Option<usize>,
    /// The guarantee that `--method bounded` reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounds: Option<Bounds>,
    /// How each exact path measure was computed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plan: Vec<PlanSummary>,
    /// What found the clusters, or where they came from.
    pub clusterer: Option<String>,
    /// The sizes and the quality of the clusters.
    pub clusters: Option<Quality>,
    /// What `similar` compared and found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub similarity: Option<PairFacts>,
    /// The length of each embedding.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dimensions: Option<usize>,
    /// The parts of the run, in order.
    pub phases: Vec<Phase>,
    /// Every notice that the run printed.
    pub notices: Vec<String>,
    /// The first rows of the result.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub top: Vec<Value>,
    /// The advice of `compare`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recommendation: Option<String>,
    /// What a real run would do, after `--dry-run`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dry_run: Option<Forecast>,
    /// True when `--if-changed` found nothing to compute.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skipped: bool,
    /// The number of nodes whose stored values changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changed: Option<usize>,
    /// What `--write` did. With `--edges` it counts relationships in place of nodes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub write: Option<Written>,
    /// Where the members of the last run's top-level clusters went.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub movement: Option<Movement>,
    /// How the clusters differ from the last run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster_changes: Option<ClusterChanges>,
    /// How the best nodes by the first metric differ from the last run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_movement: Option<TopMovement>,
    /// One for each step of a job of several. The job's own size is that of its first graph, and
    /// its phases are its steps.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<StepRecord>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum StepState {
    #[default]
    Pending,
    Running,
    Done,
    /// Or cancelled.
    Failed,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct StepRecord {
    /// The step's name, or else `step 1` and so on.
    pub name: String,
    /// The step's command, or `cypher`.
    pub command: String,
    /// How far it got. A cancelled step counts as failed.
    pub state: StepState,
    /// Whether it has changed the database, or may have.
    pub wrote: bool,
    /// How long it took.
    pub seconds: Option<f64>,
    /// The record that it would have had as a job of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Record>,
    /// How many rows a Cypher step returned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    /// The first of those rows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub top: Vec<Value>,
    /// A digest of what it handed to later steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub handed_on: Option<String>,
}

impl StepRecord {
    /// One line for people. A step that still runs in a job that `has_ended` was cut off.
    pub fn outcome(&self, has_ended: bool) -> String {
        let state = match self.state {
            StepState::Pending if has_ended => "not run",
            StepState::Pending => "waiting",
            StepState::Running if has_ended => "cut off",
            StepState::Running => "running",
            StepState::Done => "done",
            StepState::Failed => "failed",
        };
        let mut line = state.to_owned();
        line.extend(self.seconds.map(|time| format!(" after {}", seconds(time))));
        line.extend(
            self.rows.filter(|&rows| rows > 0).map(|rows| format!(", returned {rows} rows")),
        );
        match (self.wrote, self.state) {
            (true, StepState::Done) => line + ", has written",
            (true, _) => line + ", may have written",
            (false, _) => line,
        }
    }
}

/// What a search for similar nodes compared, and found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct PairFacts {
    /// The measure of similarity.
    pub by: Measure,
    /// What was compared: hubs, neighbours or vectors.
    pub of: String,
    /// The most pairs that one node lists.
    pub top_per_node: usize,
    /// The number of pairs found.
    pub pairs: usize,
    /// The number of nodes that list any.
    pub sources: usize,
}

/// The guarantee that a bounded run reached.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Bounds {
    /// The most by which any normalised score may be off.
    pub error: f64,
    /// The chance that every score lies within its bounds.
    pub confidence: f64,
    /// What was reached for `--relative-error`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative: Option<RelativeBounds>,
    /// Which nodes are surely among the `--top`.
    pub top: Option<Top>,
}

/// The most by which each of the best `top` scores may be off, as a share of itself.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct RelativeBounds {
    /// How many of the best scores it holds for.
    pub top: usize,
    /// The most by which each of them may be off, as a share of itself.
    pub error: f64,
}

/// The first thousand of each kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Top {
    /// The nodes that are surely in the top; the first 1,000.
    pub certain: Vec<String>,
    /// The nodes that may be; the first 1,000.
    pub undecided: Vec<String>,
    /// How many may be.
    pub undecided_count: usize,
}

/// How the best nodes by the first metric differ from the last run's.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct TopMovement {
    /// How many of the best nodes are compared.
    pub top: usize,
    /// The nodes that are newly among them.
    pub entered: Vec<String>,
    /// The nodes that no longer are.
    pub left: Vec<String>,
}

impl TopMovement {
    pub fn between(then: &[String], now: &[String], top: usize) -> Self {
        let only_in = |these: &[String], others: &[String]| {
            Vec::from_iter(these.iter().filter(|name| !others.contains(name)).cloned())
        };
        Self { top, entered: only_in(now, then), left: only_in(then, now) }
    }
}

/// What a job would do, and what that would take.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Forecast {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of edges.
    pub edges: usize,
    /// What would be computed, in words.
    pub compute: String,
    /// The properties that would be written.
    pub properties: Vec<String>,
    /// The label of the cluster nodes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cluster_nodes: Option<String>,
    /// The type of the relationships that hold the pairs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relationships: Option<String>,
    /// The number of nodes outside the graph that would lose their values.
    pub cleared: usize,
    /// The files that would be written.
    pub files: Vec<String>,
    /// The time for computing in this process, without reading and writing.
    pub estimated_seconds: f64,
    /// The peak of memory.
    pub estimated_memory_bytes: u64,
}

impl std::fmt::Display for Forecast {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { nodes, edges, compute, cleared, .. } = self;
        writeln!(out, "would compute {compute} on {nodes} nodes and {edges} edges")?;
        if !self.properties.is_empty() {
            writeln!(out, "would write {} where they differ", self.properties.join(", "))?;
        }
        if let Some(label) = &self.cluster_nodes {
            writeln!(out, "would keep a {label} node for each cluster")?;
        }
        if let Some(kind) = &self.relationships {
            writeln!(out, "would keep a {kind} relationship for each pair")?;
        }
        if *cleared > 0 {
            writeln!(out, "would clear {cleared} nodes that have left the graph")?;
        }
        self.files.iter().try_for_each(|file| writeln!(out, "would write the file {file}"))?;
        let time = seconds(self.estimated_seconds);
        let memory = bytesize::ByteSize(self.estimated_memory_bytes);
        writeln!(out, "estimated time {time}, memory {memory}; nothing was changed")
    }
}

/// What the computing phases say of their results.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    pub method: Option<Method>,
    pub scope: Option<Scope>,
    pub question: Option<String>,
    pub what_if: Option<Impact>,
    pub engine: Option<Engine>,
    pub samples: Option<usize>,
    pub pairs: Option<usize>,
    pub bounds: Option<Bounds>,
    pub plan: Vec<PlanSummary>,
    pub clusterer: Option<String>,
    pub clusters: Option<Quality>,
    pub similarity: Option<PairFacts>,
    pub dimensions: Option<usize>,
    pub movement: Option<Movement>,
    pub cluster_changes: Option<ClusterChanges>,
    pub recommendation: Option<String>,
    pub skipped: bool,
}

impl Record {
    pub fn new(input: &Input, seed: u64, findings: Findings) -> Self {
        let Findings {
            method,
            scope,
            question,
            what_if,
            engine,
            samples,
            pairs,
            bounds,
            plan,
            clusterer,
            clusters,
            similarity,
            dimensions,
            movement,
            cluster_changes,
            recommendation,
            skipped,
        } = findings;
        let graph = &input.graph;
        Self {
            source: input.origin.clone(),
            nodes: graph.node_count(),
            edges: graph.link_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            seed,
            method,
            scope,
            question,
            what_if,
            engine: engine.unwrap_or(Engine::Memory),
            samples,
            pairs,
            bounds,
            plan,
            clusterer,
            clusters,
            similarity,
            dimensions,
            recommendation,
            skipped,
            movement,
            cluster_changes,
            ..Self::default()
        }
    }

    /// As the file of `--record` has it.
    pub fn write(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        writeln!(out, "{}", serde_json::to_string_pretty(self)?)
    }

    /// Says which quantity the result holds.
    pub fn caption(&self) -> String {
        let paths = self
            .question
            .as_ref()
            .map(|question| format!(", for the paths {question}"))
            .unwrap_or_default();
        let Some(impact) = &self.what_if else {
            let caption = self.quantity();
            return match paths.is_empty() {
                true => caption,
                false => caption.replace(" on the whole graph", "") + &paths,
            };
        };
        let estimated = self
            .samples
            .map(|samples| format!("; loads and lengths are estimated from {samples} origins"));
        format!("{}{paths}{}", impact.question(), estimated.unwrap_or_default())
    }

    fn quantity(&self) -> String {
        if let Some(PairFacts { by, of, top_per_node, pairs, sources }) = &self.similarity {
            return format!(
                "{pairs} pairs: up to {top_per_node} for each of {sources} nodes, by the {} of their {of}",
                word(by)
            );
        } else if let Some(dimensions) = self.dimensions {
            return format!("FastRP embeddings of {dimensions} numbers");
        }
        let clusters = format!(
            "{} clusters from {}",
            self.clusters.as_ref().map_or(0, |quality| quality.count),
            self.clusterer.as_deref().unwrap_or_default()
        );
        let sources = self.samples.filter(|&samples| samples < self.nodes);
        let all =
            if self.question.is_some() { String::new() } else { format!("of {} ", self.nodes) };
        let sources = sources.map(|samples| format!("{samples} {all}sources"));
        let pairs = self.pairs.map(|pairs| format!("{pairs} pairs of nodes"));
        let sample = Vec::from_iter(pairs.into_iter().chain(sources)).join(" and ");
        match self.method {
            Some(Method::Exact) => "Exact scores on the whole graph".into(),
            Some(Method::Sampled | Method::Bounded) if sample.is_empty() && self.skipped => {
                "The scores of the last run".into()
            }
            Some(Method::Sampled) if sample.is_empty() => "Exact scores on the whole graph".into(),
            Some(Method::Sampled) => format!("Estimated scores on the whole graph, from {sample}"),
            Some(Method::Bounded) => match self.bounds.as_ref().filter(|_| !sample.is_empty()) {
                Some(Bounds {
                    relative: Some(RelativeBounds { top, error }), confidence, ..
                }) => {
                    format!(
                        "Normalised betweenness from {sample}; with confidence {confidence}, every \
                         score lies within its bounds, and each of the top {top} within {:.1}% of \
                         its estimate",
                        (1000.0 * error).ceil() / 10.0
                    )
                }
                Some(Bounds { error, confidence, .. }) => format!(
                    "Normalised betweenness from {sample}; with confidence {confidence}, no score \
                     is off by more than {error:.2e}"
                ),
                None => "Exact normalised betweenness, which cost less than an estimate".into(),
            },
            Some(Method::Clustered) => {
                format!("Scores within each of {clusters}; these are not the whole graph's scores")
            }
            None => clusters,
        }
    }

    pub fn phase_times(&self) -> String {
        let phases: Vec<String> = self
            .phases
            .iter()
            .map(|phase| format!("{} {}", phase.name, seconds(phase.seconds)))
            .collect();
        phases.join(", ")
    }

    pub fn timing(&self) -> String {
        format!("engine {}; {}", word(&self.engine), self.phase_times())
    }
}

pub(crate) fn seconds(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", 1000.0 * seconds),
        ..1.0 => format!("{:.0} ms", 1000.0 * seconds),
        ..600.0 => format!("{seconds:.2} s"),
        _ => format!("{:.0} min", seconds / 60.0),
    }
}
