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

    #[inline(always)]
    fn share(self, counts: &[f64], wide: &[Wide]) -> f64 {
        let [from, to] = [self.from as usize, self.to as usize];
        if wide.is_empty() { counts[from] / counts[to] } else { wide[from].over(wide[to]) }
    }
}

#[derive(Default)]
pub(crate) struct Paths {
    /// After [`Self::send_back`]: the flow that leaves each node that was reached.
    pub through: Vec<f64>,
    /// The paths are the first `step_count` of these.
    pub(super) steps: Vec<Step>,
    pub(super) step_count: usize,
    source: u32,
    node_count: usize,
    /// These and the flows hold only for the nodes that the steps reach.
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
        zero_reached(&mut self.counts, self.node_count, steps);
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

    pub fn step_count(&self) -> usize {
        self.step_count
    }

    /// After [`Self::count`]: each step from the far end on, with its share of the paths into its head.
    #[inline(always)]
    pub fn backwards(&self) -> impl Iterator<Item = (Step, f64)> {
        let (counts, wide) = (&self.counts[..], &self.wide_counts[..]);
        self.steps[..self.step_count]
            .iter()
            .rev()
            .map(move |&step| (step, step.share(counts, wide)))
    }

    /// After [`Self::count`]: how many paths lead to a node that was reached.
    pub fn to(&self, node: u32) -> Wide {
        self.wide_counts
            .get(node as usize)
            .copied()
            .unwrap_or_else(|| Wide::from(self.counts[node as usize]))
    }

    /// Sends its `demand` from the source to each node, split evenly over the counted paths, and
    /// tells `on_step` the flow of each step.
    pub fn send_back(&mut self, demand: impl Fn(usize) -> f64, mut on_step: impl FnMut(Step, f64)) {
        zero_reached(&mut self.through, self.node_count, &self.steps[..self.step_count]);
        self.through[self.source as usize] = 0.0;
        let through = &mut self.through[..];
        let counts = &self.counts[..];
        let wide = &self.wide_counts[..];
        for step in self.steps[..self.step_count].iter().rev() {
            let from = step.from as usize;
            let to = step.to as usize;
            let flow = step.share(counts, wide) * (demand(to) + through[to]);
            through[from] += flow;
            on_step(*step, flow);
        }
    }

    /// The same, but adds to `sums` what passes through each node.
    pub fn add_passing(&mut self, demand: impl Fn(usize) -> f64, sums: &mut [f64]) {
        let source = self.source as usize;
        let own = sums[source];
        self.send_back(demand, |step, flow| sums[step.from as usize] += flow);
        sums[source] = own;
    }
}

fn zero_reached(values: &mut Vec<f64>, nodes: usize, steps: &[Step]) {
    if values.len() == nodes && steps.len() < nodes / 8 {
        steps.iter().for_each(|step| values[step.to as usize] = 0.0);
    } else {
        refill(values, nodes, 0.0);
    }
}
