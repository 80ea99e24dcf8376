//! The exact top k by closeness, without measuring every node (Bergamini et al. 2016).
//!
//! Two of the paper's bounds are used, on undirected, unweighted graphs. A search stops as soon as
//! even the best case for the nodes not yet seen cannot beat the k-th score; that suits small
//! worlds. A finished search from s bounds every other node, since d(v, t) is at least
//! |d(s, v) - d(s, t)|; that suits roads. The full pass is 512 searches wide, so pruning does not
//! always win: this module gives up once it expects to do more work than the full pass would.

use std::time::Instant;

use rayon::prelude::*;

use super::Distances;
use crate::compute::price::{self, Cost, SECOND};
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

/// From this depth on, a graph counts as a road network.
const DEEP: usize = 40;
/// Below this cost of the full pass, a failed try would add more than a win saves.
const WORTH_TRYING: Cost = 0.5 * SECOND;
/// A forecast searches for this long, and reckons the rest.
const REHEARSED: Cost = 2.0 * SECOND;
const UNSEEN: u32 = u32::MAX;

struct PrunedSearch {
    depths: Vec<u32>,
    order: Vec<u32>,
}

struct Outcome {
    /// The distance sum, unless the search was cut.
    sum: Option<u64>,
    arcs_read: usize,
}

impl PrunedSearch {
    fn new(graph: &Adjacency) -> Self {
        Self { depths: vec![UNSEEN; graph.node_count()], order: Vec::new() }
    }

    /// Searches the `size` nodes of the source's component until the sum must exceed `limit`.
    fn search(&mut self, graph: &Adjacency, source: u32, size: usize, limit: f64) -> Outcome {
        self.order.drain(..).for_each(|node| self.depths[node as usize] = UNSEEN);
        self.order.push(source);
        self.depths[source as usize] = 0;
        let mut sum = 0u64;
        let mut arcs_read = 0;
        let mut start = 0;
        for depth in 1u64.. {
            let end = self.order.len();
            // Each arc of the frontier, but for those it was reached by, may still find a node.
            let mut chances: usize = self.order[start..]
                .iter()
                .map(|&node| graph.degree(node) - usize::from(depth > 1))
                .sum();
            for at in start..end {
                let left = size - self.order.len();
                if (sum + depth * left as u64 + left.saturating_sub(chances) as u64) as f64 > limit
                {
                    return Outcome { sum: None, arcs_read };
                }
                let neighbours = graph.neighbours(self.order[at]);
                chances -= neighbours.len() - usize::from(depth > 1);
                arcs_read += neighbours.len() + 2;
                for &near in neighbours {
                    if self.depths[near as usize] == UNSEEN {
                        self.depths[near as usize] = depth as u32;
                        self.order.push(near);
                        sum += depth;
                    }
                }
            }
            if self.order.len() == size {
                break;
            }
            start = end;
        }
        Outcome { sum: Some(sum), arcs_read }
    }

    fn deepest(&self) -> usize {
        self.order.last().map_or(0, |&node| self.depths[node as usize] as usize)
    }

    /// Raises the lower bounds on distance sums by what the finished search shows.
    fn tighten(&self, sum: u64, bounds: &mut [u64]) {
        let mut by_depth = vec![sum];
        let mut nearer = 0;
        let size = self.order.len() as u64;
        for level in
            self.order.chunk_by(|&a, &b| self.depths[a as usize] == self.depths[b as usize])
        {
            nearer += level.len() as u64;
            by_depth.push(by_depth[by_depth.len() - 1] + nearer - (size - nearer));
        }
        for &node in &self.order {
            bounds[node as usize] =
                bounds[node as usize].max(by_depth[self.depths[node as usize] as usize]);
        }
    }
}

/// The distances of every node that can be among the best `count` by `score`, which must be
/// inversely proportional to the distance sum. The others are left at zero. `None` when pruning
/// does not apply, or would cost more than the `full_pass`.
pub(in crate::centrality) fn measure(
    graph: &Adjacency,
    count: usize,
    score: impl Fn(&Distances) -> f64 + Sync,
    full_pass: impl FnOnce() -> Result<Cost>,
    control: &Control,
) -> Result<Option<Vec<Distances>>> {
    if graph.directed || graph.weights.is_some() || count == 0 || graph.heads.is_empty() {
        return Ok(None);
    }
    let components = graph.components();
    let groups = Groups::of(&components);
    let size = |node: u32| groups.get(components[node as usize]).len();
    let measured = |node: u32, sum: u64| Distances {
        count: (size(node) - 1) as f64,
        sum: sum as f64,
        ..Distances::default()
    };
    let mut waiting: Vec<u32> = graph.nodes().filter(|&node| graph.degree(node) > 0).collect();
    waiting.sort_by_cached_key(|&node| {
        graph.neighbours(node).iter().map(|&near| graph.degree(near)).sum::<usize>()
    });

    let mut searches: Vec<PrunedSearch> =
        (0..rayon::current_num_threads()).map(|_| PrunedSearch::new(graph)).collect();
    let probe = waiting.iter().copied().max_by_key(|&node| size(node)).unwrap_or(0);
    searches[0].search(graph, probe, size(probe), f64::INFINITY);
    let deep = searches[0].deepest() >= DEEP;
    let full_pass = full_pass()?;
    if !deep && full_pass < WORTH_TRYING {
        return Ok(None);
    }

    let mut distances = vec![Distances::default(); graph.node_count()];
    let mut bounds = vec![0u64; graph.node_count()];
    let mut best = Vec::<f64>::new();
    let mut work = 0.0;
    let start = Instant::now();
    let cost = |outcome: &Outcome| price::BREADTH_FIRST.over(0, outcome.arcs_read);
    let total = waiting.len();
    while !waiting.is_empty() {
        control.step("closeness", total - waiting.len(), total)?;
        // The margin keeps the nodes that tie with the k-th, whose names decide.
        let threshold = best.get(count - 1).map_or(0.0, |score| score * (1.0 - 1e-9));
        let limit = |node: u32| score(&measured(node, 1)) / threshold;
        if deep {
            waiting.retain(|&node| bounds[node as usize] as f64 <= limit(node));
            if let Some(split) = waiting.len().checked_sub(searches.len()) {
                waiting.select_nth_unstable_by_key(split, |&node| {
                    std::cmp::Reverse(bounds[node as usize])
                });
            }
        }
        let each =
            if deep { 1 } else { ((total - waiting.len()) / 4 / searches.len()).clamp(1, 256) };
        let round = waiting.split_off(waiting.len().saturating_sub(each * searches.len()));
        let search = |(pruned, nodes): (&mut PrunedSearch, &[u32])| -> Vec<Outcome> {
            let one = |&node: &u32| {
                pruned.search(
                    graph,
                    node,
                    size(node),
                    if deep { f64::INFINITY } else { limit(node) },
                )
            };
            nodes.iter().take_while(|_| !control.is_cancelled()).map(one).collect()
        };
        let outcomes: Vec<Outcome> =
            searches.par_iter_mut().zip(round.par_chunks(each)).flat_map_iter(search).collect();
        control.check()?;
        for (at, (&node, outcome)) in round.iter().zip(&outcomes).enumerate() {
            work += cost(outcome);
            if let Some(sum) = outcome.sum {
                distances[node as usize] = measured(node, sum);
                best.push(score(&distances[node as usize]));
                if deep {
                    searches[at].tighten(sum, &mut bounds);
                }
            }
        }
        best.sort_by(|a, b| b.total_cmp(a));
        best.truncate(count);
        // Hubs come first and cost most, so the nodes left are reckoned at a third of the last
        // round's rate.
        let rate = outcomes.iter().map(cost).sum::<f64>() / outcomes.len().max(1) as f64;
        let expected = if deep { work } else { rate * waiting.len() as f64 / 3.0 };
        if work > full_pass || (work > full_pass / 24.0 && !deep && expected > full_pass) {
            return Ok(None);
        }
        if control.is_rehearsal() && work > REHEARSED {
            control.leave_out(start.elapsed().as_secs_f64() * expected.min(full_pass) / work);
            break;
        }
    }
    Ok(Some(distances))
}
