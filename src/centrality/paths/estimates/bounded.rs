//! Normalised betweenness with a guarantee, from a sample of [pairs](super::pairs).
//!
//! The sample grows in rounds until its [intervals](super::intervals) are as narrow as was asked:
//! all of them within the error, and those of the best estimates within the relative error. The
//! intervals hold for all nodes and at all sizes at once, so they also hold for whichever nodes come
//! out best, at whichever size the run stops. Before each round the exact scores may underbid the
//! rest.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::guarantee::Guarantee;
use super::intervals::{Favourite, Intervals};
use super::pairs::{MOST_UNITS, PairSample, PairSearch, UNIT};
use crate::centrality::paths::planner::{Bid, Plan};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::{Column, Companion, Metric};
use crate::compute::price;
use crate::graph::{Adjacency, inverse};
use crate::{Control, Result};

/// The sample that first shows the variances, in units.
const FIRST_ROUND: usize = 16;
/// A round makes the sample at most this many times as large.
const MOST_GROWTH: usize = 8;
/// A pilot finds the best scores to about this many times the relative error, as one standard
/// error. That takes about this share of the work.
const PILOT_ROUGHNESS: f64 = 1.2;
const PILOT_SHARE: f64 = 0.05;
/// For each of the best nodes that are asked for.
const MOST_FAVOURITES: usize = 256;
/// A forecast draws each sample for this long, to see how large it must be.
const REHEARSAL_TIME: Duration = Duration::from_secs(1);

pub(in crate::centrality) enum Answer {
    Estimates(Column),
    /// The exact scores cost less. Their plan, if it has been made.
    Exact(Option<Plan>),
}

/// The pairs that count, where not all do.
pub(in crate::centrality) struct Population<'a> {
    /// Each node's weight as an origin, and as a destination.
    pub ends: [&'a [f64]; 2],
    /// For each node, the weight of the pairs of other nodes.
    pub trips_of_others: Vec<f64>,
}

/// The graph has at least three nodes. `bid` is for its exact betweenness.
pub(in crate::centrality) fn estimate(
    graph: &Adjacency,
    population: Option<Population>,
    guarantee: &Guarantee,
    seed: u64,
    bid: Option<Bid>,
    control: &Control,
) -> Result<Answer> {
    let start = Instant::now();
    let after =
        |share: f64| guarantee.time_limit.and_then(|limit| start.checked_add(limit.mul_f64(share)));
    let piece = Piece::whole(graph.clone()).by_degree();
    let search =
        PairSearch::between(&piece, population.as_ref().map(|own| own.ends), seed, control)?;
    let nodes = graph.node_count();
    let scales: Vec<f64> = match &population {
        None => vec![nodes as f64 / (nodes - 2) as f64; nodes],
        Some(Population { ends, trips_of_others }) => {
            let all: f64 = ends.iter().map(|weights| weights.iter().sum::<f64>()).product();
            let others = piece.members.iter().map(|&node| trips_of_others[node as usize]);
            others.map(|trips| if trips > 0.0 { all / trips } else { 0.0 }).collect()
        }
    };
    let may_be_inner = |node: u32| piece.may_be_inner(node) && scales[node as usize] > 0.0;
    let goal = Goal {
        guarantee,
        inner: piece.graph.nodes().filter(|&node| may_be_inner(node)).collect(),
        scales: &scales,
    };
    let mut rounds = Rounds { search: &search, bid, deadline: after(1.0), control };

    let mut favourites = Vec::new();
    if let Some(share) = guarantee.relative_error {
        let mut pilot = PairSample::pilot(&search);
        let wanted = |pilot: &PairSample| goal.pilot_units(pilot, share);
        if let Some(exact) = rounds.draw(&mut pilot, wanted, PILOT_SHARE, after(PILOT_SHARE))? {
            return Ok(exact);
        }
        favourites = goal.favourites(&pilot, share);
    }
    let intervals = Intervals::new(nodes, guarantee.confidence, &favourites, goal.top());
    let mut sample = PairSample::new(&search);
    let wanted = |sample: &PairSample| goal.units(sample, &intervals);
    if let Some(exact) = rounds.draw(&mut sample, wanted, 1.0, after(1.0))? {
        return Ok(exact);
    }

    let interval = |&node: &u32| {
        let [mean, variance] = sample.moments(node as usize);
        let radius = match may_be_inner(node) {
            true => intervals.radius_of(node, variance, sample.size()),
            false => 0.0,
        };
        let [score, low, high] = [mean, mean - radius, mean + radius]
            .map(|it| (scales[node as usize] * it).clamp(0.0, 1.0));
        (score, (low, high))
    };
    let (values, (lows, highs)) = inverse(&piece.members).par_iter().map(interval).unzip();
    Ok(Answer::Estimates(Column {
        companions: vec![(Companion::Low, lows), (Companion::High, highs)],
        pairs: Some(sample.size()),
        ..Column::exact(Metric::Betweenness, values)
    }))
}

/// Tells how large a sample must be.
struct Goal<'a> {
    guarantee: &'a Guarantee,
    /// The nodes that a path may pass through. The others' score is known to be 0.
    inner: Vec<u32>,
    /// For each node, from a mean over all ordered pairs to one over the pairs of other nodes.
    scales: &'a [f64],
}

impl Goal<'_> {
    fn top(&self) -> usize {
        self.guarantee.top.min(self.inner.len())
    }

    /// The best `count` inner nodes and those that tie with the last, in no order.
    fn best(&self, sample: &PairSample, count: usize) -> Vec<u32> {
        let sum = |node: &u32| self.scales[*node as usize] * sample.sums[*node as usize][0];
        let mut sums = Vec::from_iter(self.inner.iter().map(sum));
        let Some(last) = count.min(sums.len()).checked_sub(1) else { return Vec::new() };
        let least = *sums.select_nth_unstable_by(last, |a, b| b.total_cmp(a)).1 * (1.0 - 1e-6);
        self.inner.iter().copied().filter(|node| sum(node) >= least).collect()
    }

    fn pilot_units(&self, pilot: &PairSample, share: f64) -> usize {
        let needed = |node: u32| match pilot.moments(node as usize) {
            [0.0, _] => unseen_units(pilot),
            [mean, variance] => {
                (variance / (PILOT_ROUGHNESS * share * mean).powi(2) / UNIT as f64) as usize
            }
        };
        let needed = self.best(pilot, self.top()).into_iter().map(needed).max().unwrap_or(0);
        // A pilot need not be exact, and each round has its price.
        if needed > 2 * pilot.units { needed } else { pilot.units }
    }

    fn favourites(&self, pilot: &PairSample, share: f64) -> Vec<Favourite> {
        let sum = |node: &u32| pilot.sums[*node as usize][0];
        let mut best = self.best(pilot, MOST_FAVOURITES.saturating_mul(self.top()));
        best.retain(|node| sum(node) > 0.0);
        best.sort_by(|a, b| sum(b).total_cmp(&sum(a)));
        let favourite = |node: u32| {
            let [mean, variance] = pilot.moments(node as usize);
            Favourite { node, radius_by_variance: share * mean / variance.max(1e-9 * mean) }
        };
        best.into_iter().map(favourite).collect()
    }

    /// The sample's own size if that is enough, and else the one at which its moments would be.
    fn units(&self, sample: &PairSample, intervals: &Intervals) -> usize {
        let least_for = |is_enough: &dyn Fn(usize) -> bool| {
            let next = |&units: &usize| (units <= MOST_UNITS).then_some(units + 1 + units / 10);
            let mut sizes = std::iter::successors(Some(sample.units.max(1)), next);
            sizes.find(|&units| is_enough(units * UNIT)).unwrap_or(usize::MAX)
        };
        let variances = self.inner.iter().map(|&node| sample.moments(node as usize)[1]);
        let variance = variances.fold(0.0, f64::max);
        let scale = self.inner.iter().map(|&node| self.scales[node as usize]).fold(0.0, f64::max);
        let for_all =
            least_for(&|size| scale * intervals.radius(variance, size) <= self.guarantee.error);
        let Some(share) = self.guarantee.relative_error else { return for_all };
        let needed = |node: u32| match sample.moments(node as usize) {
            [0.0, _] => unseen_units(sample),
            // An estimate above 1 is shown as 1.
            [mean, variance] => least_for(&|size| {
                intervals.radius_of(node, variance, size)
                    <= share * mean.min(self.scales[node as usize].recip())
            }),
        };
        let needed = self.best(sample, self.top()).into_par_iter().map(needed).max().unwrap_or(0);
        // The greatest of several rough guesses is too high, so it is approached in steps.
        let is_rough = (2 * sample.units + FIRST_ROUND + 1..=MOST_UNITS).contains(&needed);
        for_all.max(if is_rough { needed / 3 * 2 } else { needed })
    }
}

/// For a node that no sampled path has passed yet. After a pair for each node, its score is 0 or so
/// small that a sample would cost more than a search from each node.
fn unseen_units(sample: &PairSample) -> usize {
    if sample.size() < sample.sums.len() { most_next_units(sample) } else { usize::MAX }
}

fn most_next_units(sample: &PairSample) -> usize {
    FIRST_ROUND.max(MOST_GROWTH * sample.units)
}

struct Rounds<'a> {
    search: &'a PairSearch<'a>,
    bid: Option<Bid<'a>>,
    /// Of the whole run.
    deadline: Option<Instant>,
    control: &'a Control,
}

impl Rounds<'_> {
    /// Grows the sample, which is about this `share` of the work, to the size that is `wanted`.
    /// Returns early if the exact scores turn out cheaper.
    fn draw(
        &mut self,
        sample: &mut PairSample,
        wanted: impl Fn(&PairSample) -> usize,
        share: f64,
        deadline: Option<Instant>,
    ) -> Result<Option<Answer>> {
        let control = self.control;
        let rehearsal_end = control.is_rehearsal().then(|| Instant::now() + REHEARSAL_TIME);
        let is_past = |time: Option<Instant>| time.is_some_and(|time| Instant::now() >= time);
        loop {
            let wanted = wanted(sample);
            if wanted <= sample.units || (sample.units > 0 && is_past(deadline)) {
                return Ok(None);
            }
            let stage = sample.stage();
            // A round that an earlier release has saved is taken as it is.
            let saved = control.released_units(&stage).filter(|&units| units > 0);
            if let (None, Some(bid)) = (saved, &mut self.bid) {
                let rest = (wanted - sample.units) as f64 * self.search.unit_cost / share;
                if let Some(plan) = bid.under(rest.min(price::surely_done_by(self.deadline)))? {
                    return Ok(Some(Answer::Exact(Some(plan))));
                }
            }
            if wanted > MOST_UNITS && sample.units > 0 && deadline.is_none() {
                return Ok(Some(Answer::Exact(None)));
            }
            if is_past(rehearsal_end) {
                // Only its time counts, and the pairs that were really drawn keep their meaning.
                let drawn = sample.units;
                sample.grow(wanted.min(drawn + MOST_UNITS), deadline, control)?;
                sample.units = drawn;
                return Ok(None);
            }
            let units =
                saved.map_or(wanted.min(most_next_units(sample)), |units| sample.units + units);
            let end = deadline.into_iter().chain(rehearsal_end).min();
            sample.grow(units.min(sample.units + MOST_UNITS), end, &control.in_earnest())?;
            control.require_whole(&stage)?;
        }
    }
}
