//! The scoring phase of a job: which engine and which method, and what to say of the scores.

use std::sync::Mutex;
use std::time::Instant;

use crate::centrality::{self, Metric, Scores};
use crate::error::error;
use crate::graph::{Graph, Groups, Partition};
use crate::job::choices::Engine;
use crate::job::context::Context;
use crate::job::input::Chosen;
use crate::job::log::Log;
use crate::job::plan::{EdgeRanking, EngineChoice, Ranking, Scoring};
use crate::job::record::{Bounds, Findings, RelativeBounds, seconds};
use crate::neo4j::gds;
use crate::wording::with_flags;
use crate::{Control, Error, Result};

/// An exact pass is timed for this many seconds, and announced if it will take the longer time.
const TRIAL_SECONDS: f64 = 1.0;
const LONG_SECONDS: f64 = 20.0;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub ranking: &'a Ranking,
    pub chosen: &'a Chosen,
    /// Scores each node within its cluster.
    pub partition: Option<&'a Partition>,
    pub seed: u64,
    pub is_sharded: bool,
}

pub(super) fn score(
    graph: &Graph,
    request: Request,
    context: &Context,
    log: &mut Log,
) -> Result<(Scores, Findings)> {
    let has_question = request.chosen.question.is_some();
    let (scores, engine) = match in_gds(graph, request, context, log)? {
        Some(scores) => (scores, Engine::Gds),
        None => {
            let is_exact = matches!(request.ranking.scoring, Scoring::Exact { .. });
            let announcing =
                is_exact.then(|| context.under(announcing_long_passes(context, has_question)));
            let context = announcing.as_ref().unwrap_or(context);
            (context.compute(|control| in_memory(graph, request, control))?, Engine::Memory)
        }
    };
    scores.notices.iter().for_each(|notice| log.notice(with_flags(notice)));
    let samples = || scores.columns.iter().filter_map(|column| column.samples);
    let mut findings = Findings {
        engine: Some(engine),
        // Where some measures came out exact, the others' sample is the one to tell of.
        samples: samples().find(|&count| count < graph.node_count()).or(samples().next()),
        plan: scores.plans.clone(),
        pairs: scores.column(Metric::Betweenness).and_then(|column| column.pairs),
        ..Findings::default()
    };
    if let (Scoring::Bounded(guarantee), Some(error)) =
        (&request.ranking.scoring, scores.error_reached())
    {
        let top = guarantee.top;
        let relative =
            guarantee.relative_error.and_then(|_| scores.relative_error_reached(graph, top));
        let relative =
            relative.filter(|error| error.is_finite()).map(|error| RelativeBounds { top, error });
        findings.bounds =
            Some(Bounds { error, confidence: guarantee.confidence, relative, top: None });
    }
    if !request.chosen.destinations.is_everywhere()
        && request
            .ranking
            .options
            .metrics
            .iter()
            .any(|metric| [Metric::Closeness, Metric::Harmonic].contains(metric))
    {
        log.notice("only the destinations get a closeness or a harmonic centrality".into());
    }
    if request.partition.is_none() && !has_question && !request.ranking.options.wasserman_faust {
        warn_of_small_components(&scores, graph, log);
    }
    Ok((scores, findings))
}

fn warn_of_small_components(scores: &Scores, graph: &Graph, log: &mut Log) {
    let Some(&[(best, 0.0..)]) = scores.top(graph, Metric::Closeness, 1).as_deref() else {
        return;
    };
    let components = graph.adjacency.components();
    let groups = Groups::of(&components);
    let size = groups.get(components[best as usize]).len();
    if size > 1 && groups.iter().any(|members| members.len() > size) {
        log.notice(format!(
            "closeness ranks {:?} first, in a component of only {size} nodes; \
             --wasserman-faust or --metric harmonic allows for that",
            graph.name(best)
        ));
    }
}

/// Says once how long a long exact pass will take, judging by its start.
pub(super) fn announcing_long_passes(context: &Context, prefers_samples: bool) -> Control {
    let notify = context.notify.clone();
    let first = Mutex::new(None::<(String, Instant, f64)>);
    let is_told = std::sync::Once::new();
    context.control.observed_by(move |stage, share| {
        let Ok(first) = &mut first.lock() else { return };
        let Some((_, start, before)) = first.as_ref().filter(|first| first.0 == stage) else {
            **first = Some((stage.to_owned(), Instant::now(), share));
            return;
        };
        let time = start.elapsed().as_secs_f64();
        let left = time * (1.0 - share) / (share - before);
        let remedy = match stage.split(' ').next() {
            Some("betweenness" | "load" | "attack") if prefers_samples => {
                "--method sampled gives estimates"
            }
            Some("betweenness") => "--method bounded gives estimates with a guarantee",
            Some("closeness") => "--method sampled gives estimates",
            Some("similar") => "a --max-hub or a --min-similarity may end",
            Some("nearest") => "fewer nodes, or a vector index in Neo4j with its estimates, end",
            _ => return,
        };
        if time > TRIAL_SECONDS && left > LONG_SECONDS && left.is_finite() {
            is_told.call_once(|| {
                notify(&format!(
                    "exact {stage} will take about {}; {remedy} much sooner",
                    seconds(left)
                ))
            });
        }
    })
}

pub(super) fn in_memory(graph: &Graph, request: Request, control: &Control) -> Result<Scores> {
    let Request { ranking, chosen, partition, seed, is_sharded } = request;
    let options = &chosen.for_scores(&ranking.options);
    let may_prune =
        !is_sharded && !options.has_question() && options.metrics == [Metric::Closeness];
    match (&ranking.scoring, partition) {
        (Scoring::Bounded(guarantee), _) => {
            centrality::bounded_with(graph, guarantee, seed, options, control)
        }
        (_, Some(partition)) => centrality::clustered(graph, partition, options, control),
        (Scoring::Sampled(budget), _) => {
            centrality::sampled(graph, *budget, seed, options, control)
        }
        (Scoring::Exact { only_top: Some(count), .. }, _) if may_prune => {
            let pruned = centrality::top_closeness(graph, *count, options, control)?;
            pruned.map_or_else(|| centrality::exact(graph, options, control), Ok)
        }
        (Scoring::Exact { .. } | Scoring::Clustered { .. }, _) => {
            centrality::exact(graph, options, control)
        }
    }
}

pub(super) fn of_edges(
    graph: &Graph,
    ranking: &EdgeRanking,
    chosen: &Chosen,
    partition: Option<&Partition>,
    seed: u64,
    control: &Control,
) -> Result<Scores> {
    let options = &chosen.for_scores(&ranking.options);
    match ranking.budget {
        Some(budget) => centrality::sampled_edges(graph, budget, seed, options, control),
        None => centrality::edges_within(graph, partition, options, control),
    }
}

/// `None` leaves the scoring to the in-process engine.
fn in_gds(
    graph: &Graph,
    request: Request,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Scores>> {
    let engine = request.ranking.scoring.engine();
    let (EngineChoice::PreferGds(limits) | EngineChoice::Gds(limits), false) =
        (engine, request.is_sharded)
    else {
        return Ok(None);
    };
    let database = context.database()?;
    let options = &request.ranking.options;
    let whole = Partition::from_numbers(vec![0; graph.node_count()]);
    let partition = request.partition.unwrap_or(&whole);
    let scored = gds::scores::check(database, graph, options).and_then(|()| {
        if let EngineChoice::PreferGds(_) = engine {
            log.notice("scoring in GDS; --engine memory is faster".into());
        }
        gds::scores::score(database, graph, partition, options, limits, &context.control)
    });
    match (scored, engine) {
        (Err(Error::Failed(reason)), EngineChoice::PreferGds(_)) => {
            log.notice(format!("scoring in memory, because {reason}"));
            Ok(None)
        }
        (Err(Error::Failed(reason)), _) => {
            Err(error!(Failed, "{reason}; --engine memory does not need GDS"))
        }
        (outcome, _) => outcome.map(Some),
    }
}
