//! What is asked of bounded scores, and what their bounds show.

use std::time::Duration;

use crate::Result;
use crate::centrality::{Metric, Scores};
use crate::compute::search::TIE_TOLERANCE;
use crate::error::ensure;
use crate::graph::Graph;

/// How close to the truth every score must be, and how surely.
///
/// ```
/// // The ten best to within a tenth of their own scores, however small those are.
/// let mut guarantee = linchpin::centrality::Guarantee::default();
/// guarantee.relative_error = Some(0.1);
/// guarantee.top = 10;
/// guarantee.error = 1.0;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The most by which a normalised score may be off: from 0.00001 to 1. By default 0.01.
    pub error: f64,
    /// The chance that every score lies within its bounds. By default 0.95.
    pub confidence: f64,
    /// Stops after about this time, with the error that was reached.
    pub time_limit: Option<Duration>,
    /// The most by which each of the `top` best scores may be off, as a share of its estimate: from
    /// 0.001 to 1. It holds as well as `error`.
    pub relative_error: Option<f64>,
    /// How many scores `relative_error` is for. By default 10.
    pub top: usize,
}

impl Default for Guarantee {
    fn default() -> Self {
        Self { error: 0.01, confidence: 0.95, time_limit: None, relative_error: None, top: 10 }
    }
}

impl Guarantee {
    pub(crate) fn validate(&self) -> Result<()> {
        ensure!((1e-5..=1.0).contains(&self.error), Usage, "`error` must be from 0.00001 to 1");
        let is_chance = self.confidence > 0.0 && self.confidence < 1.0;
        ensure!(is_chance, Usage, "`confidence` must be above 0 and below 1, such as 0.95");
        if let Some(share) = self.relative_error {
            ensure!(
                (1e-3..=1.0).contains(&share),
                Usage,
                "`relative_error` must be from 0.001 to 1, such as 0.1 for 10%"
            );
            ensure!(self.top > 0, Usage, "`relative_error` needs a `top` of at least 1");
        }
        Ok(())
    }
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
        // Exact scores that tie may differ by their rounding.
        let may_match = |high: f64, low: f64| high >= low * (1.0 - TIE_TOLERANCE);
        let is_certain = |&node: &u32| {
            sorted_highs.partition_point(|&high| may_match(high, lows[node as usize])) <= count
        };
        let candidates =
            self.top(graph, Metric::Betweenness, usize::MAX)?.into_iter().map(|pair| pair.0);
        let (certain, undecided) = candidates
            .filter(|&node| may_match(highs[node as usize], cutoff))
            .partition(is_certain);
        Some(TopVerdict { certain, undecided })
    }

    /// The most by which a bounded score may be off.
    pub(crate) fn error_reached(&self) -> Option<f64> {
        let [lows, highs] = self.bounds(Metric::Betweenness)?;
        let scores = self.get(Metric::Betweenness)?.iter().zip(lows.iter().zip(highs));
        Some(scores.map(|(score, (low, high))| (score - low).max(high - score)).fold(0.0, f64::max))
    }

    /// The most by which one of the best `count` bounded scores may be off, as a share of itself.
    /// It is infinite where a score of 0 is not certain.
    pub(crate) fn relative_error_reached(&self, graph: &Graph, count: usize) -> Option<f64> {
        let [lows, highs] = self.bounds(Metric::Betweenness)?;
        let share = |(node, score): (u32, f64)| {
            let error = (score - lows[node as usize]).max(highs[node as usize] - score);
            if error > 0.0 { error / score } else { 0.0 }
        };
        Some(
            self.top(graph, Metric::Betweenness, count)?.into_iter().map(share).fold(0.0, f64::max),
        )
    }

    /// What the user should know of bounds that say little, or less than was asked for.
    pub(in crate::centrality) fn doubts(
        &self,
        graph: &Graph,
        guarantee: &Guarantee,
    ) -> Vec<String> {
        let mut doubts = Vec::new();
        let (Some(error), Some([lows, _])) =
            (self.error_reached(), self.bounds(Metric::Betweenness))
        else {
            return doubts;
        };
        // The ends of an interval are rounded.
        let exceeds = |reached: f64, wanted: f64| reached > wanted * (1.0 + 1e-9);
        if exceeds(error, guarantee.error) {
            doubts.push(format!(
                "the time limit ended the run at the error {error:.2e}, above {}",
                guarantee.error
            ));
        }
        let top = guarantee.top;
        if let Some(wanted) = guarantee.relative_error
            && let Some(reached) = self.relative_error_reached(graph, top)
            && exceeds(reached, wanted)
        {
            doubts.push(format!(
                "the time limit ended the run with the top {top} at the relative error \
                 {reached:.2}, above {wanted}"
            ));
        }
        let best = self.top(graph, Metric::Betweenness, 1).into_iter().flatten().next();
        if let Some((node, score)) = best
            && error > 0.0
            && lows[node as usize] == 0.0
        {
            let remedy = match guarantee.relative_error {
                None => "`relative_error` with `top` fits the bounds to the best scores",
                Some(_) if guarantee.time_limit.is_some() => "give it more time",
                Some(_) => "ask for a smaller `relative_error`",
            };
            doubts.push(format!(
                "the bounds are too loose to rank by: the best score is {score:.2e} and may be off \
                 by {error:.2e}, so even its interval starts at 0; {remedy}"
            ));
        }
        doubts
    }
}
