//! The local moves of one level, and Louvain's climb through the levels.

use std::collections::VecDeque;

use super::level::{ENOUGH, LEAST_INERTIA, Level, RUN, visiting_order};
use super::parallel_moves::LEAST_NODES;
use crate::Result;
use crate::cluster::accumulator::Accumulator;
use crate::graph::compact;
use crate::random::Random;

/// A node's move between two communities, and its gain as a strength.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub node: u32,
    pub from: u32,
    pub to: u32,
    pub gain: f64,
}

/// What a move must gain to be made.
pub(crate) trait Tariff {
    /// Whether a node may also leave for a community of its own.
    const ALLOWS_SPLITS: bool;

    /// At least 0.
    fn price(&self, step: Move) -> f64;
    /// Is told of each move that is made.
    fn note(&mut self, step: Move);
}

impl Level<'_> {
    /// Louvain from this level on.
    pub fn climb(self, random: &mut Random) -> Result<Vec<u32>> {
        self.climb_to(None, random)
    }

    pub fn climb_to(self, levels: Option<usize>, random: &mut Random) -> Result<Vec<u32>> {
        // Each level is kept, so that its nodes can move again once the coarser ones have settled.
        let mut stack: Vec<(Level, Vec<u32>)> = Vec::new();
        let mut level = self;
        let mut communities = loop {
            let mut communities: Vec<u32> = level.graph.nodes().collect();
            level.move_nodes(&mut communities, random)?;
            if compact(&mut communities) == communities.len() || levels == Some(stack.len() + 1) {
                break communities;
            }
            level.control.report("louvain", 1.0 - 0.4 / (stack.len() + 1) as f64);
            let coarser = level.aggregate(&communities);
            stack.push((std::mem::replace(&mut level, coarser), communities));
        };
        if let ([only], Some((finest, _))) = (&communities[..], stack.first()) {
            // No node has another community to move to.
            return Ok(vec![*only; finest.graph.node_count()]);
        }
        while let Some((level, parents)) = stack.pop() {
            communities = parents.iter().map(|&parent| communities[parent as usize]).collect();
            level.move_nodes(&mut communities, random)?;
        }
        Ok(communities)
    }

    /// Makes the moves that gain more than the `tariff` asks, in the order of the nodes.
    pub fn shift<T: Tariff>(&self, communities: &mut [u32], tariff: &mut T) -> Result<()> {
        let mut totals = self.totals(communities);
        let first_unused = communities.iter().max().map_or(0, |last| last + 1);
        let mut unused =
            (first_unused..communities.len() as u32).filter(|_| T::ALLOWS_SPLITS).peekable();
        let mut links = Accumulator::new(communities.len());
        let mut queue = VecDeque::from_iter(self.graph.nodes());
        let mut is_queued = vec![true; communities.len()];
        while let Some(node) = queue.pop_front() {
            self.control.check()?;
            is_queued[node as usize] = false;
            let (from, volume) = (communities[node as usize], self.volumes[node as usize]);
            links.add_links(&self.graph, node, |near| communities[near as usize]);
            let cost = volume * self.penalty;
            let staying = links.get(from) - cost * (totals[from as usize] - volume);
            let (mut best, mut best_profit) = (None, LEAST_INERTIA * volume);
            for (to, weight) in links
                .drain()
                .filter(|link| link.0 != from)
                .chain(unused.peek().map(|&to| (to, 0.0)))
            {
                let step =
                    Move { node, from, to, gain: weight - cost * totals[to as usize] - staying };
                if step.gain > best_profit && step.gain - tariff.price(step) > best_profit {
                    (best, best_profit) = (Some(step), step.gain - tariff.price(step));
                }
            }
            let Some(step) = best else { continue };
            unused.next_if_eq(&step.to);
            totals[from as usize] -= volume;
            totals[step.to as usize] += volume;
            communities[node as usize] = step.to;
            tariff.note(step);
            for &near in self.graph.neighbours(node) {
                if !std::mem::replace(&mut is_queued[near as usize], true) {
                    queue.push_back(near);
                }
            }
        }
        Ok(())
    }

    /// Moves nodes to the neighbouring community that gains most, until little is gained.
    pub fn move_nodes(&self, communities: &mut [u32], random: &mut Random) -> Result<()> {
        let graph = &*self.graph;
        let mut totals = self.totals(communities);
        let mut queue = VecDeque::from(if communities.len() >= LEAST_NODES {
            self.move_in_parallel(communities, &mut totals, random)?
        } else {
            visiting_order(self.graph.node_count(), random)
        });
        let mut is_queued = vec![false; communities.len()];
        queue.iter().for_each(|&node| is_queued[node as usize] = true);
        let mut links = Accumulator::new(communities.len());
        let mut left_in_pass = queue.len();
        let mut pass_gain = 0.0;
        let mut total_gain = 0.0;
        while let Some(node) = queue.pop_front() {
            self.control.check()?;
            if left_in_pass == 0 {
                total_gain += pass_gain;
                if self.is_hasty || queue.len() > RUN && pass_gain < ENOUGH * total_gain {
                    break;
                }
                (left_in_pass, pass_gain) = (queue.len() + 1, 0.0);
            }
            left_in_pass -= 1;
            self.fetch_ahead(|ahead| queue.get(ahead).copied(), communities, &totals, &links);
            let own = communities[node as usize];
            let volume = self.volumes[node as usize];
            is_queued[node as usize] = false;
            links.add_links(graph, node, |near| communities[near as usize]);
            totals[own as usize] -= volume;
            let (best, gain) =
                self.best_move(volume, own, &mut links, |other| totals[other as usize]);
            totals[best as usize] += volume;
            if best != own {
                communities[node as usize] = best;
                pass_gain += gain;
                for &near in graph.neighbours(node) {
                    if communities[near as usize] != best
                        && !std::mem::replace(&mut is_queued[near as usize], true)
                    {
                        queue.push_back(near);
                    }
                }
            }
        }
        Ok(())
    }
}
