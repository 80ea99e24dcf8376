//! The phases of a job: import, read, cluster, score, write.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use super::checkpoint::Checkpoints;
use super::shards::Shards;
use super::{Command, Engine, JobSpec, Method, Notify, OutputFormat, Phase, Record};
use crate::centrality::{self, Metric, Scores};
use crate::cluster::quality::Quality;
use crate::cluster::{self, Clusterer, Dendrogram, Partition};
use crate::control::Tally;
use crate::error::error;
use crate::formats::clusters::{self, Strangers};
use crate::graph::Graph;
use crate::neo4j::{Database, Snapshot, gds, write_back};
use crate::{Control, Error, Result};

/// What the surroundings lend to a job.
#[derive(Clone)]
pub(crate) struct Context {
    pub control: Control,
    pub notify: Notify,
    /// Present when the job's source is in Neo4j, or the job came from the queue.
    pub database: Option<Database>,
    pub threads: Arc<rayon::ThreadPool>,
    pub memory_limit: Option<u64>,
    pub atomic_write_limit: usize,
    pub checkpoint_interval: Duration,
    pub shards: Option<Arc<Shards>>,
}

/// A graph, and where it lives if that is Neo4j.
pub(crate) struct Input {
    pub graph: Graph,
    pub snapshot: Option<Snapshot>,
}

#[derive(Default)]
pub(crate) struct Results {
    pub partition: Option<Partition>,
    pub dendrogram: Option<Dendrogram>,
    pub scores: Option<Scores>,
}

pub(crate) struct Run<'a> {
    pub spec: &'a JobSpec,
    pub context: Context,
    pub record: Record,
    checkpoints: Option<Arc<Checkpoints>>,
}

impl<'a> Run<'a> {
    pub fn new(spec: &'a JobSpec, context: Context) -> Self {
        Self {
            spec,
            context,
            record: Record { seed: spec.seed(), engine: Engine::Memory, ..Record::default() },
            checkpoints: None,
        }
    }

    pub fn phase<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.context.control.step(name, 0, 1)?;
        let start = Instant::now();
        let value = work(self)?;
        self.record.phases.push(Phase { name: name.to_owned(), seconds: start.elapsed().as_secs_f64() });
        Ok(value)
    }

    pub fn notice(&mut self, text: String) {
        (self.context.notify)(&text);
        self.record.notices.push(text);
    }

    /// Runs `work` on the job's threads.
    fn compute<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        let control = &self.context.control;
        self.context.threads.install(|| work(control))
    }

    /// Clusters and scores, as far as the job asks for each.
    pub fn analyse(&mut self, input: &Input) -> Result<Results> {
        let (spec, graph) = (self.spec, &input.graph);
        let given = self.given_partition(graph)?;
        let truth = spec.extras.truth.as_ref().map(|path| clusters::read(path, graph, Strangers::Skip)).transpose()?;
        self.attach_ledger(graph, given.as_ref())?;
        let mut results = Results::default();
        if spec.has_partition() {
            let partition = match given {
                Some(partition) => partition,
                None => self.phase("cluster", |run| run.find_clusters(graph, &mut results.dendrogram))?,
            };
            self.record.clusters = Some(Quality::of(&cluster::ties(graph), &partition, truth.as_ref()));
            results.partition = Some(partition);
        }
        if spec.command == Command::Rank {
            let scores = self.phase("score", |run| run.score(input, results.partition.as_ref()))?;
            self.record.method = Some(spec.method());
            self.record.scope = Some(if results.partition.is_some() { "within-cluster" } else { "whole-graph" }.into());
            self.record.samples = scores.columns[0].samples;
            results.scores = Some(scores);
        }
        Ok(results)
    }

    pub fn given_partition(&mut self, graph: &Graph) -> Result<Option<Partition>> {
        if let Some(path) = &self.spec.ranking.clusters {
            self.record.clusterer = Some(path.display().to_string());
            return clusters::read(path, graph, Strangers::Refuse).map(Some);
        }
        let Some(property) = &self.spec.ranking.cluster_property else { return Ok(None) };
        self.record.clusterer = Some(format!("the property {property}"));
        let missing = |node| {
            error!(
                Input,
                "the node {:?} has no {property:?}; store clusters with `linchpin cluster --write`",
                graph.name(node)
            )
        };
        let labels = graph
            .adjacency
            .nodes()
            .map(|node| graph.attributes.get(node, property).map(str::to_owned).ok_or_else(|| missing(node)));
        Ok(Some(Partition::from_named(&labels.collect::<Result<Vec<_>>>()?)))
    }

    fn attach_ledger(&mut self, graph: &Graph, given: Option<&Partition>) -> Result<()> {
        let spec = self.spec;
        // The version is part of it because another release may cut the work into other units.
        let key = || {
            let options = json!([
                env!("CARGO_PKG_VERSION"),
                spec.command,
                spec.method(),
                format!("{:?}{:?}", spec.centrality(), spec.budget()),
                spec.clustering,
                spec.seed()
            ]);
            let attributes = spec.clusterers().contains(&Clusterer::Hybrid).then(|| graph.attributes.fingerprint());
            hex::encode(
                &Sha256::digest(
                    json!([graph.fingerprint(), attributes, options, given.map(Partition::labels)]).to_string(),
                )[..16],
            )
        };
        if let Some(shards) = &self.context.shards {
            shards.bind(key())?;
            self.context.control.ledger = Some(shards.clone());
        } else if let Some(folder) = &spec.running.checkpoint {
            let checkpoints = Arc::new(Checkpoints::open(
                folder,
                key(),
                self.context.checkpoint_interval,
                self.context.notify.clone(),
            )?);
            self.context.control.ledger = Some(self.checkpoints.insert(checkpoints).clone());
        }
        Ok(())
    }

    pub fn clear_checkpoints(&self) {
        self.checkpoints.iter().for_each(|checkpoints| checkpoints.clear());
    }

    fn find_clusters(&mut self, graph: &Graph, dendrogram: &mut Option<Dendrogram>) -> Result<Partition> {
        let spec = self.spec;
        self.record.clusterer = Some(spec.clustering.method().to_string());
        if let Some(saved) = self.context.control.restore("clustering").filter(|_| spec.extras.dendrogram.is_none()) {
            return Ok(Partition::from_numbers(saved.sums.iter().map(|&label| label as u32).collect()));
        }
        let found = self.compute(|control| cluster::run(graph, &spec.clustering, spec.seed(), control))?;
        found.notices.into_iter().for_each(|notice| self.notice(notice));
        *dendrogram = found.dendrogram;
        if self.checkpoints.is_some() {
            self.context.control.keep(
                "clustering",
                &Tally {
                    units_done: 1,
                    sums: found.partition.labels().iter().map(|&label| f64::from(label)).collect(),
                },
            )?;
        }
        Ok(found.partition)
    }

    fn score(&mut self, input: &Input, partition: Option<&Partition>) -> Result<Scores> {
        let (spec, graph, options) = (self.spec, &input.graph, self.spec.centrality());
        let engine =
            if self.context.shards.is_some() { Engine::Memory } else { spec.scoring.engine.unwrap_or_default() };
        if let Some(snapshot) =
            input.snapshot.as_ref().filter(|_| engine == Engine::Gds || (engine == Engine::Auto && partition.is_some()))
        {
            let limits = gds::Limits {
                concurrency: spec.scoring.gds_concurrency.unwrap_or(2),
                projections: spec.scoring.gds_projections.unwrap_or(2),
            };
            let whole = Partition::from_numbers(vec![0; graph.node_count()]);
            match gds::score(snapshot, graph, partition.unwrap_or(&whole), &options, limits, &self.context.control) {
                Err(Error::Failed(reason)) if engine == Engine::Auto => {
                    self.notice(format!("scoring in memory, because {reason}"))
                }
                Err(Error::Failed(reason)) => {
                    return Err(error!(Failed, "{reason}; --engine memory does not need GDS"));
                }
                outcome => return outcome.inspect(|_| self.record.engine = Engine::Gds),
            }
        }
        let shows_only_top = !spec.extras.write
            && spec.output.report.is_none()
            && spec.format() != OutputFormat::Graphml
            && self.context.shards.is_none();
        let top = spec.shown_rows().filter(|_| shows_only_top && options.metrics == [Metric::Closeness]);
        self.compute(|control| match (partition, spec.method()) {
            (Some(partition), _) => centrality::clustered(graph, partition, &options, control),
            (None, Method::Sampled) => centrality::sampled(graph, spec.budget(), spec.seed(), &options, control),
            (None, _) => {
                match top.map(|count| centrality::top_closeness(graph, count, &options, control)).transpose()?.flatten()
                {
                    Some(scores) => Ok(scores),
                    None => centrality::exact(graph, &options, control),
                }
            }
        })
    }

    pub fn write_back(&mut self, input: &Input, results: &Results) -> Result<()> {
        let Some(snapshot) = input.snapshot.as_ref().filter(|_| self.spec.extras.write) else { return Ok(()) };
        let (spec, size) = (self.spec, input.graph.node_count());
        let columns: Vec<(String, &[f64])> = results
            .scores
            .iter()
            .flat_map(Scores::named)
            .map(|(name, values)| (spec.property(&name), values))
            .collect();
        let cluster = results
            .partition
            .as_ref()
            .filter(|_| spec.ranking.cluster_property.is_none())
            .map(|partition| (spec.property("cluster"), partition.json_names()));
        let values = |node: u32| -> Map<String, Value> {
            let scores = columns.iter().map(|(property, values)| (property.clone(), values[node as usize].into()));
            cluster.iter().map(|(property, name)| (property.clone(), name(node))).chain(scores).collect()
        };
        if size > self.context.atomic_write_limit {
            self.notice(format!("{size} nodes are more than atomic_write_limit, so they are written in several transactions; if that is cut short, run it again"));
        }
        let written = self
            .phase("write", |run| write_back::write(snapshot, &input.graph, run.context.atomic_write_limit, values))?;
        let properties: Vec<String> = spec.written_results().iter().map(|result| spec.property(result)).collect();
        let gone = if written < size {
            format!("; {} nodes are gone since they were read", size - written)
        } else {
            String::new()
        };
        self.notice(format!("wrote {} on {written} nodes{gone}", properties.join(", ")));
        Ok(())
    }
}
