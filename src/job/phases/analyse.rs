//! The computing phases of a job, in their order: clustering and scoring.

use super::describe::describe;
use super::{cluster, score, similarity};
use crate::job::choices::Method;
use crate::job::context::Context;
use crate::job::impact::{Fates, Impact};
use crate::job::input::{Input, Priors};
use crate::job::log::Log;
use crate::job::plan::{Clustering, Clusters, Task};
use crate::job::record::Findings;
use crate::job::results::{Analysis, ClusterResults, EdgeResults, NodeResults, Results};
use crate::job::resume::fingerprint::Digests;
use crate::job::resume::saved_work::SavedWork;
use crate::{Result, what_if};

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
    let mut nodes = NodeResults::default();
    if let Some(clustering) = task.clustering() {
        add_clusters(assignment, clustering, ["cluster", "clustering"], &mut nodes, context, log)?;
        nodes.partition = nodes.clusters.first().map(|clusters| clusters.communities.partition());
    }
    let partition = nodes.partition.as_ref();
    let results = match task {
        Task::Rank(ranking) => {
            let request = score::Request {
                ranking,
                chosen: &priors.chosen,
                partition,
                seed,
                is_sharded: saved.is_sharded(),
            };
            let (scores, scoring) =
                log.timed("score", context, |log| score::score(graph, request, context, log))?;
            findings = scoring;
            nodes.scores = Some(scores);
            for grouping in ranking.groupings.iter().filter(|_| !context.control.is_shard()) {
                let name = grouping.column.as_str();
                let is_the_only_one = ranking.groupings.len() == 1;
                let control = saved.attached_for_grouping(&context.control, name, is_the_only_one);
                add_clusters(
                    assignment,
                    grouping,
                    [name; 2],
                    &mut nodes,
                    &context.under(control),
                    log,
                )?;
            }
            Results::Nodes(nodes)
        }
        Task::RankEdges(ranking) => {
            let score = |control: &_| {
                score::of_edges(graph, ranking, &priors.chosen, partition, seed, control)
            };
            let scores = log.timed("score", context, |_| context.compute(score))?;
            scores.notices.iter().for_each(|notice| log.notice(notice.clone()));
            findings.plan.clone_from(&scores.plans);
            findings.samples = scores
                .columns
                .iter()
                .find_map(|column| column.samples.filter(|&count| count != graph.edge_count()));
            Results::Edges(EdgeResults::of(graph, scores, nodes))
        }
        Task::WhatIf(plan) => {
            let options = &priors.chosen.for_what_if(&plan.options);
            let announcing = options
                .samples
                .is_none()
                .then(|| context.under(score::announcing_long_passes(context, true)));
            let context = announcing.as_ref().unwrap_or(context);
            let run = |control: &_| what_if::run(graph, options, control);
            let fates =
                Fates::of(log.timed("what-if", context, |_| context.compute(run))?, options);
            fates.outcome.notices.iter().for_each(|notice| log.notice(notice.clone()));
            findings.samples = fates.outcome.samples;
            findings.method =
                Some(fates.outcome.samples.map_or(Method::Exact, |_| Method::Sampled));
            findings.question.clone_from(&priors.chosen.question);
            findings.what_if = Some(Impact::of(graph, &fates, options));
            Results::WhatIf(Box::new(fates))
        }
        Task::Similar(options) => return similarity::similar(graph, options, context, log),
        Task::Embed(options) => return similarity::embed(graph, options, seed, context, log),
        Task::Load | Task::Cluster(_) | Task::Compare(_) | Task::Time(_) => Results::Nodes(nodes),
    };
    describe(task, graph, priors, Analysis { results, findings }, log)
}

/// The work is timed as the `phase`, and saved as the `stage`.
fn add_clusters(
    assignment: &Assignment,
    clustering: &Clustering,
    [phase, stage]: [&str; 2],
    nodes: &mut NodeResults,
    context: &Context,
    log: &mut Log,
) -> Result<()> {
    let Assignment { input, priors, seed, saved, digests, .. } = *assignment;
    let Clusters::Found { ref method, with_dendrogram } = clustering.clusters else {
        nodes
            .clusters
            .extend(priors.given.clone().map(|given| ClusterResults::new(clustering, given)));
        return Ok(());
    };
    let request = cluster::Request {
        method,
        options: &clustering.options,
        seed,
        stage,
        with_dendrogram,
        earlier: priors.earlier.get(&clustering.column),
        // Shards cannot know the earlier clusters, so a merge takes only their ids.
        may_start_from_earlier: !saved.is_sharded(),
        graph_and_options: digests.map(|digests| &digests.graph_and_options),
    };
    let (found, dendrogram) =
        log.timed(phase, context, |log| cluster::find(&input.graph, request, context, log))?;
    nodes.dendrogram = dendrogram.filter(|_| with_dendrogram);
    nodes.clusters.push(ClusterResults::new(clustering, found));
    Ok(())
}
