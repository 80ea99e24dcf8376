//! Spends a budget on each measure in the cheapest way: on sources, on pairs or on the exact scores.

use std::time::{Duration, Instant};

use super::pairs::{self, PairSample, PairSearch};
use super::sampled::Sampler;
use crate::centrality::paths::exact::Question;
use crate::centrality::paths::layout::Measure;
use crate::centrality::paths::planner::Bid;
use crate::centrality::{Companion, Metric, Scores};
use crate::compute::price::{self, Cost};
use crate::error::ensure;
use crate::{Control, Result};

/// How much sampling to do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// This many sources, at least 2. With as many as there are nodes, the scores are exact.
    Samples(usize),
    /// As many sources or pairs as fit in this time, and at least one batch of them.
    Time(Duration),
    /// 4,096 sources, or a sample of pairs of about that worth where those cost less.
    Usual,
}

pub(crate) const USUAL_SOURCES: usize = 4096;
/// A source is worth about this many pairs.
const PAIRS_A_SOURCE: usize = 128;
const USUAL_PAIR_UNITS: usize = USUAL_SOURCES * PAIRS_A_SOURCE / pairs::UNIT;
/// Up to this size nothing costs time, and whoever asks for a sample wants to see one.
const TOY_NODES: usize = 64;
/// Of a time limit. Distances converge much faster than betweenness.
pub(in crate::centrality) const DISTANCES_SHARE: f64 = 0.15;

/// The path measures.
pub(in crate::centrality) fn spend(
    question: Question,
    budget: Budget,
    seed: u64,
    control: &Control,
) -> Result<Scores> {
    let start = Instant::now();
    let Question { graph, options, .. } = question;
    let (limit, time) = match budget {
        Budget::Samples(count) => (count, None),
        Budget::Time(time) => (usize::MAX, Some(time)),
        Budget::Usual => (USUAL_SOURCES, None),
    };
    let size = graph.node_count();
    let lengths = graph.lengths()?;
    if size < 3 || (time.is_none() && limit >= size) {
        return Ok(without_error(question.answer(&lengths, control)?));
    }
    ensure!(limit >= 2, Usage, "sampling needs at least 2 samples");
    let deadline = |share: f64| time.and_then(|time| start.checked_add(time.mul_f64(share)));
    let sampler = Sampler::new(&lengths, limit, seed, control);
    // The exact scores, if they cost less than the sample and surely fit into their time.
    let exact_under = |measure: Measure, sample: Cost, deadline: Option<Instant>| {
        let fitting = price::surely_done_by(deadline);
        let ceiling = if time.is_some() { fitting } else { sample };
        let control = &control.holding(sampler.piece.bytes());
        let plan = Bid::new(&lengths, measure, control).under(ceiling)?;
        plan.map(|plan| question.answer_by(&plan, control).map(without_error)).transpose()
    };
    let may_be_exact = |stages: &[&str]| {
        size > TOY_NODES && !stages.iter().any(|stage| control.holds_released_sums(stage))
    };

    let mut scores = Scores::from(Vec::new());
    if let Some(measure) = question.for_distances() {
        let metrics = options.distance_metrics();
        let share = question.for_betweenness().map_or(1.0, |_| DISTANCES_SHARE);
        let cost = metrics.len() as f64 * sampler.cost(measure);
        if may_be_exact(&[Metric::Closeness.name(), Metric::Harmonic.name()])
            && let Some(exact) = exact_under(measure, cost, deadline(share))?
        {
            scores = exact;
        } else {
            for (turn, &metric) in (1..).zip(&metrics) {
                let deadline = deadline(share * f64::from(turn) / metrics.len() as f64);
                scores.columns.push(sampler.by_distance(metric, options, deadline)?);
            }
        }
    }
    let Some(measure) = question.for_betweenness() else { return Ok(scores) };

    let (of_sources, of_pairs) = (Metric::Betweenness.name(), &*pairs::first_stage());
    let may_take_pairs = !matches!(budget, Budget::Samples(_))
        && size > 8 * USUAL_SOURCES
        && !control.holds_released_sums(of_sources);
    let search = may_take_pairs.then(|| PairSearch::new(&sampler.piece, seed, control));
    let pair_cost = |search: &PairSearch| USUAL_PAIR_UNITS as f64 * search.unit_cost;
    let search = search.transpose()?.filter(|search| {
        control.holds_released_sums(of_pairs) || pair_cost(search) < sampler.usual_cost(measure)
    });
    let cost = search.as_ref().map_or_else(|| sampler.cost(measure), pair_cost);
    if may_be_exact(&[of_sources, of_pairs])
        && let Some(exact) = exact_under(measure, cost, deadline(1.0))?
    {
        return Ok(scores.with(exact, &options.metrics));
    }
    let mut column = match &search {
        None => sampler.betweenness(deadline(1.0))?,
        Some(search) => {
            let mut sample = PairSample::new(search);
            let units = time.map_or(USUAL_PAIR_UNITS, |_| pairs::MOST_UNITS);
            sample.grow(units, deadline(1.0), control)?;
            sampler.betweenness_by_pairs(&sample)
        }
    };
    column.scale(options.betweenness_scale(size, graph.is_directed()));
    if options.normalize {
        column.values.iter_mut().for_each(|value| *value = value.min(1.0));
    }
    Ok(scores.with(vec![column].into(), &options.metrics))
}

/// Exact scores in the form of estimates.
pub(in crate::centrality) fn without_error(mut scores: Scores) -> Scores {
    for column in &mut scores.columns {
        // A gap among the scores is one among the errors.
        column
            .companions
            .push((Companion::Error, column.values.iter().map(|value| 0.0 * value).collect()));
        column.samples = Some(column.values.len());
    }
    scores
}
