//! Normalised betweenness with a guarantee, from a sample of [pairs](super::pairs).
//!
//! For k independent values from 0 to 1 with the sample variance V, Maurer and Pontil (2009,
//! theorem 4) show that, but for a chance of δ, their mean is off by at most
//!
//! ```text
//! sqrt(2 V ln(4/δ) / k) + 7 ln(4/δ) / (3 (k - 1))
//! ```
//!
//! The sample may stop only at sizes from a list that is fixed beforehand, each a tenth above the
//! last. With δ = (1 - confidence) / (nodes × sizes on the list), a union bound makes the
//! inequality hold for all nodes at all those sizes at once. So it holds at whichever size the run
//! stops, though the data or the clock chose it. It is long enough for any error that may be asked
//! for.

use std::time::{Duration, Instant};

use super::pairs::{PairSample, UNIT};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::{Column, Companion, Metric, Scores, betweenness};
use crate::error::ensure;
use crate::graph::{Adjacency, Graph, inverse};
use crate::{Control, Result};

/// The length of the list.
const MOST_STOPS: f64 = 256.0;
/// The sample that first shows the variances, in units.
const PILOT: usize = 16;
/// A read arc costs a pair's search as much as this many cost the exact pass.
const BATCHING_GAIN: f64 = 4.0;
/// Preparing the exact pass costs about as much as reading each arc this often.
const PREPARATION: f64 = 400.0;

/// How close to the truth every score must be, and how surely.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The most by which a normalised score may be off: from 0.00001 to 1. By default 0.01.
    pub error: f64,
    /// The chance that no score is off by more. By default 0.95.
    pub confidence: f64,
    /// Stops after about this time, with the error that was reached.
    pub time_limit: Option<Duration>,
}

impl Default for Guarantee {
    fn default() -> Self {
        Self { error: 0.01, confidence: 0.95, time_limit: None }
    }
}

impl Guarantee {
    pub(crate) fn validate(&self) -> Result<()> {
        ensure!((1e-5..=1.0).contains(&self.error), Usage, "`error` must be from 0.00001 to 1");
        let is_chance = self.confidence > 0.0 && self.confidence < 1.0;
        ensure!(is_chance, Usage, "`confidence` must be above 0 and below 1, such as 0.95");
        Ok(())
    }
}

struct Bound {
    /// ln(4/δ).
    log_term: f64,
    /// From a mean over all ordered pairs to one over the pairs of other nodes.
    scale: f64,
}

impl Bound {
    fn new(nodes: usize, confidence: f64) -> Self {
        let nodes = nodes as f64;
        let log_term = (4.0 * nodes * MOST_STOPS / (1.0 - confidence)).ln();
        Self { log_term, scale: nodes / (nodes - 2.0) }
    }

    fn radius(&self, variance: f64, units: usize) -> f64 {
        let size = (units * UNIT) as f64;
        self.scale
            * ((2.0 * variance * self.log_term / size).sqrt()
                + 7.0 * self.log_term / (3.0 * (size - 1.0)))
    }
}

/// The sizes at which the sample may stop, in units.
fn stops() -> impl Iterator<Item = usize> {
    std::iter::successors(Some(1), |&units| Some(units + 1 + units / 10)).take(MOST_STOPS as usize)
}

/// The estimates, or `None` where `may_be_exact` and the exact scores cost less.
pub(crate) fn estimate(
    graph: &Adjacency,
    guarantee: &Guarantee,
    seed: u64,
    may_be_exact: bool,
    control: &Control,
) -> Result<Option<Column>> {
    let start = Instant::now();
    let piece = Piece::whole(graph.clone()).by_degree();
    let bound = Bound::new(graph.node_count(), guarantee.confidence);
    let mut sample = PairSample::new(&piece, seed);
    let work_a_unit = UNIT as f64 * sample.work_a_pair(control)?;
    let gain = if graph.weights.is_some() { 1.0 } else { BATCHING_GAIN };
    let mut exact_work = None;
    let mut variance = 0.0;
    let mut unit_time = Duration::ZERO;
    while sample.units == 0 || bound.radius(variance, sample.units) > guarantee.error {
        let later = || stops().skip_while(|&units| units <= sample.units);
        let is_enough = |&units: &usize| bound.radius(variance, units) <= guarantee.error;
        let Some(needed) = later().find(is_enough) else { return Ok(None) };
        let work = (needed - sample.units) as f64 * work_a_unit;
        let arcs = piece.search_cost();
        if may_be_exact && work * gain > arcs * PREPARATION.min(graph.node_count() as f64) {
            let exact = *exact_work.get_or_insert_with(|| betweenness::Prepared::new(graph).work());
            // Under a time limit, the exact pass must be known to fit.
            let fits = |limit: Duration| {
                let time = unit_time.as_secs_f64() * exact / gain / work_a_unit;
                exact < arcs * PREPARATION
                    || (sample.units > 0
                        && (start.elapsed().as_secs_f64() + time) < limit.as_secs_f64())
            };
            if exact < work * gain && guarantee.time_limit.is_none_or(fits) {
                return Ok(None);
            }
        }
        let most = match guarantee.time_limit {
            None if sample.units == 0 => PILOT,
            None => needed,
            Some(_) if sample.units == 0 => 1,
            Some(limit) => {
                let left = limit.saturating_sub(start.elapsed()).div_duration_f64(unit_time);
                sample.units + (left as usize).min(4 * sample.units)
            }
        };
        let Some(units) = later().take_while(|&units| units <= most.min(needed)).last() else {
            break;
        };
        let round = Instant::now();
        let added = units - sample.units;
        let stage = sample.grow(units, None, control)?;
        control.require_whole(&stage)?;
        unit_time = round.elapsed().div_f64(added as f64);
        variance = (0..graph.node_count()).map(|node| sample.moments(node)[1]).fold(0.0, f64::max);
    }
    let interval = |&place: &u32| {
        let [mean, variance] = sample.moments(place as usize);
        let score = (bound.scale * mean).min(1.0);
        let radius =
            if piece.may_be_inner(place) { bound.radius(variance, sample.units) } else { 0.0 };
        (score, (score - radius).max(0.0), (score + radius).min(1.0))
    };
    let (values, lows, highs) = inverse(&piece.members).iter().map(interval).collect();
    let companions = vec![(Companion::Low, lows), (Companion::High, highs)];
    Ok(Some(Column {
        companions,
        pairs: Some(sample.size()),
        ..Column::exact(Metric::Betweenness, values)
    }))
}

/// Which nodes are among the best by the true betweenness, as far as the bounds show.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TopVerdict {
    /// Those that are, whichever scores within the bounds are true. Best first.
    pub certain: Vec<u32>,
    /// Those that may be. Best first.
    pub undecided: Vec<u32>,
}

impl Scores {
    /// Judges the best `count` nodes of `graph` by [`bounded`](crate::centrality::bounded())
    /// scores, in O(n log n) time. `None` for other scores.
    pub fn top_verdict(&self, graph: &Graph, count: usize) -> Option<TopVerdict> {
        let [lows, highs] = self.bounds(Metric::Betweenness)?;
        let sorted = |values: &[f64]| {
            let mut sorted = values.to_vec();
            sorted.sort_unstable_by(|a, b| b.total_cmp(a));
            sorted
        };
        let cutoff = sorted(lows).get(count.checked_sub(1)?).copied().unwrap_or(0.0);
        let sorted_highs = sorted(highs);
        let is_certain = |&node: &u32| {
            sorted_highs.partition_point(|&high| high >= lows[node as usize]) <= count
        };
        let candidates =
            self.top(graph, Metric::Betweenness, usize::MAX)?.into_iter().map(|pair| pair.0);
        let (certain, undecided) =
            candidates.filter(|&node| highs[node as usize] >= cutoff).partition(is_certain);
        Some(TopVerdict { certain, undecided })
    }

    /// The most by which a bounded score may be off.
    pub(crate) fn error_reached(&self) -> Option<f64> {
        let [lows, highs] = self.bounds(Metric::Betweenness)?;
        let scores = self.get(Metric::Betweenness)?.iter().zip(lows.iter().zip(highs));
        Some(scores.map(|(score, (low, high))| (score - low).max(high - score)).fold(0.0, f64::max))
    }
}
