//! Shortest paths from one source, breadth first or by Dijkstra's method.
//!
//! Roads, samples of weighted graphs and path counts beyond `f64` come here; everything else takes
//! the kernels that serve many sources at once.
//! Memory: 52 bytes a node and 20 an arc.

use super::memory::refill;
use super::paths::{Paths, Step};
use super::queue::{Buckets, Heap, Queue};
use crate::graph::Adjacency;

/// Path lengths this close, relative to their size, are equal.
pub(crate) const TIE_TOLERANCE: f64 = 1e-10;

#[derive(Default)]
pub(crate) struct Search {
    /// Infinite for nodes that were not reached.
    pub distances: Vec<f64>,
    pub paths: Paths,
    /// The reached nodes, nearest first, in the first `reached_count` places.
    order: Vec<u32>,
    reached_count: usize,
    heap: Heap,
    buckets: Buckets,
}

impl Search {
    pub fn bytes(graph: &Adjacency) -> u64 {
        (52 * graph.node_count() + 20 * graph.heads.len()) as u64
    }

    pub fn reached(&self) -> &[u32] {
        &self.order[..self.reached_count]
    }

    /// Finds the distances from `source` on paths that avoid the `blocked` nodes.
    pub fn measure(&mut self, graph: &Adjacency, source: u32, blocked: &[u32]) {
        refill(&mut self.distances, graph.node_count(), f64::INFINITY);
        self.order.resize(graph.node_count() + 1, 0);
        self.paths.reset(graph, source);
        blocked.iter().for_each(|&node| self.distances[node as usize] = -1.0);
        self.distances[source as usize] = 0.0;
        match &graph.weights {
            None => self.breadth_first(graph, source),
            Some(lengths) if self.buckets.reset(lengths, graph.node_count()) => {
                let buckets = std::mem::take(&mut self.buckets);
                self.buckets = self.dijkstra(graph, lengths, source, buckets);
            }
            Some(lengths) => {
                let heap = std::mem::take(&mut self.heap);
                self.heap = self.dijkstra(graph, lengths, source, heap);
            }
        }
        blocked.iter().for_each(|&node| self.distances[node as usize] = f64::INFINITY);
    }

    fn breadth_first(&mut self, graph: &Adjacency, source: u32) {
        let order = &mut self.order[..];
        let steps = &mut self.paths.steps[..];
        let distances = &mut self.distances[..];
        order[0] = source;
        let mut next = 0;
        let mut reached = 1;
        let mut step_count = 0;
        while next < reached {
            let from = order[next];
            next += 1;
            let depth = distances[from as usize] + 1.0;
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
    }

    /// Returns the queue, for its memory.
    fn dijkstra<Q: Queue>(
        &mut self,
        graph: &Adjacency,
        lengths: &[f64],
        source: u32,
        mut queue: Q,
    ) -> Q {
        let order = &mut self.order[..];
        let steps = &mut self.paths.steps[..];
        let distances = &mut self.distances[..];

        let mut reached = 0;
        let mut step_count = 0;
        queue.push(0.0, source, true);
        while let Some(from) = queue.pop() {
            let distance = distances[from as usize];
            if distance.is_sign_negative() {
                continue;
            }
            // The sign marks a node as settled: no later arc can then look like a step into it.
            distances[from as usize] = -distance;
            order[reached] = from;
            reached += 1;
            for arc in graph.arcs(from) {
                let to = graph.heads[arc];
                let candidate = distance + lengths[arc];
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
        queue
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
