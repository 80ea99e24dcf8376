//! The local moves of a large level, on all threads.
//!
//! Runs of neighbouring nodes are taken in batches. Within its run a thread sees its own moves, and
//! beyond it the state from before the batch. Batches are fixed by the seed and the graph's size,
//! so the result does not depend on the threads. A batch is a small share of the level, so little
//! of what a thread sees is out of date.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::level::{ENOUGH, Level, RUN};
use crate::Result;
use crate::cluster::accumulator::Accumulator;
use crate::compute::memory::prefetch;
use crate::random::{Random, seeded};

/// Smaller levels are moved by one thread.
pub(crate) const LEAST_NODES: usize = 64 * RUN;
const BATCHES: usize = 32;
const MOST_PASSES: usize = 32;

struct Workspace {
    links: Accumulator,
    /// What this run's moves have added to each community's total; zero between runs.
    changes: Vec<f64>,
}

/// The state from before the batch.
struct Shared<'a> {
    communities: &'a [u32],
    totals: &'a [f64],
    is_due: &'a [AtomicBool],
}

struct Moved {
    /// Each node that moved, and where to.
    moves: Vec<[u32; 2]>,
    gain: f64,
    /// The nodes outside the run whose neighbour has moved.
    disturbed: Vec<u32>,
}

impl Level<'_> {
    /// Returns the nodes that are still to be looked at, if going on is worth it.
    pub(crate) fn move_in_parallel(
        &self,
        communities: &mut [u32],
        totals: &mut [f64],
        random: &mut Random,
    ) -> Result<Vec<u32>> {
        let size = communities.len();
        let mut is_due: Vec<AtomicBool> = (0..size).map(|_| true.into()).collect();
        let mut firsts: Vec<usize> = (0..size).step_by(RUN).collect();
        let idle = Mutex::new(Vec::new());
        let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut total_gain = 0.0;
        for _ in 0..MOST_PASSES {
            firsts.shuffle(random);
            let seed: u64 = random.random();
            let mut gain = 0.0;
            for batch in firsts.chunks(firsts.len() / BATCHES) {
                self.control.check()?;
                let shared = Shared { communities, totals, is_due: &is_due };
                let one = |&first: &usize| {
                    let new =
                        || Workspace { links: Accumulator::new(size), changes: vec![0.0; size] };
                    let mut workspace = idle().pop().unwrap_or_else(new);
                    let moved = self.move_run(first, &shared, &mut workspace, seed);
                    idle().push(workspace);
                    moved
                };
                for moved in batch.par_iter().map(one).collect::<Vec<_>>() {
                    gain += moved.gain;
                    for [node, community] in moved.moves {
                        let node = node as usize;
                        totals[communities[node] as usize] -= self.volumes[node];
                        totals[community as usize] += self.volumes[node];
                        communities[node] = community;
                    }
                    moved
                        .disturbed
                        .iter()
                        .for_each(|&node| *is_due[node as usize].get_mut() = true);
                }
            }
            total_gain += gain;
            let due: Vec<u32> =
                self.graph.nodes().filter(|&node| is_due[node as usize].load(Relaxed)).collect();
            if due.len() <= RUN {
                return Ok(due);
            } else if gain < ENOUGH * total_gain {
                break;
            }
        }
        Ok(Vec::new())
    }

    fn move_run(
        &self,
        first: usize,
        shared: &Shared,
        workspace: &mut Workspace,
        seed: u64,
    ) -> Moved {
        let Shared { communities, totals, is_due } = *shared;
        let Workspace { links, changes } = workspace;
        let graph = &*self.graph;
        let run = first..communities.len().min(first + RUN);
        let mut own = communities[run.clone()].to_vec();
        let mut order: Vec<usize> =
            run.clone().filter(|&node| is_due[node].load(Relaxed)).collect();
        order.shuffle(&mut seeded(seed ^ first as u64));
        let mut gain = 0.0;
        let mut moves = Vec::new();
        let mut disturbed = Vec::new();
        for (at, &node) in order.iter().enumerate() {
            self.fetch_ahead(
                |ahead| order.get(at + ahead).map(|&node| node as u32),
                communities,
                totals,
                links,
            );
            if let Some(&next) = order.get(at + 1) {
                graph
                    .neighbours(next as u32)
                    .iter()
                    .for_each(|&near| prefetch(changes, communities[near as usize] as usize));
            }
            is_due[node].store(false, Relaxed);
            let community = |own: &[u32], near: u32| {
                *own.get((near as usize).wrapping_sub(first)).unwrap_or(&communities[near as usize])
            };
            links.add_links(graph, node as u32, |near| community(&own, near));
            let before = own[node - first];
            let volume = self.volumes[node];
            changes[before as usize] -= volume;
            let total = |community: u32| totals[community as usize] + changes[community as usize];
            let (best, own_gain) = self.best_move(volume, before, links, total);
            changes[best as usize] += volume;
            if best != before {
                own[node - first] = best;
                moves.push([node as u32, best]);
                gain += own_gain;
                for &near in graph
                    .neighbours(node as u32)
                    .iter()
                    .filter(|&&near| community(&own, near) != best)
                {
                    if run.contains(&(near as usize)) {
                        is_due[near as usize].store(true, Relaxed);
                    } else {
                        disturbed.push(near);
                    }
                }
            }
        }
        for &node in &order {
            changes[communities[node] as usize] = 0.0;
            changes[own[node - first] as usize] = 0.0;
        }
        Moved { moves, gain, disturbed }
    }
}
