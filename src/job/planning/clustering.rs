//! The part of the plan that says where clusters come from, and what is told of them.

use std::path::Path;

use super::applicable::only_when;
use crate::Result;
use crate::cluster::{self, Clusterer, CommunityOptions, Method};
use crate::error::{ensure, error};
use crate::formats::clusters::ClusterFile;
use crate::job::plan::{CLUSTER, Clustering, Clusters, Facts, Start, Task, grouping_name};
use crate::job::spec::{Communities, Extras, JobSpec};
use crate::wording::error_with_flags;

impl JobSpec {
    /// Whether a flag asks something of clusters, so that a ranking needs some.
    pub fn asks_of_clusters(&self) -> bool {
        self.communities != Communities::default() || self.writing.cluster_nodes.is_some()
    }

    pub(in crate::job) fn propagates_labels(&self) -> bool {
        let mut named = self.clustering.clusterer.iter().chain(&self.comparing.clusterers);
        named.any(|&clusterer| clusterer == Clusterer::LabelPropagation)
    }

    /// Without `iterations` where those are PageRank's alone.
    pub(super) fn cluster_options(&self) -> cluster::Options {
        let iterations = self.clustering.iterations.filter(|_| self.propagates_labels());
        cluster::Options { iterations, ..self.clustering.clone() }
    }

    pub(super) fn plan_clustering(&self) -> Result<Clustering> {
        let has_gaps = self.communities.min_size.is_some();
        let clusters = match (&self.ranking.clusters, &self.ranking.cluster_property) {
            (Some(_), Some(_)) => {
                return Err(error!(Usage, "give either --clusters or --cluster-property"));
            }
            (Some(path), None) => Clusters::File { file: self.cluster_file(path), has_gaps },
            (None, Some(property)) => Clusters::Property { property: property.clone(), has_gaps },
            (None, None) => Clusters::Found {
                method: self.cluster_options().method().map_err(error_with_flags)?,
                with_dendrogram: self.extras.dendrogram.is_some(),
            },
        };
        self.clustering_of(CLUSTER.into(), clusters)
    }

    /// The clusters beside scores of the whole graph.
    pub(super) fn plan_groupings(&self) -> Result<Vec<Clustering>> {
        let clusterers = &self.comparing.clusterers;
        if clusterers.is_empty() {
            ensure!(
                self.extras.dendrogram.is_none() || !self.asks_of_clusters(),
                Usage,
                "--dendrogram needs cluster, or --method clustered"
            );
            return self.asks_of_clusters().then(|| self.plan_clustering()).into_iter().collect();
        }
        let is_repeated =
            (1..clusterers.len()).any(|at| clusterers[..at].contains(&clusterers[at]));
        ensure!(
            !is_repeated && self.clustering.clusterer.is_none(),
            Usage,
            "name each clusterer once, in --clusterers"
        );
        ensure!(self.extras.dendrogram.is_none(), Usage, "--dendrogram needs one --clusterer");
        ensure!(
            !self.has_given_clusters(),
            Usage,
            "give either --clusterers or clusters of your own"
        );
        if clusterers.len() > 1 {
            only_when(
                &self.communities,
                false,
                "one column of clusters; name one in --clusterers",
            )?;
            ensure!(!self.asks_of_clusters(), Usage, "--cluster-nodes needs one clusterer");
            ensure!(
                matches!(self.plan_start()?, Start::Fresh | Start::LastWritten),
                Usage,
                "previous clusters belong to one clusterer; with several, --write keeps the ids"
            );
        }
        let grouping = |method: Method| {
            self.clustering_of(
                grouping_name(&method),
                Clusters::Found { method, with_dendrogram: false },
            )
        };
        self.cluster_options()
            .methods(clusterers)
            .map_err(error_with_flags)?
            .into_iter()
            .map(grouping)
            .collect()
    }

    pub(in crate::job) fn has_given_clusters(&self) -> bool {
        self.ranking.clusters.is_some() || self.ranking.cluster_property.is_some()
    }

    fn clustering_of(&self, column: String, clusters: Clusters) -> Result<Clustering> {
        let Communities { min_size, sizes, top_per_cluster, hierarchy, max_size, .. } =
            self.communities;
        ensure!(hierarchy || max_size.is_none(), Usage, "--max-size needs --hierarchy");
        ensure!(top_per_cluster != Some(0), Usage, "--top-per-cluster must be at least 1");
        let usual = CommunityOptions::default();
        let has_a_past = !self.has_given_clusters() || self.asks_of_clusters();
        let clustering = Clustering {
            column,
            clusters,
            options: CommunityOptions {
                hierarchy,
                max_size: max_size.unwrap_or(usual.max_size),
                min_size: min_size.unwrap_or(usual.min_size),
            },
            start: if has_a_past { self.plan_start()? } else { Start::Fresh },
            facts: Facts { sizes, top_per_cluster, summary: self.communities.summary.is_some() },
            truth: self.extras.truth.as_ref().map(|path| self.cluster_file(path)),
        };
        clustering.options.validate(clustering.method()).map_err(error_with_flags)?;
        ensure!(
            top_per_cluster.is_none()
                || !matches!(clustering.start, Start::File { is_output: true, .. }),
            Usage,
            "--top-per-cluster leaves most nodes out of the --output, so that cannot be --previous; \
             --summary names each cluster's leader"
        );
        Ok(clustering)
    }

    /// Refuses the flags about clusters that the `task` would ignore.
    pub(super) fn check_clustering(&self, task: &Task) -> Result<()> {
        let has_nodes = matches!(task, Task::Cluster(_) | Task::Rank(_));
        only_when(&self.communities, has_nodes, "cluster, and rank without --edges")?;
        ensure!(
            has_nodes || !self.asks_of_clusters(),
            Usage,
            "--cluster-nodes applies only to cluster, and rank without --edges"
        );
        let finds_clusters = !task.clusterers().is_empty();
        only_when(
            &self.cluster_options(),
            finds_clusters,
            "runs that find clusters: cluster, compare, and rank --method clustered without \
             given clusters",
        )?;
        only_when(
            &self.nightly.of_clusters(),
            finds_clusters || self.asks_of_clusters(),
            "runs that find clusters",
        )?;
        let files = [&self.extras.truth, &self.ranking.clusters, &self.nightly.previous];
        ensure!(
            files.iter().any(|file| file.is_some())
                || (self.extras.cluster_column.is_none() && self.extras.cluster_sheet.is_none()),
            Usage,
            "--cluster-column and --cluster-sheet need --clusters, --truth or --previous"
        );
        ensure!(
            self.extras.truth.is_none() || task.clustering().is_some(),
            Usage,
            "--truth needs --method clustered"
        );
        Ok(())
    }

    pub(super) fn cluster_file(&self, path: &Path) -> ClusterFile {
        let Extras { cluster_column, cluster_sheet, .. } = self.extras.clone();
        ClusterFile { path: path.to_owned(), column: cluster_column, sheet: cluster_sheet }
    }
}
