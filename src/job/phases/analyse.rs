//! The computing phases of a job: clustering and scoring.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::centrality::{self, Scores};
use crate::cluster::run_to_run::previous::Previous;
use crate::cluster::{self, Clusterer, Dendrogram, Method};
use crate::digest::digest;
use crate::error::error;
use crate::formats::clusters::{self, ClusterFile, SomeClusters, UnknownNodes};
use crate::graph::{Graph, Partition};
use crate::job::plan::{Clustering, Clusters, Task, grouping_name};
use crate::job::resume::checkpoint::Checkpoints;
use crate::job::{Input, Method as Scoring, Run, Scope};

use crate::Result;
use crate::wording::{error_with_flags, with_flags};

const CLUSTERING_STAGE: &str = "clustering";

#[derive(Default)]
pub(crate) struct Results {
    pub partition: Option<Partition>,
    pub dendrogram: Option<Dendrogram>,
    pub scores: Option<Scores>,
    pub edges: Option<EdgeScores>,
    /// Clusters that have no bearing on the scores, each with the name of its column.
    pub groupings: Vec<(String, Partition)>,
}

impl Results {
    /// Every column of clusters, with its name.
    pub fn partitions(&self) -> impl Iterator<Item = (&str, &Partition)> {
        let groupings = self.groupings.iter().map(|own| (own.0.as_str(), &own.1));
        self.partition.iter().map(|partition| ("cluster", partition)).chain(groupings)
    }
}

/// In the order of the graph's edges.
pub(crate) struct EdgeScores {
    pub betweenness: Vec<f64>,
    pub bridges: Vec<bool>,
}

impl EdgeScores {
    pub fn of(graph: &Graph, betweenness: Vec<f64>) -> Self {
        Self { betweenness, bridges: centrality::bridges(&graph.adjacency) }
    }
}

pub(crate) type Pasts = std::collections::BTreeMap<String, Past>;

/// The clusters of an earlier run.
pub(crate) struct Past {
    pub clusters: Previous,
    /// False when they were found with other options, so that only their ids carry over.
    pub is_a_start: bool,
    /// Whether they were found in this very graph, with these options.
    pub is_of_same_inputs: bool,
}

/// The digest of the nodes' attributes, if the method reads them.
pub(crate) fn attributes_that_count(graph: &Graph, methods: &[Method]) -> Option<String> {
    let is_hybrid = methods.iter().any(|method| method.clusterer() == Clusterer::Hybrid);
    is_hybrid.then(|| graph.attributes.fingerprint())
}

impl Run {
    /// Clusters and scores, as far as the task asks for each.
    pub fn analyse(&mut self, task: &Task, input: &Input, pasts: &Pasts) -> Result<Results> {
        let graph = &input.graph;
        let mut results = match task.clustering() {
            Some(clustering) => self.cluster(clustering, graph, pasts.get("cluster"))?,
            None => {
                let labels = Vec::from_iter(pasts.values().map(|past| &past.clusters.labels));
                let is_keyed = self.running.checkpoint.is_some() && self.context.shards.is_none();
                let labels = Some(labels).filter(|labels| is_keyed && !labels.is_empty());
                self.attach_store(graph, task.clusterers(), json!(labels))?;
                Results::default()
            }
        };
        let partition = results.partition.as_ref();
        match task {
            Task::Rank(ranking) => {
                results.scores =
                    Some(self.phase("score", |run| run.score(ranking, input, partition))?);
                let is_shard = self.context.control.is_shard();
                for method in ranking.groupings.iter().filter(|_| !is_shard) {
                    let name = grouping_name(method);
                    let found = self.phase(&name, |run| {
                        run.find_clusters(graph, method, &name, false, pasts.get(&name))
                    })?;
                    results.groupings.push((name, found.partition));
                }
            }
            Task::RankEdges(ranking) => {
                let score = |control: &_| {
                    centrality::edges_within(graph, partition, ranking.normalize, control)
                };
                let betweenness = self.phase("score", |run| run.compute(score))?;
                results.edges = Some(EdgeScores::of(graph, betweenness));
            }
            Task::Load | Task::Cluster(_) | Task::Compare(_) => {}
        }
        self.describe(task, graph, &results)?;
        Ok(results)
    }

    /// Records what kind of results these are, and how good their clusters.
    pub fn describe(&mut self, task: &Task, graph: &Graph, results: &Results) -> Result<()> {
        let partition = results.partition.as_ref();
        self.record.method = match task {
            Task::Rank(ranking) => Some(ranking.scoring.method()),
            Task::RankEdges(_) => Some(partition.map_or(Scoring::Exact, |_| Scoring::Clustered)),
            Task::Load | Task::Cluster(_) | Task::Compare(_) => None,
        };
        self.record.scope = self
            .record
            .method
            .map(|_| partition.map_or(Scope::WholeGraph, |_| Scope::WithinCluster));
        let truth = task.clustering().and_then(|clustering| clustering.truth.as_ref());
        let truth =
            truth.map(|file| self.whole_partition(file, graph, UnknownNodes::Skip)).transpose()?;
        let judge = |partition| cluster::evaluate(graph, partition, truth.as_ref());
        self.record.clusters = partition.map(judge).transpose()?;
        Ok(())
    }

    fn cluster(
        &mut self,
        clustering: &Clustering,
        graph: &Graph,
        past: Option<&Past>,
    ) -> Result<Results> {
        // A bad file must not be found only after the work.
        if let Some(file) = &clustering.truth {
            self.whole_partition(file, graph, UnknownNodes::Skip)?;
        }
        let Clusters::Found { method, with_dendrogram, .. } = &clustering.clusters else {
            let partition = self.given_partition(&clustering.clusters, graph)?;
            self.attach_store(graph, &[], json!(partition.as_ref().map(Partition::labels)))?;
            return Ok(Results { partition, ..Results::default() });
        };
        let is_keyed = self.running.checkpoint.is_some() && self.context.shards.is_none();
        let labels = past.filter(|_| is_keyed).map(|past| &past.clusters.labels);
        self.attach_store(graph, std::slice::from_ref(method), json!(labels))?;
        self.record.clusterer = Some(method.clusterer().to_string());
        let find = |run: &mut Self| {
            run.find_clusters(graph, method, CLUSTERING_STAGE, *with_dendrogram, past)
        };
        let cluster::Clustering { partition, dendrogram, .. } = self.phase("cluster", find)?;
        Ok(Results { partition: Some(partition), dendrogram, ..Results::default() })
    }

    pub(crate) fn read_clusters(
        &mut self,
        file: &ClusterFile,
        graph: &Graph,
        unknown: UnknownNodes,
    ) -> Result<SomeClusters> {
        let read = clusters::read(file, graph, unknown).map_err(error_with_flags)?;
        let notice = read.notice.as_deref().map(with_flags);
        if let Some(notice) = notice.filter(|notice| !self.record.notices.contains(notice)) {
            self.notice(notice);
        }
        Ok(read)
    }

    fn whole_partition(
        &mut self,
        file: &ClusterFile,
        graph: &Graph,
        unknown: UnknownNodes,
    ) -> Result<Partition> {
        self.read_clusters(file, graph, unknown)?.whole(file, graph)
    }

    /// The partition that the user supplies, if any.
    pub fn given_partition(
        &mut self,
        clusters: &Clusters,
        graph: &Graph,
    ) -> Result<Option<Partition>> {
        match clusters {
            Clusters::Found { .. } => Ok(None),
            Clusters::File(file) => {
                self.record.clusterer = Some(file.path.display().to_string());
                self.whole_partition(file, graph, UnknownNodes::Refuse).map(Some)
            }
            Clusters::Property(property) => {
                self.record.clusterer = Some(format!("the property {property}"));
                partition_by(graph, property).map(Some)
            }
        }
    }

    /// Gives the kernels their checkpoints or shards, tied to all that decides their results.
    fn attach_store(&mut self, graph: &Graph, methods: &[Method], labels: Value) -> Result<()> {
        let key = || {
            let attributes = attributes_that_count(graph, methods);
            digest(&json!([graph.fingerprint(), attributes, self.running.identity, labels]))
        };
        if let Some(shards) = &self.context.shards {
            shards.bind(key())?;
            self.context.control.store = Some(shards.clone());
        } else if let Some(folder) = &self.running.checkpoint {
            let notify = self.context.notify.clone();
            let opened =
                Checkpoints::open(folder, key(), self.context.checkpoint_interval, notify)?;
            self.context.control.store = Some(self.checkpoints.insert(Arc::new(opened)).clone());
        }
        Ok(())
    }

    fn find_clusters(
        &mut self,
        graph: &Graph,
        method: &Method,
        stage: &str,
        with_dendrogram: bool,
        past: Option<&Past>,
    ) -> Result<cluster::Clustering> {
        // Shards cannot know the earlier clusters, so a merge takes only their ids.
        let start = past.filter(|past| past.is_a_start && self.context.shards.is_none());
        let settled =
            start.filter(|past| past.is_of_same_inputs).and_then(|past| past.clusters.whole());
        let saved = settled.or_else(|| self.context.control.restore(stage));
        let seed = self.running.seed;
        let mut found = match (saved.filter(|_| !with_dendrogram), start) {
            (Some(partition), _) => partition.into(),
            (None, Some(past)) => self
                .compute(|control| cluster::revise(graph, method, &past.clusters, seed, control))?,
            (None, None) => {
                self.compute(|control| cluster::detect(graph, method, seed, control))?
            }
        };
        found.notices.iter().for_each(|notice| self.notice(with_flags(notice)));
        self.context.control.keep(stage, &found.partition)?;
        if let Some(past) = past {
            let movement;
            (found.partition, movement) = past.clusters.hand_down(found.partition);
            self.notice(format!("{}: {movement}", method.clusterer()));
            self.record.movement.get_or_insert(movement);
        }
        Ok(found)
    }
}

fn partition_by(graph: &Graph, property: &str) -> Result<Partition> {
    let label = |node| match graph.attributes.get(node, property) {
        Some(label) => Ok(label.to_owned()),
        None => Err(error!(
            Input,
            "the node {:?} has no {property:?}; store clusters with `linchpin cluster --write`",
            graph.name(node)
        )),
    };
    Ok(Partition::from_named(&graph.adjacency.nodes().map(label).collect::<Result<Vec<_>>>()?))
}
