//! The shortest paths from one source, and the flow along them (Brandes 2001).
//!
//! The arcs that lie on them stand in a flat list in topological order, so counting paths and
//! sending flow back are plain loops over that list.

use super::memory::refill;
use super::wide::Wide;
use crate::graph::Adjacency;

/// Sums of counts below this cannot overflow, and their reciprocals are normal numbers.
pub(crate) const MAX_PLAIN_COUNT: f64 = 1e280;
const NO_STEP: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub from: u32,
    pub to: u32,
    pub arc: u32,
}

impl Step {
    #[inline(always)]
    pub fn all_from(graph: &Adjacency, from: u32) -> impl Iterator<Item = Self> {
        graph.arcs(from).map(move |arc| Self { from, to: graph.heads[arc], arc: arc as u32 })
    }
}

#[derive(Default)]
pub(crate) struct Paths {
    /// After [`Self::send_back`]: the flow that passes through each node on its way to others.
    pub through: Vec<f64>,
    /// The paths are the first `step_count` of these.
    pub(super) steps: Vec<Step>,
    pub(super) step_count: usize,
    source: u32,
    node_count: usize,
    counts: Vec<f64>,
    /// Replaces `counts` when those overflow; empty otherwise.
    wide_counts: Vec<Wide>,
    sorter: Sorter,
}

/// The memory of [`Paths::order`].
#[derive(Default)]
struct Sorter {
    /// For each node, its steps that are not placed yet.
    leaving: Vec<u32>,
    /// The steps into a node form a list: the last one, and for each step the one before it.
    last_into: Vec<u32>,
    earlier: Vec<u32>,
    ready: Vec<u32>,
}

impl Paths {
    /// Makes room for a step on every arc, and one to spare.
    pub(super) fn reset(&mut self, graph: &Adjacency, source: u32) {
        self.steps.resize(graph.heads.len() + 1, Step::default());
        (self.source, self.node_count, self.step_count) = (source, graph.node_count(), 0);
    }

    /// Takes the paths from `steps`, which come in any order. Returns false if they form a cycle.
    ///
    /// This is Kahn's method from the far end. Nearly every node has one step into it, whereas the
    /// number that leave it would defeat the branch predictor.
    pub fn order(&mut self, graph: &Adjacency, source: u32, steps: &[Step]) -> bool {
        self.reset(graph, source);
        let Sorter { leaving, last_into, earlier, ready } = &mut self.sorter;
        refill(leaving, self.node_count, 0);
        refill(last_into, self.node_count, NO_STEP);
        earlier.clear();
        earlier.extend(steps.iter().enumerate().map(|(at, step)| {
            leaving[step.from as usize] += 1;
            std::mem::replace(&mut last_into[step.to as usize], at as u32)
        }));
        ready.resize(self.node_count + 1, 0);
        let mut ready_count = 0;
        for node in 0..self.node_count {
            ready[ready_count] = node as u32;
            ready_count += usize::from((leaving[node] == 0) & (last_into[node] != NO_STEP));
        }
        let mut place = steps.len();
        let mut next = 0;
        while next < ready_count {
            let mut at = last_into[ready[next] as usize];
            next += 1;
            while let Some(&step) = steps.get(at as usize) {
                place -= 1;
                self.steps[place] = step;
                leaving[step.from as usize] -= 1;
                ready[ready_count] = step.from;
                ready_count += usize::from(leaving[step.from as usize] == 0);
                at = earlier[at as usize];
            }
        }
        self.step_count = if place == 0 { steps.len() } else { 0 };
        place == 0
    }

    /// Counts the paths to each node.
    pub fn count(&mut self) {
        let source = self.source as usize;
        let steps = &self.steps[..self.step_count];
        refill(&mut self.counts, self.node_count, 0.0);
        let counts = &mut self.counts[..];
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

    /// After [`Self::count`]: how many paths lead to the node.
    pub fn to(&self, node: u32) -> Wide {
        self.wide_counts
            .get(node as usize)
            .copied()
            .unwrap_or_else(|| Wide::from(self.counts[node as usize]))
    }

    /// Sends `demands[t]` from the source to each node `t`, split evenly over the counted paths.
    /// Fills [`Self::through`], with 0 at the source, and tells `on_arc` the flow of each arc.
    pub fn send_back(&mut self, demands: &[f64], mut on_arc: impl FnMut(usize, f64)) {
        refill(&mut self.through, self.node_count, 0.0);
        let through = &mut self.through[..];
        let counts = &self.counts[..];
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
        through[self.source as usize] = 0.0;
    }
}
