//! The computing phases of a job, in their order: clustering and scoring.

use super::{cluster, score};
use crate::job::choices::Method;
use crate::job::context::Context;
use crate::job::input::{Input, Priors};
use crate::job::log::Log;
use crate::job::plan::{CLUSTER, Clusters, Ranking, Task, grouping_name};
use crate::job::record::{Findings, Scope};
use crate::job::results::{Analysis, EdgeResults, NodeResults, Results};
use crate::job::resume::fingerprint::Digests;
use crate::job::resume::saved_work::SavedWork;
use crate::{Result, centrality};

/// All that decides a task's results, and where its work is saved.
pub(crate) struct Assignment<'a> {
    pub task: &'a Task,
    pub input: &'a Input,
    pub priors: &'a Priors,
    pub seed: u64,
    pub saved: &'a SavedWork,
    /// For a job that writes to Neo4j.
    pub digests: Option<&'a Digests>,
}

/// Clusters and scores, as far as the task asks for each.
pub(crate) fn analyse(
    assignment: &Assignment,
    context: &Context,
    log: &mut Log,
) -> Result<Analysis> {
    let Assignment { task, input, priors, seed, saved, .. } = *assignment;
    let graph = &input.graph;
    let context = &context.under(saved.attached_to(&input.budgeted(context)));
    let mut findings = Findings::default();
    let mut nodes = NodeResults { partition: priors.given.clone(), ..NodeResults::default() };
    if let Some(Clusters::Found { method, with_dendrogram, .. }) =
        task.clustering().map(|clustering| &clustering.clusters)
    {
        let request = cluster::Request {
            with_dendrogram: *with_dendrogram,
            stage: "clustering",
            ..request(assignment, method, CLUSTER)
        };
        let (found, movement) =
            log.timed("cluster", context, |log| cluster::find(graph, request, context, log))?;
        (nodes.partition, nodes.dendrogram, findings.movement) =
            (Some(found.partition), found.dendrogram, movement);
    }
    let partition = nodes.partition.as_ref();
    let results = match task {
        Task::Rank(ranking) => {
            let request =
                score::Request { ranking, partition, seed, is_sharded: saved.is_sharded() };
            let (scores, scoring) =
                log.timed("score", context, |log| score::score(graph, request, context, log))?;
            findings = Findings { movement: findings.movement, ..scoring };
            nodes.scores = Some(scores);
            if !context.control.is_shard() {
                add_groupings(assignment, ranking, (&mut nodes, &mut findings), context, log)?;
            }
            Results::Nodes(nodes)
        }
        Task::RankEdges(ranking) => {
            let score = |control: &_| {
                centrality::edges_within(graph, partition, ranking.normalize, control)
            };
            let scores = log.timed("score", context, |_| context.compute(score))?;
            scores.notice.into_iter().for_each(|notice| log.notice(notice));
            findings.plan = vec![scores.plan];
            Results::Edges(EdgeResults::of(graph, scores.values, nodes))
        }
        Task::Load | Task::Cluster(_) | Task::Compare(_) => Results::Nodes(nodes),
    };
    described(assignment, Analysis { results, findings })
}

fn request<'a>(
    assignment: &Assignment<'a>,
    method: &'a crate::cluster::Method,
    column: &'a str,
) -> cluster::Request<'a> {
    cluster::Request {
        method,
        seed: assignment.seed,
        stage: column,
        with_dendrogram: false,
        earlier: assignment.priors.earlier.get(column),
        // Shards cannot know the earlier clusters, so a merge takes only their ids.
        may_start_from_earlier: !assignment.saved.is_sharded(),
        graph_and_options: assignment.digests.map(|digests| &digests.graph_and_options),
    }
}

fn add_groupings(
    assignment: &Assignment,
    ranking: &Ranking,
    (nodes, findings): (&mut NodeResults, &mut Findings),
    context: &Context,
    log: &mut Log,
) -> Result<()> {
    for method in &ranking.groupings {
        let name = grouping_name(method);
        let control = assignment.saved.attached_for_grouping(
            &context.control,
            &name,
            ranking.groupings.len() == 1,
        );
        let context = &context.under(control);
        let find = |log: &mut Log| {
            cluster::find(&assignment.input.graph, request(assignment, method, &name), context, log)
        };
        let (found, movement) = log.timed(&name, context, find)?;
        findings.movement = findings.movement.take().or(movement);
        nodes.groupings.push((name, found.partition));
    }
    Ok(())
}

/// Adds what kind of results these are, and how good their clusters.
pub(crate) fn described(
    assignment: &Assignment,
    Analysis { results, findings }: Analysis,
) -> Result<Analysis> {
    let Assignment { task, input, priors, .. } = assignment;
    let partition = results.partition();
    let method = match task {
        Task::Rank(ranking) => Some(ranking.scoring.method()),
        Task::RankEdges(_) => Some(partition.map_or(Method::Exact, |_| Method::Clustered)),
        Task::Load | Task::Cluster(_) | Task::Compare(_) => None,
    };
    let scope = method.map(|_| partition.map_or(Scope::WholeGraph, |_| Scope::WithinCluster));
    let clusterer = task.clustering().map(|clustering| match &clustering.clusters {
        Clusters::Found { method, .. } => method.clusterer().to_string(),
        Clusters::File(file) => file.path.display().to_string(),
        Clusters::Property(property) => format!("the property {property}"),
    });
    let judge =
        |partition| crate::cluster::evaluate(&input.graph, partition, priors.truth.as_ref());
    let clusters = partition.map(judge).transpose()?;
    Ok(Analysis { findings: Findings { method, scope, clusterer, clusters, ..findings }, results })
}
