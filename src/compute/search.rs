//! Shortest paths from one source, and the flow along them (Brandes 2001).
//!
//! A search leaves the arcs that lie on shortest paths as a flat list in topological order, so
//! counting paths and sending flow back are plain loops over that list. Weighted graphs, roads and
//! path counts beyond `f64` come here; everything else takes the batched kernels.
//! Memory: 52 bytes a node and 20 an arc.

use super::memory::refill;
use super::queue::{Buckets, Heap, Queue};
use super::wide::Wide;
use crate::graph::Adjacency;

/// Path lengths this close, relative to their size, are equal.
pub(crate) const TIE_TOLERANCE: f64 = 1e-10;
/// Sums of counts below this cannot overflow, and their reciprocals are normal numbers.
pub(crate) const MAX_PLAIN_COUNT: f64 = 1e280;

#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub from: u32,
    pub to: u32,
    pub arc: u32,
}

#[derive(Default)]
pub(crate) struct Search {
    /// Infinite for nodes that were not reached.
    pub distances: Vec<f64>,
    /// After [`Self::send_back`]: the flow that passes through each node on its way to others.
    pub through: Vec<f64>,
    /// The reached nodes, nearest first, in the first `reached_count` places.
    order: Vec<u32>,
    reached_count: usize,
    steps: Vec<Step>,
    step_count: usize,
    path_counts: Vec<f64>,
    /// Replaces `path_counts` when those overflow; empty otherwise.
    wide_counts: Vec<Wide>,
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
        self.steps.resize(graph.heads.len() + 1, Step::default());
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
        let steps = &mut self.steps[..];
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
        (self.reached_count, self.step_count) = (reached, step_count);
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
        let steps = &mut self.steps[..];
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
        (self.reached_count, self.step_count) = (reached, kept);
        queue
    }

    /// Lists the steps anew for a graph with lengths of zero, where nodes at one distance lead to
    /// each other and the order of settling says nothing. Lengths within `slack` tie. The graph
    /// must have no cycle of length zero.
    pub fn order_steps_with_zeros(&mut self, graph: &Adjacency, slack: f64) {
        let distances = &self.distances;
        let steps_from = |from: u32| {
            graph
                .arcs(from)
                .map(move |arc| Step { from, to: graph.heads[arc], arc: arc as u32 })
                .filter(|step| {
                    let candidate = distances[step.from as usize] + graph.weight(step.arc as usize);
                    candidate <= distances[step.to as usize] * (1.0 + TIE_TOLERANCE) + slack
                })
        };
        let mut waiting_for = vec![0u32; graph.node_count()];
        self.reached()
            .iter()
            .flat_map(|&node| steps_from(node))
            .for_each(|step| waiting_for[step.to as usize] += 1);
        let mut ready = vec![self.order[0]];
        self.step_count = 0;
        while let Some(node) = ready.pop() {
            for step in steps_from(node).filter(|step| step.to != self.order[0]) {
                self.steps[self.step_count] = step;
                self.step_count += 1;
                waiting_for[step.to as usize] -= 1;
                if waiting_for[step.to as usize] == 0 {
                    ready.push(step.to);
                }
            }
        }
    }

    /// Counts the shortest paths of the last search.
    pub fn count_paths(&mut self) {
        let source = self.order[0] as usize;
        let steps = &self.steps[..self.step_count];
        refill(&mut self.path_counts, self.distances.len(), 0.0);
        let counts = &mut self.path_counts[..];
        counts[source] = 1.0;
        let mut overflowed = false;
        for step in steps {
            counts[step.to as usize] += counts[step.from as usize];
            overflowed |= counts[step.to as usize] > MAX_PLAIN_COUNT;
        }
        self.wide_counts.clear();
        if overflowed {
            self.wide_counts.resize(counts.len(), Wide::from(0.0));
            self.wide_counts[source] = Wide::from(1.0);
            for step in steps {
                self.wide_counts[step.to as usize] =
                    self.wide_counts[step.to as usize] + self.wide_counts[step.from as usize];
            }
        }
    }

    pub fn path_count(&self, node: u32) -> Wide {
        self.wide_counts
            .get(node as usize)
            .copied()
            .unwrap_or_else(|| Wide::from(self.path_counts[node as usize]))
    }

    /// Sends `demands[t]` from the source to each node `t`, split evenly over the shortest paths.
    /// Fills [`Self::through`], with 0 at the source, and tells `on_arc` the flow of each arc.
    pub fn send_back(&mut self, demands: &[f64], mut on_arc: impl FnMut(usize, f64)) {
        refill(&mut self.through, self.distances.len(), 0.0);
        let through = &mut self.through[..];
        let counts = &self.path_counts[..];
        let wide = &self.wide_counts[..];
        for step in self.steps[..self.step_count].iter().rev() {
            let from = step.from as usize;
            let to = step.to as usize;
            let share =
                if wide.is_empty() { counts[from] / counts[to] } else { wide[from].over(wide[to]) };
            let flow = share * (demands[to] + through[to]);
            through[from] += flow;
            on_arc(step.arc as usize, flow);
        }
        through[self.order[0] as usize] = 0.0;
    }
}
