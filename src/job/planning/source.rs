//! The part of the plan that says where the graph is, and what is read of it.

use std::path::PathBuf;

use clap::ValueEnum;

use super::applicable::only_when;
use crate::Result;
use crate::centrality::{Companion, Metric};
use crate::cluster::Method;
use crate::error::ensure;
use crate::formats::clusters::RANK_IN_CLUSTER;
use crate::formats::{MissingWeight, ReadOptions};
use crate::graph::fold::SHARED;
use crate::graph::{DISPLAY_ATTRIBUTES, ParallelEdges, WeightKind, is_usable_weight};
use crate::job::choices::{Command, OutputFormat};
use crate::job::plan::{
    self, CLUSTER, CLUSTER_SIZE, FileSource, Import, Neo4jSource, Task, WriteBack,
};
use crate::job::spec::{JobSpec, Source};
use crate::neo4j::{Wanted, Writes};

impl JobSpec {
    pub(super) fn plan_source(&self, task: &Task) -> Result<plan::Source> {
        self.check_source(task)?;
        let source = &self.source;
        let options = self.read_options(task)?;
        let file = |path: &PathBuf| FileSource { path: path.clone(), options: options.clone() };
        if let (None, Some(path)) = (&source.dataset, &source.file) {
            ensure!(
                !self.extras.write,
                Usage,
                "--write needs a graph in Neo4j; use --output for a file"
            );
            self.plan_write(task)?;
            return Ok(plan::Source::File(Box::new(file(path))));
        }
        let selection = source.selection(self.similarity.vector.as_ref())?;
        let import = source.file.as_ref().zip(source.dataset.clone()).map(|(path, dataset)| {
            let mut file = file(path);
            file.options.signed_weights = true;
            Import { file, dataset, replace: source.replace, max_shrink: self.writing.max_shrink }
        });
        let write = self.plan_write(task)?;
        let mut wanted = self.wanted(task, options, write.as_ref());
        if import.is_some() {
            wanted.options.missing_weight = None;
        }
        Ok(plan::Source::Neo4j(Box::new(Neo4jSource { import, selection, wanted, write })))
    }

    pub(super) fn read_options(&self, task: &Task) -> Result<ReadOptions> {
        let takes = |kind| task.metrics().iter().any(|metric| metric.weight_kind() == Some(kind));
        let (usual_kind, signed_weights) = match task {
            Task::Load => (WeightKind::Length, true),
            Task::Similar(_) | Task::Embed(_) | Task::Time(_) => (WeightKind::Strength, false),
            Task::Cluster(_) => (
                WeightKind::Strength,
                task.clusterers().iter().all(|method| method.clusterer().takes_signs()),
            ),
            Task::Rank(_) | Task::RankEdges(_) | Task::Compare(_) if !takes(WeightKind::Length) => {
                (WeightKind::Strength, false)
            }
            Task::Rank(_) | Task::RankEdges(_) | Task::WhatIf(_) | Task::Compare(_) => {
                (WeightKind::Length, false)
            }
        };
        let Source { via, max_hub, weight_as, .. } = &self.source;
        let mut options = self.reading.options()?;
        let keep_hubs = !via.is_empty() && task.finds_pairs();
        if !via.is_empty() && !keep_hubs && weight_as.is_some() {
            options.weight.get_or_insert(SHARED.into());
        }
        let usual_kind = if via.is_empty() { usual_kind } else { WeightKind::Strength };
        options.keeps_edge_attributes =
            self.format() == OutputFormat::Graphml && !task.finds_pairs();
        options.is_also_strength =
            weight_as.is_none() && usual_kind == WeightKind::Length && takes(WeightKind::Strength);
        let weight_as = weight_as.unwrap_or(usual_kind);
        if let Some(MissingWeight::Default(weight)) = options.missing_weight {
            let is_usable = weight.is_finite() && (signed_weights || is_usable_weight(weight));
            ensure!(is_usable, Usage, "--missing-weight must be a positive number, or skip");
        }
        Ok(ReadOptions {
            weight_as,
            signed_weights,
            via: via.first().cloned(),
            max_hub: max_hub.filter(|_| !task.finds_pairs()),
            keep_hubs,
            vector: self.similarity.vector.clone(),
            ..options
        })
    }

    fn check_source(&self, task: &Task) -> Result<()> {
        let source = &self.source;
        let is_file = source.file.is_some();
        let is_dataset = source.dataset.is_some();
        let is_own = !source.label.is_empty();
        let is_query = source.has_query();
        if self.command == Command::Import || source.import {
            ensure!(
                is_file && is_dataset && !is_own && !is_query,
                Usage,
                "an import needs a FILE and --dataset NAME"
            );
        } else {
            let graphs =
                [is_file, is_dataset, is_own, source.query.is_some(), source.query_file.is_some()];
            ensure!(
                graphs.iter().filter(|&&is_given| is_given).count() == 1,
                Usage,
                "give one graph: a FILE, --dataset NAME, a --label, or a \
                 --query (a FILE with --dataset needs --import)"
            );
            ensure!(!source.replace, Usage, "--replace applies only to an import");
        }
        ensure!(
            is_own || source.relationship.is_empty() && (is_query || source.key.is_empty()),
            Usage,
            "--relationship and --key need --label"
        );
        ensure!(
            source.dataset.as_ref().is_none_or(|name| !name.trim().is_empty() && name.len() <= 200),
            Usage,
            "--dataset must be a name of 1 to 200 bytes"
        );
        ensure!(
            !source.label.iter().any(|label| label.starts_with("Linchpin")),
            Usage,
            "labels that start with Linchpin are Linchpin's own; use --dataset"
        );
        let has_hubs = !source.via.is_empty();
        let is_folded = has_hubs && !task.finds_pairs();
        let weight = self.reading.weight.as_deref();
        let has_conditions = source.condition.is_some() || source.relationship_where.is_some();
        for (is_given, applies, refusal) in [
            (has_hubs, is_own || is_file, "--via needs --label or a FILE"),
            (source.via.len() > 1, is_own, "a file has one column of hubs; give --via once"),
            (source.max_hub.is_some(), has_hubs || task.finds_pairs(), "--max-hub needs --via"),
            (
                is_folded,
                weight.is_none_or(|weight| weight == SHARED),
                "with --via the only weight is --weight shared, the number of shared nodes",
            ),
            (
                self.reading.parallel_edges == Some(ParallelEdges::Count),
                !is_folded,
                "--via makes no parallel edges; --weight shared counts the shared nodes",
            ),
            (
                has_conditions,
                is_own || is_dataset,
                "--where and --relationship-where need --label or --dataset",
            ),
            (
                !source.param.is_empty(),
                has_conditions
                    || is_query
                    || self.uses_neo4j() && self.node_conditions().next().is_some(),
                "--param needs --where, --relationship-where, a --query, or another condition on a graph in Neo4j",
            ),
            (
                source.weight_as.is_some(),
                weight.is_some() || is_folded || is_query,
                "--weight-as needs --weight",
            ),
            (
                self.reading.missing_weight.is_some(),
                (weight.is_some() && !is_folded) || is_query,
                "--missing-weight needs --weight",
            ),
        ] {
            ensure!(!is_given || applies, Usage, "{refusal}");
        }
        only_when(&self.reading.of_files(), is_file, "a graph in a file")
    }

    pub(super) fn wanted(
        &self,
        task: &Task,
        options: ReadOptions,
        write: Option<&WriteBack>,
    ) -> Wanted {
        let attributes = &self.clustering.attributes;
        let is_hybrid = |method: &Method| matches!(method, Method::Hybrid(_));
        let guesses_attributes =
            attributes.is_empty() && task.clusterers().into_iter().any(is_hybrid);
        let needs_all = guesses_attributes || self.format() == OutputFormat::Graphml;
        let clusters = [
            ("--cluster-property", &self.ranking.cluster_property),
            ("--previous-property", &self.nightly.previous_property),
        ];
        let mut required: Vec<_> =
            clusters.iter().filter_map(|(flag, name)| Some((*flag, (*name).clone()?))).collect();
        required.extend(self.question().weights());
        let lists = required.iter().map(|pair| pair.1.clone()).collect();
        let mut named = DISPLAY_ATTRIBUTES.map(str::to_owned).to_vec();
        named.extend(attributes.iter().chain(required.iter().map(|pair| &pair.1)).cloned());

        let written = Vec::from_iter(
            write.iter().flat_map(|write| &write.targets).map(|target| target.property.clone()),
        );
        let mut results = [CLUSTER, CLUSTER_SIZE, RANK_IN_CLUSTER].map(str::to_owned).to_vec();
        for &metric in Metric::value_variants() {
            let name = metric.name();
            // A user's own `degree` or `core` is an attribute like any other.
            results.extend(metric.is_of_paths().then(|| name.to_owned()));
            results.push(format!("{name}_in_cluster"));
            results
                .extend(Companion::possible_for(metric).iter().map(|companion| companion.of(name)));
        }
        results.extend(task.clusterers().into_iter().map(plan::grouping_name));
        results.extend(written.clone());
        let mut ignored = results.clone();
        ignored.extend(self.source.keys().properties().cloned());
        ignored.retain(|name| attributes.is_empty() && required.iter().all(|pair| pair.1 != *name));
        // Before its first run, a job's own property does not exist.
        required.retain(|pair| !written.contains(&pair.1));
        required.extend(options.vector.clone().map(|property| ("--vector", property)));
        let writes = match (write, task) {
            (None, _) => Writes::Nothing,
            (Some(_), Task::RankEdges(_)) => Writes::Relationships,
            (Some(_), _) => Writes::Nodes,
        };
        Wanted {
            options,
            properties: (!needs_all).then_some(named),
            lists,
            required,
            keeps_node_ids: self.node_conditions().next().is_some(),
            conditions: self.question().conditions(),
            ignored,
            results,
            writes,
            stored: written,
            written_type: write.and_then(|write| Some(write.pair_links.as_ref()?.kind.clone())),
            max_hub: self.source.max_hub,
        }
    }
}
