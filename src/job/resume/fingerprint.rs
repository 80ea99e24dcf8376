//! The digests by which a run's options, inputs and saved work are known again.
//!
//! The plan is taken apart field by field, without `..`, so that a new option does not compile
//! until it has been placed here.

use serde_json::{Value, json};

use crate::cluster::{Clusterer, Communities, Method};
use crate::digest::digest;
use crate::graph::{EdgeRules, Graph, Partition};
use crate::job::input::Priors;
use crate::job::plan::{
    Clustering, Clusters, EdgeRanking, EngineChoice, Facts, Heading, Outputs, Plan, Ranking,
    Running, Scoring, Start, Table, Task, WhatIf,
};
use crate::neo4j::Snapshot;

/// A digest, and the one that releases up to 0.1.1 had for the same thing.
#[derive(Clone, Default)]
pub(crate) struct Key {
    pub current: String,
    pub released: String,
}

impl Key {
    pub fn is(&self, stored: &str) -> bool {
        stored == self.current || stored == self.released
    }
}

/// What a write records of the run behind it.
pub(crate) struct Digests {
    pub options: Key,
    /// Clusters that were found in these stay as they are.
    pub graph_and_options: Key,
    pub inputs: String,
}

/// The options of a plan, by what they decide.
struct Parts<'a> {
    /// The sums and clusters that are computed.
    work: Value,
    /// How those are reached, which may change the results but not a finished piece of work.
    means: Value,
    outputs: &'a Outputs,
}

impl<'a> Parts<'a> {
    fn of(plan: &'a Plan) -> Self {
        // The source counts through the graph that it gives, the question through the nodes that it
        // chooses, and a write through its ledger.
        let Plan { source: _, task, question: _, outputs, running } = plan;
        let Running {
            seed,
            threads: _,
            checkpoint: _,
            memory_limit: _,
            dry_run: _,
            if_changed: _,
            released_identity: _,
        } = running;
        let [work, means] = match task {
            Task::Load => [json!("load"), Value::Null],
            Task::Cluster(clustering) => of_clustering(clustering),
            Task::Rank(ranking) => of_ranking(ranking),
            Task::RankEdges(ranking) => {
                let EdgeRanking { options, budget, clustering } = &**ranking;
                let [work, means] = clustering.as_ref().map(of_clustering).unwrap_or_default();
                [json!(["edges", printed(options), printed(budget), work]), means]
            }
            Task::WhatIf(WhatIf { options, metrics: _ }) => {
                [json!(["what-if", printed(options)]), Value::Null]
            }
            Task::Similar(options) => [json!(["similar", printed(options)]), Value::Null],
            Task::Embed(options) => [json!(["embed", printed(options)]), Value::Null],
            // A comparison is neither saved nor skipped.
            Task::Compare(_) | Task::Time(_) => [json!("compare"), Value::Null],
        };
        Self { work: json!([work, seed]), means, outputs }
    }
}

/// Options of the library are taken as they print, which leaves no field out.
fn printed(options: &impl std::fmt::Debug) -> Value {
    format!("{options:?}").into()
}

fn of_ranking(Ranking { options, scoring, groupings }: &Ranking) -> [Value; 2] {
    let of_engine = |engine: &EngineChoice| match engine {
        EngineChoice::Memory => "memory",
        EngineChoice::PreferGds(_) => "auto",
        EngineChoice::Gds(_) => "gds",
    };
    let [work, means] = match scoring {
        Scoring::Exact { engine, only_top } => {
            [json!("exact"), json!([of_engine(engine), only_top])]
        }
        Scoring::Sampled(budget) => [printed(budget), Value::Null],
        Scoring::Bounded(guarantee) => [printed(guarantee), Value::Null],
        Scoring::Clustered { clustering, engine } => {
            let [work, means] = of_clustering(clustering);
            [work, json!([means, of_engine(engine)])]
        }
    };
    let (found, starts): (Vec<_>, Vec<_>) =
        groupings.iter().map(|grouping| of_clustering(grouping).into()).unzip();
    let columns = Vec::from_iter(groupings.iter().map(|grouping| &grouping.column));
    [json!([printed(options), work, found]), json!([means, starts, columns])]
}

/// Clusters that are read count by their labels, wherever those come from.
fn of_clustering(clustering: &Clustering) -> [Value; 2] {
    let Clustering { column: _, clusters, options, start, facts, truth: _ } = clustering;
    let Facts { sizes, top_per_cluster, summary: _ } = facts;
    let work = match clusters {
        Clusters::Found { method, with_dendrogram: _ } => {
            json!([printed(method), printed(options)])
        }
        Clusters::File { .. } | Clusters::Property { .. } => json!("given"),
    };
    [work, json!([of_start(start), sizes, top_per_cluster])]
}

fn of_start(start: &Start) -> Value {
    match start {
        Start::Fresh => json!("fresh"),
        Start::LastWritten => json!("written"),
        Start::File { file, is_output } => json!(["file", file.column, file.sheet, is_output]),
        Start::Property(property) => json!(["property", property]),
    }
}

fn with_ids(clusters: &Communities) -> Value {
    json!([clusters.levels(), Vec::from_iter(clusters.all().iter().map(|cluster| &cluster.id))])
}

/// Clusters that were found under other options than these are no start for new ones.
pub(crate) fn of_options(plan: &Plan, graph: &Graph) -> Key {
    let weights = graph.is_weighted().then_some(graph.weight_kind);
    let methods = Vec::from_iter(plan.task.clusterers().into_iter().map(printed));
    let mut options = vec![json!(methods), json!(plan.running.seed), json!(weights)];
    let rules = graph.multiedges.rules;
    options.extend((rules != EdgeRules::default()).then(|| json!(rules)));
    Key {
        current: digest(&options),
        released: digest(&json!([plan.running.released_identity, weights])),
    }
}

pub(crate) struct Fingerprint<'a> {
    plan: &'a Plan,
    graph: &'a Graph,
    priors: &'a Priors,
    /// Of the graph, and of its attributes if a method reads them.
    of_graph: std::sync::OnceLock<(String, Option<String>)>,
}

impl<'a> Fingerprint<'a> {
    pub fn new(plan: &'a Plan, graph: &'a Graph, priors: &'a Priors) -> Self {
        Self { plan, graph, priors, of_graph: Default::default() }
    }

    fn of_graph(&self) -> &(String, Option<String>) {
        self.of_graph.get_or_init(|| {
            let is_hybrid = |method: &Method| method.clusterer() == Clusterer::Hybrid;
            let reads_attributes = self.plan.task.clusterers().into_iter().any(is_hybrid);
            (
                self.graph.fingerprint(),
                reads_attributes.then(|| self.graph.attributes.fingerprint()),
            )
        })
    }

    /// Of all that decides the results. The clusters that the job itself left are not in it, since
    /// they are its results.
    fn inputs(&self) -> String {
        let Parts { work, means, .. } = Parts::of(self.plan);
        let writes_to = |property: &String| {
            self.plan.write().is_some_and(|write| {
                write.targets.iter().any(|target| target.property == *property)
            })
        };
        let is_from_elsewhere = |clustering: &&Clustering| match &clustering.start {
            Start::Fresh | Start::LastWritten => false,
            Start::File { is_output, .. } => !is_output || self.plan.write().is_some(),
            Start::Property(property) => !writes_to(property),
        };
        let starts = self.plan.task.clusterings().iter().filter(is_from_elsewhere);
        let earlier = starts.map(|clustering| {
            Some(self.priors.earlier.get(&clustering.column)?.clusters.contents())
        });
        let given = self.priors.given.as_ref().map(with_ids);
        digest(&(
            env!("CARGO_PKG_VERSION"),
            work,
            means,
            self.of_graph(),
            &self.priors.chosen.digest,
            given,
            Vec::from_iter(earlier),
        ))
    }

    pub fn digests(&self, snapshot: &Snapshot) -> Digests {
        let (graph, attributes) = self.of_graph();
        let options = of_options(self.plan, self.graph);
        let with_graph =
            |options: &str| digest(&(options, graph, attributes, [Value::Null, Value::Null]));
        let clusterings = self.plan.task.clusterings().iter();
        let shapes = Vec::from_iter(clusterings.map(|clustering| printed(&clustering.options)));
        let graph_and_options = Key {
            current: with_graph(&digest(&(&options.current, shapes))),
            released: with_graph(&options.released),
        };
        // Parallel relationships are one edge of the graph, and share its score.
        let length = |place: usize| snapshot.lengths.get(place).map(|length| length.to_bits());
        let places = 0..snapshot.ends.len();
        let mut relationships =
            Vec::from_iter(places.map(|place| (&snapshot.ids[place], length(place))));
        relationships.sort_unstable();
        Digests { options, graph_and_options, inputs: digest(&(self.inputs(), relationships)) }
    }

    /// Of the inputs, and all else that decides what the output files hold.
    pub fn files(&self) -> String {
        let outputs = Parts::of(self.plan).outputs;
        let Outputs {
            table,
            file,
            report,
            record: _,
            dendrogram,
            distances,
            summary,
            notice: _,
            heading,
        } = outputs;
        let Heading { title, conditions } = heading;
        let Table { format, rows, raw_names } = table;
        let files = [file, report, dendrogram, distances, summary]
            .map(|path| path.as_ref().map(|path| path.to_string_lossy()));
        let attributes = [&self.graph.attributes, &self.graph.edge_attributes]
            .map(|attributes| attributes.fingerprint());
        digest(&(
            self.inputs(),
            format,
            rows,
            raw_names,
            files,
            report.as_ref().map(|_| (title, conditions, &self.priors.chosen.question)),
            attributes,
            self.priors.truth.as_ref().map(Partition::labels),
        ))
    }

    /// Whether releases up to 0.1.1 found other clusters, and so other scores within them. Shards
    /// hold only scores.
    pub fn outdates_released_work(&self, is_sharded: bool) -> bool {
        let task = &self.plan.task;
        let is_markov = |method: &Method| method.clusterer() == Clusterer::Markov;
        self.graph.is_weighted()
            && task.clusterers().into_iter().any(is_markov)
            && (!is_sharded || task.clustering().is_some())
    }

    /// Of all that decides the saved sums and clusters. Shards know nothing of earlier clusters.
    pub fn work(&self, is_sharded: bool) -> Key {
        let (graph, attributes) = self.of_graph();
        let given = self.priors.given.as_ref().map(Communities::partition);
        let given = given.as_ref().map(Partition::labels);
        let earlier = Vec::from_iter(self.priors.earlier.iter().filter(|_| !is_sharded));
        let starts = earlier
            .iter()
            .map(|(name, earlier)| (name, earlier.is_a_start, earlier.clusters.contents()));
        let released_labels = match (self.plan.task.clustering(), &earlier[..]) {
            (_, []) => json!(given),
            (Some(_), [(_, earlier), ..]) => json!(earlier.clusters.levels[0]),
            (None, _) => {
                earlier.iter().map(|(_, earlier)| json!(earlier.clusters.levels[0])).collect()
            }
        };
        Key {
            current: digest(&(
                Parts::of(self.plan).work,
                graph,
                attributes,
                &self.priors.chosen.digest,
                given,
                Vec::from_iter(starts),
            )),
            released: digest(&(
                graph,
                attributes,
                &self.plan.running.released_identity,
                released_labels,
            )),
        }
    }
}
