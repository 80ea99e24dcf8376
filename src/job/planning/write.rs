//! The part of the plan that says which properties take the results.

use super::applicable::only_when;
use crate::Result;
use crate::centrality::{ColumnKey, Companion, Metric, PagerankScale};
use crate::error::ensure;
use crate::formats::clusters::RANK_IN_CLUSTER;
use crate::job::plan::{
    BRIDGE, CLUSTER, CLUSTER_SIZE, Clustering, Clusters, EMBEDDING, Ranking, Scoring, Task,
    WriteBack,
};
use crate::job::spec::{JobSpec, Writing};
use crate::neo4j::quoted;
use crate::neo4j::survey::catalog::is_ours;
use crate::store::{ClusterNodes, Policy, Role, Target};

const ANY_SCORE: Role = Role::Score { ceiling: f64::INFINITY };

impl JobSpec {
    pub(super) fn plan_write(&self, task: &Task) -> Result<Option<WriteBack>> {
        let Writing { name, overwrite, clear_stale, cluster_nodes, write_batch, max_shrink } =
            self.writing.clone();
        only_when(&self.writing, self.extras.write, "a run with --write")?;
        if !self.extras.write {
            ensure!(self.extras.write_as.is_empty(), Usage, "--write-as needs --write");
            return Ok(None);
        }
        ensure!(write_batch != Some(0), Usage, "--write-batch must be at least 1");
        ensure!(
            name.as_ref().is_none_or(|name| !name.trim().is_empty() && name.len() <= 200),
            Usage,
            "--name must have 1 to 200 bytes"
        );
        ensure!(
            max_shrink.is_none_or(|share| (0.0..=1.0).contains(&share)),
            Usage,
            "--max-shrink must be a share from 0 to 1, such as 0.2 for a fifth"
        );
        let write = WriteBack {
            name,
            step: None,
            max_shrink,
            targets: Vec::new(),
            policy: Policy { overwrite, clear_stale },
            cluster_nodes: None,
            pair_links: None,
            batch: write_batch,
        };
        if task.finds_pairs() {
            return Ok(Some(WriteBack { pair_links: Some(self.plan_pair_links()?), ..write }));
        }
        cluster_nodes.iter().try_for_each(|label| self.check_cluster_label(label))?;
        let mut targets = self.targets(task);
        ensure!(
            !targets.is_empty() || cluster_nodes.is_some(),
            Usage,
            "the clusters are stored already; --write needs --sizes, --top-per-cluster or --cluster-nodes"
        );
        for pair in &self.extras.write_as {
            let (result, _) = pair.split_once('=').unwrap_or_default();
            let results = targets
                .iter()
                .filter(|target| target.is_written())
                .map(|target| target.result.as_str());
            let results = Vec::from_iter(results);
            ensure!(
                results.contains(&result),
                Usage,
                "--write-as {pair}: expected RESULT=PROPERTY, where RESULT is one of {}",
                results.join(", ")
            );
        }
        targets.retain(|target| target.result != BRIDGE || self.renamed(BRIDGE).is_some());
        let mut taken: Vec<String> = self.source.keys().properties().cloned().collect();
        taken.extend(self.ranking.cluster_property.clone());
        taken.extend(self.question().weights().into_iter().map(|(_, property)| property));
        for Target { property, .. } in targets.iter().filter(|target| target.is_written()) {
            quoted(property)?;
            ensure!(
                !taken.contains(property) && !property.starts_with("linchpin"),
                Usage,
                "--write would overwrite the property {property:?}; choose another with --write-as"
            );
            taken.push(property.clone());
        }
        targets.retain(|target| {
            let is_free = !taken.contains(&target.property);
            taken.push(target.property.clone());
            target.is_written() || is_free
        });
        let of_ids = targets.iter().find(|target| target.role == Role::Cluster);
        let property =
            of_ids.map(|target| &target.property).or(self.ranking.cluster_property.as_ref());
        let cluster_nodes = cluster_nodes
            .zip(property.cloned())
            .map(|(label, property)| ClusterNodes { label, property });
        Ok(Some(WriteBack { targets, cluster_nodes, ..write }))
    }

    fn check_cluster_label(&self, label: &String) -> Result<()> {
        quoted(label)?;
        ensure!(
            !is_ours(label)
                && !self.source.label.contains(label)
                && !self.source.via.contains(label),
            Usage,
            "--cluster-nodes needs a label of its own, such as Community; {label:?} is taken"
        );
        Ok(())
    }

    fn renamed(&self, result: &str) -> Option<String> {
        let mut pairs = self.extras.write_as.iter().filter_map(|pair| pair.split_once('='));
        pairs.rfind(|pair| pair.0 == result).map(|pair| pair.1.to_owned())
    }

    /// Scores within clusters get names of their own, so that they are never taken for global ones.
    pub(super) fn targets(&self, task: &Task) -> Vec<Target> {
        let target = |result: &str, usual: String, role| {
            Target::new(result, self.renamed(result).unwrap_or(usual), role)
        };
        let led_by = |leader: &str, target: Target| Target {
            leader: self.renamed(&target.result).is_none().then(|| leader.to_owned()),
            ..target
        };
        let is_new = |clusters: &Clusters| !matches!(clusters, Clusters::Property { .. });
        let clusters = task.clustering().map(|clustering| &clustering.clusters);
        let has_new_clusters = clusters.is_some_and(is_new);
        let ending = if clusters.is_some() { "_in_cluster" } else { "" };
        let question = self.question();
        let has_question = question.has_places() || !task.radii().is_empty();
        if let Task::RankEdges(_) = task {
            let mut targets = Vec::new();
            for (key, companions) in task.score_columns() {
                let name = key.name();
                let score = target(&name, format!("{name}{ending}"), ANY_SCORE);
                let [error, property] =
                    [&name, &score.property].map(|name| Companion::Error.of(name));
                targets.push(Target { is_commonplace: has_question, ..score });
                targets.push(match companions {
                    [] => Target::new(&error, property, Role::Obsolete),
                    _ => Target { is_commonplace: true, ..target(&error, property, ANY_SCORE) },
                });
            }
            targets
                .push(Target { is_commonplace: true, ..target(BRIDGE, BRIDGE.into(), Role::Flag) });
            return targets;
        }
        if let Task::Embed(_) = task {
            return vec![target(EMBEDDING, EMBEDDING.into(), Role::Embedding)];
        }
        let mut targets = Vec::new();
        for Clustering { column, clusters, facts, .. } in task.clusterings() {
            let results = [
                (column.as_str(), Role::Cluster, is_new(clusters)),
                (CLUSTER_SIZE, Role::Count, facts.sizes),
                (RANK_IN_CLUSTER, Role::Count, facts.top_per_cluster.is_some()),
            ];
            let asked = results.into_iter().filter(|&(.., is_asked)| is_asked);
            targets.extend(asked.map(|(result, role, _)| target(result, result.into(), role)));
        }
        let Task::Rank(ranking) = task else { return targets };
        for (key @ ColumnKey { metric, .. }, companions) in task.score_columns() {
            let name = &key.name();
            let role = Role::Score { ceiling: self.ceiling(ranking, metric) };
            let is_commonplace = has_question
                || clusters.is_none() && is_commonplace(metric, ranking.options.pagerank_scale);
            let has_gaps = metric == Metric::Distance
                || matches!(metric, Metric::Closeness | Metric::Harmonic)
                    && question.destinations.is_given();
            let score = Target {
                is_commonplace,
                has_gaps,
                ..target(name, format!("{name}{ending}"), role)
            };
            let property = score.property.clone();
            targets.push(if has_new_clusters { led_by(CLUSTER, score) } else { score });
            for &companion in Companion::possible_for(metric) {
                let result = companion.of(name);
                if !companions.contains(&companion) {
                    targets.push(Target::new(&result, companion.of(&property), Role::Obsolete));
                    continue;
                }
                let written = target(&result, companion.of(&property), ANY_SCORE);
                targets.push(led_by(name, Target { is_commonplace, has_gaps, ..written }));
                if companion == Companion::Error
                    && property != *name
                    && !has_question
                    && self.renamed(&result).is_none()
                {
                    let former = Target::new(&result, result.clone(), Role::FormerName);
                    targets.push(led_by(name, former));
                }
            }
        }
        targets
    }

    /// No score of the metric is higher, whatever the graph.
    fn ceiling(&self, ranking: &Ranking, metric: Metric) -> f64 {
        let may_have_weights = self.reading.weight.is_some()
            || self.source.weight_as.is_some()
            || self.source.has_query();
        let is_a_share = match metric {
            Metric::Pagerank => ranking.options.pagerank_scale == PagerankScale::Sum,
            Metric::Eigenvector | Metric::Clustering => true,
            Metric::Betweenness => {
                ranking.options.normalize || matches!(ranking.scoring, Scoring::Bounded(_))
            }
            Metric::Closeness | Metric::Harmonic => !may_have_weights,
            Metric::Degree
            | Metric::Core
            | Metric::Stranded
            | Metric::Distance
            | Metric::Reach
            | Metric::Triangles => false,
        };
        if is_a_share { 1.0 } else { f64::INFINITY }
    }
}

/// See [`Target::is_commonplace`]. Other tools write these with the very same values.
fn is_commonplace(metric: Metric, scale: PagerankScale) -> bool {
    match metric {
        Metric::Degree
        | Metric::Core
        | Metric::Stranded
        | Metric::Eigenvector
        | Metric::Distance
        | Metric::Reach
        | Metric::Triangles
        | Metric::Clustering => true,
        Metric::Pagerank => scale == PagerankScale::Gds,
        Metric::Betweenness | Metric::Closeness | Metric::Harmonic => false,
    }
}
