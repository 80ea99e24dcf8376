//! Sums over trips, from a sample of one side's nodes.
//!
//! A node is drawn with a chance in proportion to its weight, systematically and in random order
//! (Madow 1949), and counts for its weight over that chance. The heaviest are certain to be drawn. The
//! others are dealt into groups whose sums are exact, and the spread between the groups gives the
//! standard error (Mahalanobis 1946).

use std::time::{Duration, Instant};

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Trips, chosen};
use crate::compute::search::{LengthRange, Search, with_ties};
use crate::graph::Adjacency;
use crate::random::seeded;
use crate::{Control, Result};

const GROUPS: usize = 16;
/// Under a time limit: the size of the first two groups, and the most nodes that are certain.
const FIRST_GROUP: usize = 16;

/// How much of one side to take.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Nodes(usize),
    Time(Duration),
}

/// Nodes, each with the weight that it stands for.
pub(super) struct Draw {
    certain: Vec<(u32, f64)>,
    /// In random order.
    drawn: Vec<(u32, f64)>,
    /// The mean chance of those.
    chance: f64,
    node_count: usize,
    time: Option<Duration>,
}

impl Draw {
    /// There must be more nodes with a weight than are asked for.
    pub fn new(weights: &[f64], effort: Effort, seed: u64) -> Self {
        let mut nodes = Vec::from_iter(chosen(weights).map(|node| (node, weights[node as usize])));
        nodes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let totals = Vec::from_iter(nodes.iter().scan(0.0, |total, node| {
            *total += node.1;
            Some(*total)
        }));
        let (mut left, time) = match effort {
            Effort::Nodes(count) => (count, None),
            Effort::Time(time) => (FIRST_GROUP.min(nodes.len() - 1), Some(time)),
        };
        let mut certain = Vec::new();
        while left > 1 && nodes[nodes.len() - 1].1 * left as f64 >= totals[nodes.len() - 1] {
            certain.extend(nodes.pop());
            left -= 1;
        }
        let random = &mut seeded(seed);
        nodes.shuffle(random);
        let mut chance = 1.0;
        if time.is_none() {
            let stride = totals[nodes.len() - 1] / left as f64;
            let mut ahead = stride * random.random::<f64>();
            nodes.retain(|&(_, weight)| {
                ahead -= weight;
                let is_hit = ahead < 0.0;
                ahead += f64::from(is_hit) * stride;
                is_hit
            });
            chance = nodes
                .iter_mut()
                .map(|node| std::mem::replace(&mut node.1, stride) / stride)
                .sum::<f64>()
                / left as f64;
            nodes.shuffle(random);
        }
        Self { certain, drawn: nodes, chance, node_count: weights.len(), time }
    }

    fn weights_of<'a>(&self, nodes: impl IntoIterator<Item = &'a (u32, f64)>) -> Vec<f64> {
        let mut weights = vec![0.0; self.node_count];
        nodes.into_iter().for_each(|&(node, weight)| weights[node as usize] = weight);
        weights
    }

    /// `sum` gives the exact sums for some weights of this side.
    pub fn estimate(
        &self,
        stage: &'static str,
        control: &Control,
        sum: impl Fn(Vec<f64>, &Control) -> Result<Vec<f64>>,
    ) -> Result<Estimate> {
        let start = Instant::now();
        // Groups that are cut by the clock cannot be found again.
        let mut control = control.clone();
        control.store.take_if(|_| self.time.is_some());
        let all = (self.certain.len() + self.drawn.len()) as f64;
        let part = |name: String, before: usize, nodes: &[(u32, f64)]| {
            let shares = match self.time {
                Some(time) => [start.elapsed().div_duration_f64(time); 2],
                None => [before, before + nodes.len()].map(|done| done as f64 / all),
            };
            sum(
                self.weights_of(nodes),
                &control.for_part(name).as_part_of(stage, shares[0]..shares[1]),
            )
        };
        let mut estimate = Estimate { certain_nodes: self.certain.len(), ..Estimate::default() };
        if !self.certain.is_empty() {
            estimate.certain = part(format!("{stage} of the heaviest"), 0, &self.certain)?;
        }
        while let Some(size) = self.next_size(&estimate, start, &control) {
            let nodes = &self.drawn[estimate.drawn..][..size];
            let name = format!("{stage} of group {}", estimate.groups + 1);
            estimate.add(&part(name, estimate.size(), nodes)?, size);
        }
        let done = &self.drawn[..estimate.drawn];
        estimate.scale = self.drawn.len() as f64 / done.len().max(1) as f64;
        estimate.unsampled = (1.0 - self.chance / estimate.scale).max(0.0);
        estimate.draw_weight =
            done.iter().map(|node| node.1).sum::<f64>() / done.len().max(1) as f64;
        Ok(estimate)
    }

    fn next_size(&self, estimate: &Estimate, start: Instant, control: &Control) -> Option<usize> {
        let left = self.drawn.len() - estimate.drawn;
        let size = match self.time {
            None => left.div_ceil(GROUPS.saturating_sub(estimate.groups).max(1)),
            Some(_) if estimate.groups < 2 => FIRST_GROUP,
            Some(time) => {
                let spent = start.elapsed().as_secs_f64();
                let rest = (time.as_secs_f64() - spent).max(0.0);
                if control.is_rehearsal() {
                    control.leave_out(rest);
                    return None;
                }
                let size =
                    estimate.drawn as f64 / spent * rest.min(time.as_secs_f64() / GROUPS as f64);
                if rest > 0.0 { (size as usize).max(FIRST_GROUP) } else { 0 }
            }
        };
        Some(size.min(left)).filter(|&size| size > 0)
    }
}

/// The smallest of the `radii` within which a typical origin has enough of a sample of this size around
/// it. Below that most estimates would rest on one or two draws, and the exact sums cost little.
pub(super) fn least_sampled_radius(
    graph: &Adjacency,
    trips: &Trips,
    size: usize,
    radii: &[f64],
) -> f64 {
    const PROBES: usize = 15;
    const LEAST_DRAWS: f64 = 32.0;
    let origins = Vec::from_iter(chosen(&trips.origins));
    let enough = trips.origins.iter().sum::<f64>() * (LEAST_DRAWS / size as f64).min(0.5);
    let (mut search, lengths) = (Search::default(), LengthRange::of(graph));
    let needed_radius = |&origin: &u32| {
        search.spread_within(
            graph,
            lengths,
            origin,
            with_ties(radii.iter().copied().fold(0.0, f64::max)),
        );
        let mut weight = 0.0;
        let last = search.reached().iter().find(|&&node| {
            weight += trips.origins[node as usize];
            weight >= enough
        });
        last.map_or(f64::INFINITY, |&node| search.distances[node as usize])
    };
    let mut needed =
        Vec::from_iter(origins.iter().step_by(origins.len() / PROBES + 1).map(needed_radius));
    needed.sort_by(f64::total_cmp);
    needed.get(needed.len() / 2).copied().unwrap_or(f64::INFINITY)
}

/// Weights of at most `count` nodes that stand for all.
pub(crate) fn sample_of(weights: &[f64], count: usize, seed: u64) -> Vec<f64> {
    if chosen(weights).count() <= count {
        return weights.to_vec();
    }
    let draw = Draw::new(weights, Effort::Nodes(count), seed);
    draw.weights_of(draw.certain.iter().chain(&draw.drawn))
}

#[derive(Default)]
pub(super) struct Estimate {
    /// Empty where no node is certain.
    certain: Vec<f64>,
    /// For each sum, over the groups: itself, its square and its product with the next sum. The last
    /// two are divided by the group's size.
    moments: Vec<[f64; 3]>,
    certain_nodes: usize,
    drawn: usize,
    groups: usize,
    /// Above 1 where the time ended before the draw.
    scale: f64,
    /// The correction for drawing from a finite population.
    unsampled: f64,
    draw_weight: f64,
}

impl Estimate {
    fn add(&mut self, sums: &[f64], size: usize) {
        self.moments.resize(sums.len(), [0.0; 3]);
        let nexts = sums.iter().skip(1).chain([&0.0]);
        for (moments, (sum, next)) in self.moments.iter_mut().zip(sums.iter().zip(nexts)) {
            let [total, squares, products] = *moments;
            *moments = [
                total + sum,
                squares + sum * sum / size as f64,
                products + sum * next / size as f64,
            ];
        }
        self.drawn += size;
        self.groups += 1;
    }

    /// The nodes behind it.
    pub fn size(&self) -> usize {
        self.certain_nodes + self.drawn
    }

    pub fn value(&self, at: usize) -> f64 {
        self.certain.get(at).unwrap_or(&0.0) + self.scale * self.moments[at][0]
    }

    /// The standard error of this sum and the next, each times its factor.
    pub fn error(&self, at: usize, [own, next]: [f64; 2]) -> f64 {
        let [total, squares, products] = self.moments[at];
        let [next_total, next_squares, _] = self.moments.get(at + 1).copied().unwrap_or_default();
        let size = self.drawn as f64;
        let total = own * total + next * next_total;
        let squares =
            own * own * squares + 2.0 * own * next * products + next * next * next_squares;
        let variance = (squares - total * total / size).max(0.0) / (self.groups.max(2) - 1) as f64;
        self.scale * (size * variance * self.unsampled).sqrt()
    }

    /// What one more draw could add to a sum of weights.
    pub fn one_draw(&self) -> f64 {
        self.scale * self.draw_weight * self.unsampled.sqrt()
    }

    /// Whether too few draws have gone into this sum of weights to tell anything.
    pub fn is_thin(&self, at: usize) -> bool {
        let least = (self.drawn / 64).clamp(1, 16) as f64 - 0.5;
        self.unsampled > 0.0 && self.moments[at][0] < least * self.draw_weight
    }
}
