//! What a job would do, and what that would take.

use std::time::Instant;

use super::check::Destination;
use super::score;
use super::similarity::{announced_basis, measure_and_basis};
use crate::centrality;
use crate::cluster::{self, Communities, Method};
use crate::compute::rehearsal::Needs;
use crate::graph::{Ball, Graph, Partition};
use crate::job::choices::word;
use crate::job::context::Context;
use crate::job::input::{Chosen, Priors};
use crate::job::log::Log;
use crate::job::memory;
use crate::job::plan::{Plan, Task};
use crate::job::record::Forecast;
use crate::{Control, Result, similarity, what_if};

/// A clusterer is timed on ever larger parts of the graph until one takes this many seconds.
const PROBE_SECONDS: f64 = 0.3;
const PROBE_DIMENSIONS: usize = 64;

pub(crate) fn exact_needs(
    graph: &Graph,
    options: &centrality::Options,
    control: &Control,
) -> Result<Needs> {
    control.rehearse(|control| centrality::exact(graph, options, control))
}

/// Extrapolated from the growth between the last two parts.
fn clustering_seconds(graph: &Graph, method: &Method, seed: u64, control: &Control) -> Result<f64> {
    let edges = graph.signed_strengths();
    let hub = edges.nodes().max_by_key(|&node| edges.degree(node));
    let mut ball = Ball::new(&edges);
    let mut order = ball.around(&edges, hub.as_slice(), u32::MAX).to_vec();
    order.extend(edges.nodes().filter(|&node| !ball.contains(node)));
    let size = |part: &Graph| (part.node_count() + part.edge_count()) as f64;
    let mut smaller = None::<[f64; 2]>;
    let mut count = 100;
    loop {
        let mut nodes = order[..count.min(order.len())].to_vec();
        nodes.sort_unstable();
        let part = graph.induced(&nodes);
        let start = Instant::now();
        cluster::detect(&part, method, seed, &control.nested())?;
        let time = start.elapsed().as_secs_f64();
        if count >= order.len() || time > PROBE_SECONDS {
            let growth =
                |[nodes, before]: [f64; 2]| (time / before).ln() / (size(&part) / nodes).ln();
            let power = smaller.map_or(2.0, growth).clamp(1.0, 3.0);
            return Ok(time * (size(graph) / size(&part).max(1.0)).powf(power));
        }
        smaller = Some([size(&part), time]);
        count *= 2;
    }
}

fn task_needs(
    task: &Task,
    graph: &Graph,
    (given, chosen): (Option<&Partition>, &Chosen),
    seed: u64,
    control: &Control,
) -> Result<Needs> {
    let methods = task.clusterers().into_iter();
    let clustering: f64 = methods
        .map(|method| clustering_seconds(graph, method, seed, control))
        .sum::<Result<_>>()?;
    let is_nested = task.clusterings().iter().any(|clustering| clustering.options.hierarchy);
    let clustering = clustering * if is_nested { memory::USUAL_LEVELS as f64 } else { 1.0 };
    // Louvain's clusters are quickly found, and stand in for those of any clusterer.
    let stand_in = || cluster::detect(graph, &cluster::Clusterer::Louvain.into(), seed, control);
    let scores_clusters =
        task.clustering().is_some() && matches!(task, Task::Rank(_) | Task::RankEdges(_));
    let found = (scores_clusters && given.is_none()).then(stand_in).transpose()?;
    let partition = given.or(found.as_ref().map(|found| &found.partition));
    let scoring = match task {
        Task::Load | Task::Cluster(_) => Needs::default(),
        Task::Similar(options) => {
            control.rehearse(|control| similarity::similar(graph, options, control))?
        }
        Task::Embed(options) => {
            // The time is in proportion to the dimensions.
            let fewer = similarity::EmbeddingOptions {
                dimensions: options.dimensions.min(PROBE_DIMENSIONS),
            };
            let needs =
                control.rehearse(|control| similarity::embed(graph, &fewer, seed, control))?;
            Needs {
                seconds: needs.seconds * options.dimensions as f64 / fewer.dimensions as f64,
                ..needs
            }
        }
        Task::Time(timing) => {
            let once = task_needs(&timing.task, graph, (None, chosen), seed, control)?;
            Needs { seconds: (timing.trials.runs + 2) as f64 * once.seconds, ..once }
        }
        Task::Compare(comparing) => {
            let exact = exact_needs(graph, &comparing.options, control)?;
            let once = clustering + exact.seconds.min(comparing.trials.exact_limit.as_secs_f64());
            return Ok(Needs { seconds: (comparing.trials.runs + 1) as f64 * once, ..exact });
        }
        Task::RankEdges(ranking) => control.rehearse(|control| {
            score::of_edges(graph, ranking, chosen, partition, seed, control)
        })?,
        Task::WhatIf(plan) => control
            .rehearse(|control| what_if::run(graph, &chosen.for_what_if(&plan.options), control))?,
        Task::Rank(ranking) => {
            let request = score::Request { ranking, chosen, partition, seed, is_sharded: false };
            control.rehearse(|control| score::in_memory(graph, request, control))?
        }
    };
    Ok(Needs { seconds: clustering + scoring.seconds, ..scoring })
}

pub(crate) fn forecast(
    plan: &Plan,
    graph: &Graph,
    priors: &Priors,
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
) -> Result<Forecast> {
    let Plan { task, outputs, running, .. } = plan;
    let given =
        priors.given.as_ref().filter(|_| task.clustering().is_some()).map(Communities::partition);
    let estimate = |_: &mut Log| {
        context.compute(|control| {
            task_needs(task, graph, (given.as_ref(), &priors.chosen), running.seed, control)
        })
    };
    let needs = log.timed("estimate", context, estimate)?;
    let clusterers = task.clusterers().into_iter();
    let mut steps: Vec<_> =
        clusterers.map(|method| format!("{} clusters", method.clusterer())).collect();
    match task {
        Task::Rank(ranking) => {
            let method = word(&ranking.scoring.method());
            steps.extend(
                ranking.options.columns().into_iter().map(|key| format!("{method} {}", key.name())),
            );
        }
        Task::RankEdges(_) => steps.push("edge betweenness".into()),
        Task::WhatIf(_) => steps.push("what happens without the removed nodes".into()),
        Task::Similar(options) => {
            announced_basis(graph, options, context, log)?;
            let (by, of) = measure_and_basis(graph, options);
            steps.push(format!(
                "each node's best {} by the {} of their {of}",
                options.top_per_node,
                word(&by)
            ));
        }
        Task::Embed(options) => steps.push(format!("embeddings of {} numbers", options.dimensions)),
        Task::Compare(_) | Task::Time(_) => steps.push("a comparison of the methods".into()),
        Task::Load | Task::Cluster(_) => {}
    }
    let properties =
        destination.into_iter().flat_map(|destination| destination.site.written_properties());
    let [nodes, edges] = [graph.node_count(), graph.link_count()];
    Ok(Forecast {
        nodes,
        edges,
        compute: Vec::from_iter(
            [steps.join(", ")].into_iter().chain(priors.chosen.question.clone()),
        )
        .join(" "),
        properties: properties.map(str::to_owned).collect(),
        cluster_nodes: plan
            .write()
            .and_then(|write| Some(write.cluster_nodes.as_ref()?.label.clone())),
        relationships: plan.write().and_then(|write| Some(write.pair_links.as_ref()?.kind.clone())),
        cleared: destination.map_or(0, |destination| destination.before.cleared()),
        files: outputs.files().map(|path| path.display().to_string()).collect(),
        estimated_seconds: needs.seconds,
        estimated_memory_bytes: memory::peak_bytes(plan, graph.into(), needs.bytes, context),
    })
}
