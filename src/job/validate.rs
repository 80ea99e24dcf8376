//! Refuses a job whose options contradict each other or would be ignored, before any work is done.

use serde_json::{Map, Value};

use super::{Command, Engine, JobSpec, Method, OutputFormat};
use crate::Result;
use crate::cluster::Clusterer;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::neo4j::quoted;

/// The fields of `group` that differ from their defaults, named as their flags.
pub(super) fn given<T: serde::Serialize + Default>(group: &T) -> Map<String, Value> {
    let [own, usual] = [group, &T::default()].map(|group| serde_json::to_value(group).unwrap_or_default());
    own.as_object()
        .into_iter()
        .flatten()
        .filter(|&(key, value)| usual[key] != *value)
        .map(|(key, value)| (key.clone(), value.clone()))
        .collect()
}

fn only_when<T: serde::Serialize + Default>(group: &T, applies: bool, place: &str) -> Result<()> {
    given(group)
        .keys()
        .next()
        .filter(|_| !applies)
        .map_or(Ok(()), |flag| Err(error!(Usage, "--{flag} applies only to {place}")))
}

impl JobSpec {
    pub fn validate(&self) -> Result<()> {
        self.validate_source()?;
        let (command, method, scoring, clusterers) = (self.command, self.method(), &self.scoring, self.clusterers());
        only_when(&self.ranking, command == Command::Rank, "rank")?;
        only_when(scoring, matches!(command, Command::Rank | Command::Compare), "rank and compare")?;
        only_when(&self.comparing, command == Command::Compare, "compare")?;
        only_when(&self.extras, matches!(command, Command::Rank | Command::Cluster), "rank and cluster")?;
        only_when(&self.output, command != Command::Import, "rank, cluster and compare")?;
        only_when(
            &self.clustering,
            !clusterers.is_empty(),
            "runs that find clusters: cluster, compare, and rank --method clustered without given clusters",
        )?;
        self.clustering.validate(&clusterers)?;

        let given_clusters =
            usize::from(self.ranking.clusters.is_some()) + usize::from(self.ranking.cluster_property.is_some());
        ensure!(
            given_clusters == 0 || method == Method::Clustered,
            Usage,
            "--clusters and --cluster-property need --method clustered"
        );
        ensure!(given_clusters < 2, Usage, "give either --clusters or --cluster-property");
        let budgets = usize::from(scoring.samples.is_some()) + usize::from(scoring.time_limit.is_some());
        ensure!(
            budgets == 0 || method == Method::Sampled || command == Command::Compare,
            Usage,
            "--samples and --time-limit need --method sampled"
        );
        ensure!(budgets < 2, Usage, "give either --samples or --time-limit");
        ensure!(scoring.samples.is_none_or(|samples| samples >= 2), Usage, "--samples must be at least 2");
        ensure!(
            (1..scoring.metric.len()).all(|at| !scoring.metric[..at].contains(&scoring.metric[at])),
            Usage,
            "--metric names a metric twice"
        );
        for (flag, count) in [
            ("top", self.output.top),
            ("runs", self.comparing.runs),
            ("gds-concurrency", scoring.gds_concurrency),
            ("gds-projections", scoring.gds_projections),
        ] {
            ensure!(count != Some(0), Usage, "--{flag} must be at least 1");
        }
        ensure!(
            self.running.threads.is_none_or(|threads| (1..=4096).contains(&threads)),
            Usage,
            "--threads must be from 1 to 4096"
        );
        if scoring.engine == Some(Engine::Gds) {
            ensure!(
                self.uses_neo4j(),
                Usage,
                "--engine gds needs a graph in Neo4j: --dataset, or --label and --relationship"
            );
            ensure!(
                method != Method::Sampled,
                Usage,
                "GDS has no unbiased sampling; use --engine memory for --method sampled"
            );
        }
        ensure!(self.extras.truth.is_none() || self.has_partition(), Usage, "--truth needs --method clustered");
        let has_hierarchy = clusterers.iter().copied().any(Clusterer::is_hierarchical);
        ensure!(
            self.extras.dendrogram.is_none() || has_hierarchy,
            Usage,
            "--dendrogram needs a hierarchical --clusterer, such as paris"
        );
        ensure!(
            command != Command::Compare || self.format() != OutputFormat::Graphml,
            Usage,
            "a comparison can be a table, CSV or JSON"
        );
        ensure!(
            self.output.top.is_none() || self.format() != OutputFormat::Graphml,
            Usage,
            "GraphML holds every node; leave out --top"
        );
        let mut paths = self.clone();
        let mut taken: Vec<_> =
            paths.inputs().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone())).collect();
        for path in paths.outputs().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone())) {
            ensure!(
                !taken.contains(&path) || (path.exists() && !path.is_file()),
                Usage,
                "{} would overwrite another file of this run",
                path.display()
            );
            taken.push(path);
        }
        self.validate_write()
    }

    fn validate_source(&self) -> Result<()> {
        let (source, reading) = (&self.source, &self.reading);
        let (file, dataset, own) = (source.file.is_some(), source.dataset.is_some(), !source.label.is_empty());
        if self.imports() {
            ensure!(file && dataset && !own, Usage, "an import needs a FILE and --dataset NAME");
        } else {
            let sources = usize::from(file) + usize::from(dataset) + usize::from(own);
            ensure!(
                sources == 1,
                Usage,
                "give one graph: a FILE, --dataset NAME, or --label with --relationship (a FILE with --dataset needs --import)"
            );
            ensure!(!source.replace, Usage, "--replace applies only to an import");
        }
        ensure!(
            own != source.relationship.is_empty() && (own || source.key.is_none()),
            Usage,
            "--label, --relationship and --key go together"
        );
        ensure!(
            source.dataset.as_ref().is_none_or(|name| !name.trim().is_empty() && name.len() <= 200),
            Usage,
            "--dataset must be a name of 1 to 200 bytes"
        );
        for name in source.label.iter().chain(&source.relationship).chain(&source.key) {
            quoted(name)?;
        }
        ensure!(
            !source.label.iter().any(|label| label.starts_with("Linchpin")),
            Usage,
            "labels that start with Linchpin are Linchpin's own; use --dataset"
        );
        ensure!(!(reading.directed && reading.undirected), Usage, "give either --directed or --undirected");
        ensure!(source.weight_as.is_none() || reading.weight.is_some(), Usage, "--weight-as needs --weight");
        only_when(
            &ReadOptions { directed: false, undirected: false, weight: None, ..reading.clone() },
            file,
            "a graph in a file",
        )
    }

    fn validate_write(&self) -> Result<()> {
        ensure!(
            !self.extras.write || self.uses_neo4j(),
            Usage,
            "--write needs a graph in Neo4j; use --output for a file"
        );
        ensure!(self.extras.write || self.extras.write_as.is_empty(), Usage, "--write-as needs --write");
        let results = self.written_results();
        for pair in &self.extras.write_as {
            let is_known = pair.split_once('=').is_some_and(|(name, _)| results.iter().any(|result| result == name));
            ensure!(
                is_known,
                Usage,
                "--write-as {pair}: expected RESULT=PROPERTY, where RESULT is one of {}",
                results.join(", ")
            );
        }
        let mut taken: Vec<String> = self.source.key.iter().chain(&self.ranking.cluster_property).cloned().collect();
        for property in results.iter().filter(|_| self.extras.write).map(|result| self.property(result)) {
            quoted(&property)?;
            ensure!(
                !taken.contains(&property) && !property.starts_with("linchpin"),
                Usage,
                "--write would overwrite the property {property:?}; choose another with --write-as"
            );
            taken.push(property);
        }
        Ok(())
    }

    /// The results that `--write` stores.
    pub fn written_results(&self) -> Vec<String> {
        let metrics = if self.command == Command::Rank { self.centrality().metrics } else { Vec::new() };
        let errors = metrics
            .iter()
            .filter(|_| self.method() == Method::Sampled)
            .map(|metric| format!("{}_error", metric.name()));
        let cluster = (self.has_partition() && self.ranking.cluster_property.is_none()).then(|| "cluster".to_owned());
        cluster.into_iter().chain(metrics.iter().map(|metric| metric.name().to_owned())).chain(errors).collect()
    }
}
