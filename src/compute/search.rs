//! Shortest paths from one source, breadth first or by Dijkstra's method.
//!
//! A search costs what it reaches, however large the graph is.

use super::memory::refill;
use super::paths::{Paths, Step};
use super::price::{self, Cost};
pub(crate) use super::queue::LengthRange;
use super::queue::{Buckets, Heap, Queue};
use crate::graph::Adjacency;

/// Path lengths this close, relative to their size, are equal.
pub(crate) const TIE_TOLERANCE: f64 = 1e-10;

/// The longest distance that counts as within the radius.
pub(crate) fn with_ties(radius: f64) -> f64 {
    radius * (1.0 + TIE_TOLERANCE)
}

#[derive(Default)]
pub(crate) struct Search {
    /// Infinite for nodes that were not reached.
    pub distances: Vec<f64>,
    pub paths: Paths,
    /// Of all searches so far.
    pub cost: Cost,
    /// The reached nodes, nearest first, in the first `reached_count` places.
    order: Vec<u32>,
    reached_count: usize,
    heap: Heap,
    buckets: Buckets,
}

impl Search {
    pub fn bytes(graph: &Adjacency) -> u64 {
        let for_arcs = if graph.weights.is_some() { 20 } else { 12 };
        (36 * graph.node_count() + for_arcs * graph.heads.len()) as u64
    }

    /// The prices of a search of this graph.
    pub fn prices(graph: &Adjacency, lengths: LengthRange) -> price::Pass {
        match Buckets::span(lengths, graph.node_count()) {
            _ if graph.weights.is_none() => price::BREADTH_FIRST,
            Some(_) => price::DIJKSTRA_BY_BUCKETS,
            None => price::DIJKSTRA_BY_HEAP,
        }
    }

    pub fn reached(&self) -> &[u32] {
        &self.order[..self.reached_count]
    }

    /// Finds the distances from `source`. It reads every length first, which [`Self::spread`] spares.
    pub fn measure(&mut self, graph: &Adjacency, source: u32) {
        self.spread(graph, LengthRange::of(graph), &[source], &[]);
    }

    /// Finds the distances from the nearest of the distinct `sources`, on paths that avoid the
    /// `blocked` nodes. Paths can be counted only from one source.
    pub fn spread(
        &mut self,
        graph: &Adjacency,
        range: LengthRange,
        sources: &[u32],
        blocked: &[u32],
    ) {
        self.run::<false>(graph, range, sources, blocked, f64::INFINITY);
    }

    /// Finds the distances from `source` that are at most the `limit`.
    pub fn spread_within(
        &mut self,
        graph: &Adjacency,
        range: LengthRange,
        source: u32,
        limit: f64,
    ) {
        self.run::<true>(graph, range, &[source], &[], limit);
    }

    fn run<const IS_LIMITED: bool>(
        &mut self,
        graph: &Adjacency,
        range: LengthRange,
        sources: &[u32],
        blocked: &[u32],
        limit: f64,
    ) {
        let size = graph.node_count();
        if self.distances.len() == size && self.reached_count < size / 8 {
            let reached = &self.order[..self.reached_count];
            reached.iter().for_each(|&node| self.distances[node as usize] = f64::INFINITY);
        } else {
            refill(&mut self.distances, size, f64::INFINITY);
        }
        self.order.resize(size + 1, 0);
        self.paths.reset(graph, sources[0]);
        blocked.iter().for_each(|&node| self.distances[node as usize] = -1.0);
        sources.iter().for_each(|&source| self.distances[source as usize] = 0.0);
        let bounds = (range.least, limit);
        let arcs_read = match &graph.weights {
            None => self.breadth_first(graph, sources, limit),
            Some(lengths) if self.buckets.reset(graph, range) => {
                self.dijkstra::<_, IS_LIMITED>(graph, lengths, sources, bounds, |own| {
                    &mut own.buckets
                })
            }
            Some(lengths) => {
                self.dijkstra::<_, IS_LIMITED>(graph, lengths, sources, bounds, |own| &mut own.heap)
            }
        };
        blocked.iter().for_each(|&node| self.distances[node as usize] = f64::INFINITY);
        self.cost += Self::prices(graph, range).over(self.reached_count, arcs_read);
    }

    /// Returns the arcs read.
    fn breadth_first(&mut self, graph: &Adjacency, sources: &[u32], limit: f64) -> usize {
        let order = &mut self.order[..];
        let steps = &mut self.paths.steps[..];
        let distances = &mut self.distances[..];
        order[..sources.len()].copy_from_slice(sources);
        let mut next = 0;
        let mut reached = sources.len();
        let mut step_count = 0;
        let mut arcs_read = 0;
        while next < reached {
            let from = order[next];
            next += 1;
            let depth = distances[from as usize] + 1.0;
            if depth > limit {
                break;
            }
            arcs_read += graph.degree(from);
            for arc in graph.arcs(from) {
                // Whether a neighbour is new is a coin toss, so write first and count afterwards.
                let to = graph.heads[arc];
                let known = distances[to as usize];
                order[reached] = to;
                reached += usize::from(known > depth);
                steps[step_count] = Step { from, to, arc: arc as u32 };
                step_count += usize::from(known >= depth);
                distances[to as usize] = if known > depth { depth } else { known };
            }
        }
        (self.reached_count, self.paths.step_count) = (reached, step_count);
        arcs_read
    }

    /// Returns the arcs read.
    fn dijkstra<Q: Queue + Default, const IS_LIMITED: bool>(
        &mut self,
        graph: &Adjacency,
        lengths: &[f64],
        sources: &[u32],
        (least_length, limit): (f64, f64),
        own_queue: impl Fn(&mut Self) -> &mut Q,
    ) -> usize {
        let mut queue = std::mem::take(own_queue(self));
        let order = &mut self.order[..];
        let steps = &mut self.paths.steps[..];
        let distances = &mut self.distances[..];

        let mut reached = 0;
        let mut step_count = 0;
        let mut arcs_read = 0;
        sources.iter().for_each(|&source| queue.push(0.0, source, true));
        while let Some(from) = queue.pop() {
            let distance = distances[from as usize];
            if distance.is_sign_negative() {
                continue;
            }
            // The sign marks a node as settled: no later arc can then look like a step into it.
            distances[from as usize] = -distance;
            order[reached] = from;
            reached += 1;
            if IS_LIMITED && distance + least_length > limit {
                continue;
            }
            arcs_read += graph.degree(from);
            for arc in graph.arcs(from) {
                let to = graph.heads[arc];
                let candidate = distance + lengths[arc];
                // NaN fails every comparison below.
                let candidate = if IS_LIMITED && candidate > limit { f64::NAN } else { candidate };
                let known = distances[to as usize];
                steps[step_count] = Step { from, to, arc: arc as u32 };
                step_count += usize::from(candidate <= known * (1.0 + TIE_TOLERANCE));
                distances[to as usize] = if candidate < known { candidate } else { known };
                queue.push(candidate, to, candidate < known);
            }
        }
        for &node in &order[..reached] {
            distances[node as usize] = -distances[node as usize];
        }
        let mut kept = 0;
        for at in 0..step_count {
            let step = steps[at];
            steps[kept] = step;
            let candidate = distances[step.from as usize] + lengths[step.arc as usize];
            kept += usize::from(candidate <= distances[step.to as usize] * (1.0 + TIE_TOLERANCE));
        }
        (self.reached_count, self.paths.step_count) = (reached, kept);
        *own_queue(self) = queue;
        arcs_read
    }

    /// Lists the steps anew for a graph with lengths of zero, where nodes at one distance lead to
    /// each other and the order of settling says nothing. Lengths within `slack` tie. Returns false
    /// when it meets a cycle whose length ties with zero.
    pub fn order_steps_with_zeros(&mut self, graph: &Adjacency, slack: f64) -> bool {
        let source = self.order[0];
        let is_step = |step: &Step| {
            let [from, to] = [step.from, step.to].map(|end| self.distances[end as usize]);
            let candidate = from + graph.weight(step.arc as usize);
            step.to != source && candidate <= to * (1.0 + TIE_TOLERANCE) + slack
        };
        let steps = self.reached().iter().flat_map(|&node| Step::all_from(graph, node));
        let steps = Vec::from_iter(steps.filter(is_step));
        self.paths.order(graph, source, &steps)
    }
}
