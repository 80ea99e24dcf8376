//! The flags that say how results are stored in Neo4j, and their part of the plan.

use clap::Args;
use serde::{Deserialize, Serialize};

use super::{JobSpec, only_when};
use crate::Result;
use crate::centrality::Companion;
use crate::error::ensure;
use crate::job::plan::{Clusters, Role, Target, Task, WriteBack, grouping_name};
use crate::neo4j::quoted;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Writing")]
pub(crate) struct Writing {
    /// Replace values that Linchpin would not have written
    #[arg(long)]
    pub overwrite: bool,
    /// Remove this job's values from nodes that have left its graph
    #[arg(long)]
    pub clear_stale: bool,
    /// Write this many nodes a transaction, which keeps locks short [default: all that fit]
    #[arg(long, value_name = "N")]
    pub write_batch: Option<usize>,
}

impl JobSpec {
    pub(super) fn plan_write(&self, task: &Task) -> Result<Option<WriteBack>> {
        let Writing { overwrite, clear_stale, write_batch } = self.writing;
        only_when(&self.writing, self.extras.write, "a run with --write")?;
        if !self.extras.write {
            ensure!(self.extras.write_as.is_empty(), Usage, "--write-as needs --write");
            return Ok(None);
        }
        ensure!(write_batch != Some(0), Usage, "--write-batch must be at least 1");
        let mut targets = self.targets(task);
        let is_written = |target: &&Target| matches!(target.role, Role::Cluster | Role::Score);
        let written = || targets.iter().filter(is_written);
        for pair in &self.extras.write_as {
            let (result, _) = pair.split_once('=').unwrap_or_default();
            ensure!(
                written().any(|target| target.result == result),
                Usage,
                "--write-as {pair}: expected RESULT=PROPERTY, where RESULT is one of {}",
                Vec::from_iter(written().map(|target| target.result.as_str())).join(", ")
            );
        }
        let mut taken: Vec<String> = self.source.keys().properties().cloned().collect();
        taken.extend(self.ranking.cluster_property.clone());
        for Target { property, .. } in written() {
            quoted(property)?;
            ensure!(
                !taken.contains(property) && !property.starts_with("linchpin"),
                Usage,
                "--write would overwrite the property {property:?}; choose another with --write-as"
            );
            taken.push(property.clone());
        }
        targets.retain(|target| is_written(&target) || !taken.contains(&target.property));
        Ok(Some(WriteBack { targets, overwrite, clear_stale, batch: write_batch }))
    }

    fn renamed(&self, result: &str) -> Option<String> {
        let mut pairs = self.extras.write_as.iter().filter_map(|pair| pair.split_once('='));
        pairs.rfind(|pair| pair.0 == result).map(|pair| pair.1.to_owned())
    }

    /// Scores within clusters get names of their own, so that they are never taken for global ones.
    fn targets(&self, task: &Task) -> Vec<Target> {
        let target = |result: &str, usual: String, role| Target {
            result: result.to_owned(),
            property: self.renamed(result).unwrap_or(usual),
            role,
        };
        let clusters = task.clustering().map(|clustering| &clustering.clusters);
        let has_new_clusters = matches!(clusters, Some(Clusters::Found { .. } | Clusters::File(_)));
        let ending = if clusters.is_some() { "_in_cluster" } else { "" };
        if let Task::RankEdges(_) = task {
            return vec![target("betweenness", format!("betweenness{ending}"), Role::Score)];
        }
        let cluster = |name: String| target(&name, name.clone(), Role::Cluster);
        let mut targets = Vec::from_iter(has_new_clusters.then(|| cluster("cluster".into())));
        let Task::Rank(ranking) = task else { return targets };
        targets.extend(ranking.groupings.iter().map(grouping_name).map(cluster));
        for &metric in &ranking.options.metrics {
            let name = metric.name();
            let score = target(name, format!("{name}{ending}"), Role::Score);
            let property = score.property.clone();
            targets.push(score);
            let made = ranking.companions(metric);
            for &companion in Companion::possible_for(metric) {
                let result = companion.of(name);
                let own = companion.of(&property);
                if made.contains(&companion) {
                    targets.push(target(&result, own, Role::Score));
                } else {
                    let role = Role::Outdated { beside: property.clone() };
                    targets.push(Target { result: result.clone(), property: own, role });
                }
                let is_moved = property != name && self.renamed(&result).is_none();
                if companion == Companion::Error && made.contains(&companion) && is_moved {
                    let role = Role::Released { unless: name.to_owned() };
                    targets.push(Target { result: result.clone(), property: result, role });
                }
            }
        }
        targets
    }
}
