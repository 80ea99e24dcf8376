//! The phase after computing that says what kind of results these are, how good their clusters, and
//! what has become of the earlier ones.

use crate::Result;
use crate::cluster::Communities;
use crate::graph::Graph;
use crate::job::choices::Method;
use crate::job::cluster_changes::ClusterChanges;
use crate::job::input::Priors;
use crate::job::log::Log;
use crate::job::plan::{Clustering, Task};
use crate::job::record::Scope;
use crate::job::results::{Analysis, ClusterResults, NodeResults};

impl ClusterResults {
    /// Without what only the scores can tell.
    pub(super) fn new(clustering: &Clustering, communities: Communities) -> Self {
        Self {
            column: clustering.column.clone(),
            communities,
            is_nested: clustering.options.hierarchy,
            with_sizes: clustering.facts.sizes,
            ranks: None,
            summary: Vec::new(),
        }
    }
}

pub(crate) fn describe(
    task: &Task,
    graph: &Graph,
    priors: &Priors,
    Analysis { mut results, mut findings }: Analysis,
    log: &mut Log,
) -> Result<Analysis> {
    let Some(NodeResults { partition, scores, clusters, .. }) = results.nodes_mut() else {
        return Ok(Analysis { results, findings });
    };
    findings.method = match task {
        Task::Rank(ranking) => Some(ranking.scoring.method()),
        Task::RankEdges(ranking) if ranking.budget.is_some() => Some(Method::Sampled),
        Task::RankEdges(_) => Some(partition.as_ref().map_or(Method::Exact, |_| Method::Clustered)),
        _ => None,
    };
    let scope = if partition.is_some() { Scope::WithinCluster } else { Scope::WholeGraph };
    findings.scope = findings.method.map(|_| scope);
    findings.question.clone_from(&priors.chosen.question);
    findings.clusterer = task.clustering().map(Clustering::origin);
    let judged = clusters.first().filter(|_| partition.is_some());
    let judge = |own: &ClusterResults| own.communities.quality(graph, priors.truth.as_ref());
    findings.clusters = judged.map(judge).transpose()?;
    let scores = scores.as_ref().map(|scores| scores.columns[0].merits());
    let scores = scores.as_deref();
    for (clustering, results) in task.clusterings().iter().zip(clusters) {
        let communities = &results.communities;
        shape_notices(clustering, communities).for_each(|notice| log.notice(notice));
        let ranks =
            clustering.facts.top_per_cluster.map(|count| communities.ranks(graph, scores, count));
        results.ranks = ranks.transpose()?;
        let earlier = priors.earlier.get(&clustering.column).map(|earlier| &earlier.clusters);
        if earlier.is_none() && !clustering.facts.summary {
            continue;
        }
        results.summary = communities.summary(graph, scores, earlier)?;
        let changes = ClusterChanges::of(&results.summary);
        let movement = earlier.map(|earlier| earlier.movement(communities));
        let nodes = movement.as_ref().map_or_else(
            || "no earlier clusters are known".into(),
            |movement| {
                let all = movement.kept_nodes + movement.moved_nodes;
                format!("{} of {all} nodes kept their cluster id", movement.kept_nodes)
            },
        );
        log.notice(format!("{}: {nodes}; clusters: {}", clustering.origin(), changes.counts()));
        changes.named().iter().for_each(|(status, names)| log.notice(format!("{status}: {names}")));
        findings.movement = findings.movement.or(movement);
        findings.cluster_changes.get_or_insert(changes);
    }
    Ok(Analysis { results, findings })
}

fn shape_notices(
    clustering: &Clustering,
    communities: &Communities,
) -> impl Iterator<Item = String> {
    let without = communities.levels()[0].iter().filter(|cluster| cluster.is_none()).count();
    let min_size = clustering.options.min_size;
    let gaps =
        (without > 0).then(|| format!("{without} nodes have no cluster of --min-size {min_size}"));
    let levels = clustering.options.hierarchy.then(|| {
        let by_level = communities.all().chunk_by(|a, b| a.level == b.level);
        let counts = Vec::from_iter(by_level.map(|level| level.len().to_string()));
        format!(
            "the hierarchy has {} clusters; by level: {}",
            communities.all().len(),
            counts.join(", ")
        )
    });
    gaps.into_iter().chain(levels)
}
