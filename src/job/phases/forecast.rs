//! What a job would do, and what that would take.

use std::time::{Duration, Instant};

use super::check::Destination;
use crate::centrality::{self, Budget, Guarantee, Metric};
use crate::cluster::{self, Method};
use crate::graph::{Ball, Graph};
use crate::job::choices::word;
use crate::job::context::Context;
use crate::job::log::Log;
use crate::job::memory;
use crate::job::plan::{Plan, Scoring, Task};
use crate::job::record::Forecast;
use crate::{Control, Result};

const PROBE_SAMPLES: usize = 256;
/// A clusterer is timed on ever larger parts of the graph until one takes this many seconds.
const PROBE_SECONDS: f64 = 0.3;

/// Extrapolated from a few sources; the true time is lower where the graph splits into blocks.
pub(crate) fn exact_seconds(
    graph: &Graph,
    options: &centrality::Options,
    seed: u64,
    control: &Control,
) -> Result<f64> {
    let (metrics, direct) = options.metrics.iter().partition(|metric| metric.is_of_paths());
    let start = Instant::now();
    centrality::exact(graph, &centrality::Options { metrics: direct, ..options.clone() }, control)?;
    let once = start.elapsed().as_secs_f64();
    let options = &centrality::Options { metrics, ..options.clone() };
    if options.metrics.is_empty() {
        return Ok(once);
    }
    let start = Instant::now();
    let samples = if options.metrics.contains(&Metric::Betweenness) {
        PROBE_SAMPLES
    } else {
        8 * PROBE_SAMPLES
    };
    centrality::sampled(graph, Budget::Samples(samples), seed, options, control)?;
    Ok(once + start.elapsed().as_secs_f64() * (graph.node_count() as f64 / samples as f64).max(1.0))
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

fn task_seconds(task: &Task, graph: &Graph, seed: u64, control: &Control) -> Result<f64> {
    let methods = task.clusterers().iter();
    let clustering: f64 = methods
        .map(|method| clustering_seconds(graph, method, seed, control))
        .sum::<Result<_>>()?;
    let exact = |options| exact_seconds(graph, options, seed, control);
    let share = |samples: usize| (samples as f64 / graph.node_count() as f64).min(1.0);
    Ok(match task {
        Task::Load | Task::Cluster(_) => clustering,
        Task::Compare(comparing) => {
            let exact = exact(&comparing.options)?.min(comparing.exact_limit.as_secs_f64());
            (comparing.runs + 1) as f64 * (exact + clustering)
        }
        Task::RankEdges(_) => clustering + exact(&centrality::Options::default())?,
        Task::Rank(ranking) => {
            clustering
                + match ranking.scoring {
                    Scoring::Exact { .. } => exact(&ranking.options)?,
                    // The pairs grow with one over the square of the error.
                    Scoring::Bounded(guarantee) => {
                        let trial =
                            Guarantee { time_limit: Some(Duration::from_secs(1)), ..guarantee };
                        let start = Instant::now();
                        let reached =
                            centrality::bounded(graph, &trial, seed, control)?.error_reached();
                        let time = start.elapsed().as_secs_f64()
                            * (reached.unwrap_or(0.0) / guarantee.error).max(1.0).powi(2);
                        guarantee.time_limit.map_or(time, |limit| time.min(limit.as_secs_f64()))
                    }
                    Scoring::Sampled(Budget::Usual) => {
                        share(centrality::USUAL_SOURCES) * exact(&ranking.options)?
                    }
                    Scoring::Sampled(Budget::Time(limit)) => limit.as_secs_f64(),
                    Scoring::Sampled(Budget::Samples(count)) => {
                        share(count) * exact(&ranking.options)?
                    }
                    // The work grows with the square of each cluster's share of the nodes.
                    Scoring::Clustered { .. } => {
                        let clusters = cluster::detect(
                            graph,
                            &cluster::Clusterer::Louvain.into(),
                            seed,
                            control,
                        )?;
                        let squares: f64 = clusters
                            .partition
                            .sizes()
                            .iter()
                            .map(|&size| share(size).powi(2))
                            .sum();
                        squares * exact(&ranking.options)?
                    }
                }
        }
    })
}

pub(crate) fn forecast(
    plan: &Plan,
    graph: &Graph,
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
) -> Result<Forecast> {
    let Plan { task, outputs, running, .. } = plan;
    let estimate =
        |_: &mut Log| context.compute(|control| task_seconds(task, graph, running.seed, control));
    let estimated_seconds = log.timed("estimate", context, estimate)?;
    let scoring_bytes = memory::scoring_bytes(plan, graph);
    let clusterers = task.clusterers().iter();
    let mut steps: Vec<_> =
        clusterers.map(|method| format!("{} clusters", method.clusterer())).collect();
    match task {
        Task::Rank(ranking) => {
            let method = word(&ranking.scoring.method());
            steps.extend(
                ranking.options.metrics.iter().map(|metric| format!("{method} {}", metric.name())),
            );
        }
        Task::RankEdges(_) => steps.push("edge betweenness".into()),
        Task::Compare(_) => steps.push("a comparison of the methods".into()),
        Task::Load | Task::Cluster(_) => {}
    }
    let properties =
        destination.into_iter().flat_map(|destination| destination.site.written_properties());
    let [nodes, edges] = [graph.node_count(), graph.edge_count()];
    Ok(Forecast {
        nodes,
        edges,
        compute: steps.join(", "),
        properties: properties.map(str::to_owned).collect(),
        cleared: destination.map_or(0, |destination| destination.before.cleared()),
        files: outputs.files().map(|path| path.display().to_string()).collect(),
        estimated_seconds,
        estimated_memory_bytes: memory::peak_bytes(plan, graph.into(), scoring_bytes, context),
    })
}
