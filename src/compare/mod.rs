//! What each short cut costs in accuracy, and what it saves in time.

mod output;

pub(crate) mod rows;
pub(crate) mod statistics;
pub(crate) mod timing;

use std::sync::Arc;

use serde::Serialize;

use self::statistics::{Difference, Ranked, Spread, mean};
use self::timing::Timings;
use crate::centrality::{self, Budget, Metric, Scores};
use crate::graph::Graph;
use crate::job::phases::analyse::{self, Assignment};
use crate::job::phases::forecast::exact_needs;
use crate::job::plan::{Clustering, Comparing, EngineChoice, Ranking, Scoring, Task, Trials};
use crate::job::resume::saved_work::SavedWork;
use crate::job::{
    Analysis, Context, Engine, Findings, Input, Log, Method, Phase, Priors, seconds, word,
};
use crate::neo4j::gds;
use crate::{Error, Result};

/// The overlap curve goes this far, and the headline accuracy is its last point.
const TOP: usize = 100;
/// Ends the name of a variant that also runs in memory.
const ON_GDS: &str = " on GDS";

/// What `compare` gives.
pub(crate) enum Compared {
    Scores(Comparison),
    Times(Timings),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Comparison {
    /// The number of timed runs of each variant.
    pub runs: usize,
    /// What accuracy is measured against.
    pub reference: String,
    /// How many of the best nodes `overlap` and `sum_ratio` compare.
    pub top: usize,
    /// Each method and engine that ran.
    pub variants: Vec<Variant>,
    /// The variants that could not run, and why.
    pub skipped: Vec<String>,
    /// Which variant to use.
    pub recommendation: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Variant {
    /// The variant's name.
    pub name: String,
    /// Its `--method`.
    pub method: Method,
    /// Where it ran: `memory` or `gds`.
    pub engine: Engine,
    /// The number of sampled sources.
    pub samples: Option<usize>,
    /// The number of clusters.
    pub clusters: Option<usize>,
    /// Their modularity.
    pub modularity: Option<f64>,
    /// The time of a run, clustering included.
    pub seconds: Spread,
    /// The mean time of each phase.
    pub phases: Vec<Phase>,
    /// The most that this process held, the graph included. GDS works in the server's memory.
    pub peak_memory_bytes: Option<u64>,
    /// One for each metric.
    pub accuracy: Vec<Accuracy>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Accuracy {
    /// The metric.
    pub metric: Metric,
    /// The share of the reference's top nodes that it finds.
    pub overlap: f64,
    /// The sum of its top scores over the sum of the reference's.
    pub sum_ratio: Option<f64>,
    /// Kendall's tau-b against the reference, over all nodes.
    pub kendall_tau: Option<f64>,
    /// Its best nodes.
    pub top_nodes: Vec<String>,
    /// The overlap of the top 1, 2, 3 and so on.
    pub overlap_curve: Vec<f64>,
    /// On GDS: how far its scores are from those of the same method in memory.
    pub engine_difference: Option<Difference>,
}

/// Runs every variant. Returns the reference scores beside the comparison.
pub(crate) fn run(
    plan: &Comparing,
    input: &Input,
    seed: u64,
    context: &Context,
    log: &mut Log,
) -> Result<(Analysis, Comparison)> {
    let graph = &input.graph;
    crate::error::ensure!(graph.node_count() > 0, Input, "the graph has no nodes to compare");
    let Trials { runs, exact_limit: limit, .. } = plan.trials;
    let context = Context { notify: Arc::new(|_| {}), ..context.clone() };
    let estimate = log.timed("estimate", &context, |_| {
        context.compute(|control| Ok(exact_needs(graph, &plan.options, control)?.seconds))
    })?;
    let is_in_reach = estimate <= limit.as_secs_f64();
    let mut skipped = Vec::new();
    if !is_in_reach {
        skipped.push(format!(
            "exact: it would take about {}, more than --exact-limit",
            seconds(estimate)
        ));
    }
    let rankings = variants(plan, is_in_reach, &context, &mut skipped);

    let mut reference = None;
    if !is_in_reach {
        let scoring = Scoring::Sampled(Budget::Time(limit));
        let long = Ranking::of(plan.options.clone(), scoring);
        reference = Some(
            log.timed("reference sample", &context, |_| analyse(&long, !seed, input, &context))?.0,
        );
    }
    let mut variants = Vec::new();
    let mut in_memory = foldhash::HashMap::<String, Scores>::default();
    let has_gds = rankings.iter().any(|(name, _)| name.ends_with(ON_GDS));
    for (name, ranking) in rankings {
        match log.timed(&name, &context, |_| measure(&name, &ranking, seed, input, &context, runs))
        {
            Ok((mut variant, analysis)) => {
                let scores = analysis.results.scores().cloned();
                let twin = name.strip_suffix(ON_GDS).and_then(|name| in_memory.remove(name));
                let truth = reference.get_or_insert(analysis).results.scores();
                variant.accuracy = scores
                    .iter()
                    .zip(truth)
                    .flat_map(|(scores, truth)| accuracy(graph, scores, truth, twin.as_ref()))
                    .collect();
                let has_twin = has_gds
                    && variant.engine == Engine::Memory
                    && variant.method != Method::Sampled;
                in_memory.extend(scores.filter(|_| has_twin).map(|scores| (name, scores)));
                variants.push(variant);
            }
            Err(Error::Input(reason) | Error::Failed(reason)) if reference.is_some() => {
                skipped.push(format!("{name}: {reason}"))
            }
            Err(failure) => return Err(failure),
        }
    }
    let Some(Analysis { results, findings: Findings { method, scope, samples, .. } }) = reference
    else {
        return Err(crate::error::error!(Failed, "no method could be run"));
    };
    let reference = samples.map_or_else(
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
    let recommendation = Some(comparison.recommendation.clone());
    let findings = Findings { method, scope, samples, recommendation, ..Findings::default() };
    Ok((Analysis { results, findings }, comparison))
}

/// Each way to rank that is to be timed, with its name.
fn variants(
    plan: &Comparing,
    with_exact: bool,
    context: &Context,
    skipped: &mut Vec<String>,
) -> Vec<(String, Ranking)> {
    let mut engines = vec![(EngineChoice::Memory, "")];
    if let Some((database, limits)) = context.database.as_ref().zip(plan.trials.gds) {
        match gds::version(database) {
            Ok(_) => engines.push((EngineChoice::Gds(limits), ON_GDS)),
            Err(reason) => skipped.push(format!("GDS: {reason}")),
        }
    }
    let mut variants = Vec::new();
    for (engine, place) in engines {
        let mut add = |scoring: Scoring, details: &str| {
            let name = format!("{}{details}{place}", word(&scoring.method()));
            variants.push((name, Ranking::of(plan.options.clone(), scoring)));
        };
        if with_exact {
            add(Scoring::Exact { engine, only_top: None }, "");
        }
        if let EngineChoice::Memory = engine {
            add(Scoring::Sampled(plan.budget), "");
        }
        for method in &plan.clusterers {
            let clustering = Box::new(Clustering::by(method.clone()));
            add(Scoring::Clustered { clustering, engine }, &format!(" ({})", method.clusterer()));
        }
    }
    variants
}

/// Without checkpoints, which would make a second run free.
pub(crate) fn analyse(
    ranking: &Ranking,
    seed: u64,
    input: &Input,
    context: &Context,
) -> Result<(Analysis, Vec<Phase>)> {
    let task = &Task::Rank(ranking.clone());
    let assignment = Assignment {
        task,
        input,
        priors: &Priors::default(),
        seed,
        saved: &SavedWork::None,
        digests: None,
    };
    let mut log = Log::new(context);
    Ok((analyse::analyse(&assignment, context, &mut log)?, log.phases))
}

fn measure(
    name: &str,
    ranking: &Ranking,
    seed: u64,
    input: &Input,
    context: &Context,
    runs: usize,
) -> Result<(Variant, Analysis)> {
    // Linux can reset its record of the peak; elsewhere none is reported.
    let has_peak =
        cfg!(target_os = "linux") && std::fs::write("/proc/self/clear_refs", "5").is_ok();
    let (analysis, phases) = analyse(ranking, seed, input, context)?;
    let findings = &analysis.findings;
    let timed: Vec<Vec<Phase>> =
        (0..runs).map(|_| Ok(analyse(ranking, seed, input, context)?.1)).collect::<Result<_>>()?;
    let totals: Vec<f64> =
        timed.iter().map(|phases| phases.iter().map(|phase| phase.seconds).sum()).collect();
    let mean_phase = |(at, phase): (usize, &Phase)| Phase {
        name: phase.name.clone(),
        seconds: mean(&timed.iter().map(|phases| phases[at].seconds).collect::<Vec<_>>()),
    };
    let variant = Variant {
        name: name.to_owned(),
        method: ranking.scoring.method(),
        engine: findings.engine.unwrap_or(Engine::Memory),
        samples: findings.samples,
        clusters: findings.clusters.as_ref().map(|quality| quality.count),
        modularity: findings.clusters.as_ref().map(|quality| quality.modularity),
        seconds: Spread::of(&totals),
        phases: phases.iter().enumerate().map(mean_phase).collect(),
        peak_memory_bytes: has_peak.then(peak_memory).flatten(),
        accuracy: Vec::new(),
    };
    Ok((variant, analysis))
}

fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status
        .split_once("VmHWM:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
        .map(|kilobytes: u64| kilobytes * 1024)
}

/// The `twin` is of the same method on the other engine.
fn accuracy(
    graph: &Graph,
    scores: &Scores,
    reference: &Scores,
    twin: Option<&Scores>,
) -> Vec<Accuracy> {
    let top = TOP.min(graph.node_count());
    let one = |(column, truth): (&centrality::Column, &centrality::Column)| {
        let own = Ranked::new(&column.values);
        let truth = Ranked::new(&truth.values);
        Accuracy {
            metric: column.metric,
            overlap: own.overlap(&truth, top),
            sum_ratio: own.sum_ratio(&truth, top),
            kendall_tau: own.kendall_tau(&truth),
            top_nodes: column
                .ranking(graph, 10)
                .into_iter()
                .map(|node| graph.name(node).to_owned())
                .collect(),
            engine_difference: twin
                .and_then(|twin| twin.get(column.metric))
                .map(|twin| Difference::of(&column.values, twin)),
            overlap_curve: (1..=top).map(|count| own.overlap(&truth, count)).collect(),
        }
    };
    scores.columns.iter().zip(&reference.columns).map(one).collect()
}
