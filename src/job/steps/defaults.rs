//! Which of the keys above the first step fit which step.
//!
//! A key fits where it would have an effect. It never turns a step into another kind of step: a
//! default `sizes` gives no clusters to a ranking that has none.

use serde_json::Value;

use crate::Result;
use crate::centrality::Metric;
use crate::cluster;
use crate::error::error;
use crate::graph::fold::SHARED;
use crate::job::choices::{Command, Method};
use crate::job::spec::{self, JobSpec, Keys, is_key_of};

/// These are no defaults.
pub(super) const WHOLE_JOB_KEYS: [&str; 5] = ["name", "param", "timeout", "dry-run", "record"];

/// These are settled first and in this order, since they decide which others fit.
const DECIDING_KEYS: &str = "command import file dataset label query query-file vector via weight method edges \
    metric clusters cluster-property attack clusterers clusterer hierarchy write output report truth previous";

/// Where a step stands among the others.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    /// For a step with `from`, the one that reads the graph.
    pub root: Option<&'a JobSpec>,
    /// Whether only Cypher follows it.
    pub is_last: bool,
}

pub(super) struct Defaults {
    keys: Vec<(String, Value)>,
    /// Keys, and pairs of `write-as`, that a step has taken or has its own value for.
    used: Vec<String>,
}

impl Defaults {
    pub fn new(keys: Keys) -> Self {
        let mut keys = Vec::from_iter(keys);
        let place =
            |key: &str| DECIDING_KEYS.split_whitespace().position(|deciding| deciding == key);
        keys.sort_by_key(|(key, _)| (key == "write-as", place(key).unwrap_or(usize::MAX)));
        Self { keys, used: Vec::new() }
    }

    /// The step with its `own` keys, and the defaults that fit it.
    pub fn complete(&mut self, mut own: Keys, setting: Setting) -> Result<JobSpec> {
        let mut spec = JobSpec::of_keys(own.clone())?;
        for (key, value) in &self.keys {
            if key == "write-as" {
                let results =
                    if spec.extras.write { spec.written_results(setting.root) } else { Vec::new() };
                let names_one = |pair: &&str| {
                    pair.split_once('=')
                        .is_some_and(|(result, _)| results.iter().any(|own| own == result))
                };
                let pairs = Vec::from_iter(pairs_in(value).filter(names_one).map(String::from));
                self.used.extend(pairs.clone());
                // Of two names for a result the later counts.
                spec.extras.write_as.splice(..0, pairs);
            } else if own.contains_key(key) || fits(key, value, &spec, setting) {
                self.used.push(key.clone());
                own.entry(key).or_insert_with(|| value.clone());
                spec = JobSpec::of_keys(own.clone())?;
            }
        }
        Ok(spec)
    }

    pub fn require_all_used(&self) -> Result<()> {
        let is_unused = |word: &str| self.used.iter().all(|used| used != word);
        let unused = self.keys.iter().find_map(|(key, value)| match key.as_str() {
            "write-as" => pairs_in(value)
                .find(|pair| is_unused(pair))
                .map(|pair| format!("{key:?} with {pair}")),
            _ => (is_unused(key) && *value != false).then(|| format!("{key:?}")),
        });
        unused.map_or(Ok(()), |key| {
            Err(error!(Input, "the key {key} above the first step fits none of the steps; move it into the one that it is for"))
        })
    }
}

fn pairs_in(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// `spec` has the step's own keys, and the defaults that are settled.
fn fits(key: &str, value: &Value, spec: &JobSpec, Setting { root, is_last }: Setting) -> bool {
    let command = spec.command;
    let method = spec.ranking.method.unwrap_or_default();
    let is_rank = command == Command::Rank;
    let has_clusters = command == Command::Cluster
        || is_rank
            && (method == Method::Clustered
                || spec.asks_of_clusters()
                || spec.has_given_clusters()
                || !spec.comparing.clusterers.is_empty());
    let finds_clusters = has_clusters && !spec.has_given_clusters();
    let has_output = spec.output.output.is_some();
    let metrics = &spec.scoring.metric;
    let takes = |takes: fn(Metric) -> bool| {
        command == Command::WhatIf
            || is_rank && (metrics.is_empty() || metrics.iter().copied().any(takes))
    };
    match key {
        "command" => true,
        "max-hub" if command == Command::Similar => spec.similarity.vector.is_none(),
        _ if is_key_of::<spec::Source>(key) || is_key_of::<spec::Reading>(key) => {
            root.is_none() && fits_source(key, value, spec)
        }

        "radius" => is_rank && takes(Metric::takes_radius),
        _ if key.starts_with("origin") => takes(Metric::takes_origins),
        _ if is_key_of::<spec::Asking>(key) => takes(Metric::takes_destinations),
        "steps" => spec.failing.attack.is_some(),
        _ if is_key_of::<spec::Failing>(key) => command == Command::WhatIf,

        "method" => is_rank || command == Command::WhatIf && value == "sampled",
        "edges" => is_rank,
        "error" | "relative-error" | "confidence" => method == Method::Bounded,
        "clusters" | "cluster-property" => {
            is_rank && finds_clusters && spec.clustering.clusterer.is_none()
        }
        "samples" => method == Method::Sampled,
        "time-limit" => is_rank && matches!(method, Method::Sampled | Method::Bounded),
        "damping" | "personalize" | "pagerank-scale" => metrics.contains(&Metric::Pagerank),
        "iterations" => metrics.contains(&Metric::Pagerank) || spec.propagates_labels(),
        _ if is_key_of::<spec::Scoring>(key) => is_rank || command == Command::Compare,
        "clusterers" => {
            is_rank && !has_clusters && !spec.ranking.edges || command == Command::Compare
        }
        _ if is_key_of::<spec::Comparing>(key) => command == Command::Compare,

        "clusterer" => {
            (finds_clusters || command == Command::Compare) && spec.comparing.clusterers.is_empty()
        }
        _ if is_key_of::<cluster::Options>(key) => {
            let usual = [spec.clustering.clusterer.unwrap_or_default()];
            let named = &spec.comparing.clusterers[..];
            let mut clusterers = if named.is_empty() { &usual[..] } else { named }.iter();
            (finds_clusters || command == Command::Compare)
                && clusterers.any(|clusterer| clusterer.reads_option(key))
        }
        "max-size" => spec.communities.hierarchy,
        "hierarchy" | "previous" | "previous-property" | "fresh" | "dendrogram" | "distances"
        | "truth" => finds_clusters,
        "cluster-nodes" => finds_clusters && spec.extras.write,
        "cluster-column" | "cluster-sheet" => {
            [&spec.extras.truth, &spec.ranking.clusters, &spec.nightly.previous]
                .iter()
                .any(|file| file.is_some())
        }
        // What is told of clusters is told once, by the step that finds them.
        "sizes" | "summary" => finds_clusters && !spec.ranking.edges,
        _ if is_key_of::<spec::Communities>(key) => has_clusters && !spec.ranking.edges,

        _ if is_key_of::<spec::Similarity>(key) => command == Command::Similar,
        _ if is_key_of::<spec::Embedding>(key) => command == Command::Embed,
        "write" => command.has_results() && root.unwrap_or(spec).uses_neo4j(),
        "write-type" => command == Command::Similar && spec.extras.write,
        _ if is_key_of::<spec::Writing>(key) => spec.extras.write,
        "if-changed" => spec.extras.write || has_output && command.has_results(),

        // One file, like standard output, takes one result.
        "output" | "report" => is_last,
        "title" => spec.output.report.is_some(),
        "format" => is_last || has_output,
        _ if is_key_of::<spec::Output>(key) => command != Command::Import,
        _ => true,
    }
}

/// A step that names a graph of its own takes only what suits that kind of graph.
fn fits_source(key: &str, value: &Value, spec: &JobSpec) -> bool {
    let (source, reading) = (&spec.source, &spec.reading);
    let [is_file, is_dataset] = [source.file.is_some(), source.dataset.is_some()];
    let (is_labelled, is_query) = (!source.label.is_empty(), source.has_query());
    let imports = source.import || spec.command == Command::Import;
    let has_graph = is_file || is_dataset || is_labelled || is_query;
    let has_edges = spec.similarity.vector.is_none();
    let is_folded = !source.via.is_empty() && spec.command != Command::Similar;
    match key {
        "import" => !is_labelled && !is_query,
        "file" | "dataset" => imports || !has_graph,
        "label" | "query" | "query-file" => !has_graph,
        "replace" => imports,
        "relationship" => is_labelled,
        "key" => is_labelled || is_query,
        "via" => (is_labelled || is_file) && has_edges,
        "max-hub" => is_folded,
        "where" => is_labelled || is_dataset && spec.command != Command::Import,
        "relationship-where" => {
            (is_labelled || is_dataset && spec.command != Command::Import) && has_edges
        }
        "directed" => !reading.undirected,
        "undirected" => !reading.directed,
        "weight" => has_edges && (is_folded == (value == SHARED) || source.via.is_empty()),
        "parallel-edges" | "loops" => has_edges && !is_folded,
        "weight-as" => reading.weight.is_some() || is_folded || is_query,
        "missing-weight" => has_edges && (reading.weight.is_some() && !is_folded || is_query),
        _ => is_file,
    }
}
