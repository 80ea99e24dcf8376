//! What each short cut costs in accuracy, and what it saves in time.

mod output;
pub(crate) mod papers;
mod statistics;

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

use self::statistics::{Ranked, mean};
use crate::centrality::{self, Budget, Metric, Scores};
use crate::graph::Graph;
use crate::job::{
    Command, Context, Engine, Input, JobSpec, Method, Output, Phase, Record, Results, Run, Span, seconds, word,
};
use crate::neo4j::gds;
use crate::{Error, Result};

/// The overlap curve goes this far, and the headline accuracy is its last point.
const TOP: usize = 100;
const PROBE_SAMPLES: usize = 256;

#[derive(Serialize)]
pub(crate) struct Comparison {
    pub runs: usize,
    /// What accuracy is measured against.
    pub reference: String,
    /// The n of the headline overlap and sum ratio.
    pub top: usize,
    pub variants: Vec<Variant>,
    /// The variants that could not run, and why.
    pub skipped: Vec<String>,
    pub recommendation: String,
}

#[derive(Serialize)]
pub(crate) struct Variant {
    pub name: String,
    pub method: Method,
    pub engine: Engine,
    pub samples: Option<usize>,
    pub clusters: Option<usize>,
    pub modularity: Option<f64>,
    pub seconds: Spread,
    /// Mean times.
    pub phases: Vec<Phase>,
    /// The most that this process held, the graph included. GDS works in the server's memory.
    pub peak_memory_bytes: Option<u64>,
    pub accuracy: Vec<Accuracy>,
}

#[derive(Serialize)]
pub(crate) struct Spread {
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

#[derive(Serialize)]
pub(crate) struct Accuracy {
    pub metric: Metric,
    pub overlap: f64,
    pub sum_ratio: Option<f64>,
    pub kendall_tau: Option<f64>,
    pub top_nodes: Vec<String>,
    /// The overlap of the top 1, 2, 3 and so on.
    pub overlap_curve: Vec<f64>,
}

/// Runs every variant. Returns the reference scores beside the comparison.
pub(crate) fn run(run: &mut Run, input: &Input) -> Result<(Results, Comparison)> {
    let (spec, graph) = (run.spec, &input.graph);
    crate::error::ensure!(graph.node_count() > 0, Input, "the graph has no nodes to compare");
    let limit = spec.comparing.exact_limit.map_or(Duration::from_secs(600), |span| span.0);
    let context = Context { notify: Arc::new(|_| {}), ..run.context.clone() };
    let estimate = run.phase("estimate", |_| exact_seconds(graph, spec, &context))?;
    let is_in_reach = estimate <= limit.as_secs_f64();
    let mut skipped = Vec::new();
    if !is_in_reach {
        skipped.push(format!("exact: it would take about {}, more than --exact-limit", seconds(estimate)));
    }
    let plans = plans(spec, is_in_reach, &context, &mut skipped);

    let runs = spec.comparing.runs.unwrap_or(3);
    let mut reference = None;
    if !is_in_reach {
        let mut large = variant_spec(spec, Method::Sampled, Engine::Memory);
        (large.scoring.samples, large.scoring.time_limit, large.running.seed) =
            (None, Some(Span(limit)), Some(!spec.seed()));
        reference = Some(run.phase("reference sample", |_| analyse(&large, input, &context))?);
    }
    let mut variants = Vec::new();
    for (name, plan) in plans {
        match run.phase(&name, |_| measure(&name, &plan, input, &context, runs)) {
            Ok((mut variant, results, record)) => {
                let scores = results.scores.clone();
                let (truth, _) = reference.get_or_insert((results, record));
                variant.accuracy = scores
                    .iter()
                    .zip(&truth.scores)
                    .flat_map(|(scores, truth)| accuracy(graph, scores, truth))
                    .collect();
                variants.push(variant);
            }
            Err(Error::Input(reason) | Error::Failed(reason)) if reference.is_some() => {
                skipped.push(format!("{name}: {reason}"))
            }
            Err(failure) => return Err(failure),
        }
    }
    let (results, record) = reference.unwrap_or_default();
    (run.record.method, run.record.scope, run.record.samples) = (record.method, record.scope, record.samples);
    let reference = record.samples.map_or_else(
        || "the exact scores".into(),
        |samples| format!("a sample of {samples} sources, since exact is out of reach"),
    );
    let mut comparison = Comparison {
        runs,
        reference,
        top: TOP.min(graph.node_count()),
        variants,
        skipped,
        recommendation: String::new(),
    };
    comparison.recommendation = comparison.recommend();
    run.record.recommendation = Some(comparison.recommendation.clone());
    Ok((results, comparison))
}

/// Extrapolated from a few sources; the true time is lower where the graph splits into blocks.
fn exact_seconds(graph: &Graph, spec: &JobSpec, context: &Context) -> Result<f64> {
    let start = Instant::now();
    let options = spec.centrality();
    let samples = if options.metrics.contains(&Metric::Betweenness) { PROBE_SAMPLES } else { 8 * PROBE_SAMPLES };
    context
        .threads
        .install(|| centrality::sampled(graph, Budget::Samples(samples), spec.seed(), &options, &context.control))?;
    Ok(start.elapsed().as_secs_f64() * (graph.node_count() as f64 / samples as f64).max(1.0))
}

fn variant_spec(spec: &JobSpec, method: Method, engine: Engine) -> JobSpec {
    let mut variant = JobSpec { command: Command::Rank, comparing: Default::default(), ..spec.clone() };
    // Asking for every row keeps pruning out, and a checkpoint would make the second run free.
    variant.output = Output { top: Some(usize::MAX), ..Output::default() };
    (variant.ranking.method, variant.scoring.engine, variant.running.checkpoint) = (Some(method), Some(engine), None);
    variant
}

fn plans(spec: &JobSpec, with_exact: bool, context: &Context, skipped: &mut Vec<String>) -> Vec<(String, JobSpec)> {
    let mut engines = vec![Engine::Memory];
    if let Some(database) =
        context.database.as_ref().filter(|_| spec.uses_neo4j() && spec.scoring.engine != Some(Engine::Memory))
    {
        match gds::version(database) {
            Ok(_) => engines.push(Engine::Gds),
            Err(reason) => skipped.push(format!("GDS: {reason}")),
        }
    }
    let mut plans = Vec::new();
    for engine in engines {
        let methods = [(Method::Exact, None), (Method::Sampled, None)]
            .into_iter()
            .chain(spec.clusterers().into_iter().map(|clusterer| (Method::Clustered, Some(clusterer))));
        for (method, clusterer) in methods.filter(|&(method, _)| {
            (with_exact || method != Method::Exact) && (engine, method) != (Engine::Gds, Method::Sampled)
        }) {
            let mut plan = variant_spec(spec, method, engine);
            plan.clustering.clusterer = clusterer;
            let details = clusterer.map(|clusterer| format!(" ({clusterer})")).unwrap_or_default();
            plans.push((
                format!("{}{details}{}", word(&method), if engine == Engine::Gds { " on GDS" } else { "" }),
                plan,
            ));
        }
    }
    plans
}

fn analyse(spec: &JobSpec, input: &Input, context: &Context) -> Result<(Results, Record)> {
    let mut run = Run::new(spec, context.clone());
    Ok((run.analyse(input)?, run.record))
}

fn measure(
    name: &str,
    plan: &JobSpec,
    input: &Input,
    context: &Context,
    runs: usize,
) -> Result<(Variant, Results, Record)> {
    // Linux can reset its record of the peak; elsewhere none is reported.
    let has_peak = cfg!(target_os = "linux") && std::fs::write("/proc/self/clear_refs", "5").is_ok();
    let (results, record) = analyse(plan, input, context)?;
    let timed: Vec<Vec<Phase>> =
        (0..runs).map(|_| Ok(analyse(plan, input, context)?.1.phases)).collect::<Result<_>>()?;
    let totals: Vec<f64> = timed.iter().map(|phases| phases.iter().map(|phase| phase.seconds).sum()).collect();
    let mean_phase = |(at, phase): (usize, &Phase)| Phase {
        name: phase.name.clone(),
        seconds: mean(&timed.iter().map(|phases| phases[at].seconds).collect::<Vec<_>>()),
    };
    let variant = Variant {
        name: name.to_owned(),
        method: plan.method(),
        engine: record.engine,
        samples: record.samples,
        clusters: record.clusters.as_ref().map(|quality| quality.count),
        modularity: record.clusters.as_ref().map(|quality| quality.modularity),
        seconds: Spread {
            min: totals.iter().copied().fold(f64::INFINITY, f64::min),
            mean: mean(&totals),
            max: totals.iter().copied().fold(0.0, f64::max),
        },
        phases: record.phases.iter().enumerate().map(mean_phase).collect(),
        peak_memory_bytes: has_peak.then(peak_memory).flatten(),
        accuracy: Vec::new(),
    };
    Ok((variant, results, record))
}

fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok().map(|kilobytes: u64| kilobytes * 1024)
}

fn accuracy(graph: &Graph, scores: &Scores, reference: &Scores) -> Vec<Accuracy> {
    let top = TOP.min(graph.node_count());
    let one = |(column, truth): (&centrality::Column, &centrality::Column)| {
        let (own, truth) = (Ranked::new(&column.values), Ranked::new(&truth.values));
        Accuracy {
            metric: column.metric,
            overlap: own.overlap(&truth, top),
            sum_ratio: own.sum_ratio(&truth, top),
            kendall_tau: own.kendall_tau(&truth),
            top_nodes: column.ranking(graph, 10).into_iter().map(|node| graph.name(node).to_owned()).collect(),
            overlap_curve: (1..=top).map(|count| own.overlap(&truth, count)).collect(),
        }
    };
    scores.columns.iter().zip(&reference.columns).map(one).collect()
}
