//! The cost model: what each step of a kernel takes, in nanoseconds of one core.
//!
//! Kernels count their steps and charge them at these prices. No clock is read, so a choice made by
//! cost is the same on every machine. Only the ratios matter: a forecast scales the total by the
//! time that a few units of work really take. `scripts/bench forecasts` shows how well they fit.

use std::time::Instant;

/// Nanoseconds of one core, by the prices below.
pub(crate) type Cost = f64;

pub(crate) const SECOND: Cost = 1e9;

/// A price for each node and each arc that a pass visits.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    node: Cost,
    arc: Cost,
}

impl Pass {
    pub fn over(self, nodes: usize, arcs: usize) -> Cost {
        self.node * nodes as f64 + self.arc * arcs as f64
    }
}

/// Splitting a graph, numbering its pieces and surveying them.
pub(crate) const PLANNING: Pass = Pass { node: 400.0, arc: 80.0 };
/// Copying what some sources reach into a graph of its own.
pub(crate) const CUTTING: Pass = Pass { node: 20.0, arc: 5.0 };
/// Clearing a unit's sums, and adding them to the total.
pub(crate) const COLLECTING: Cost = 1.0;

pub(crate) const BREADTH_FIRST: Pass = Pass { node: 12.0, arc: 2.5 };
pub(crate) const DIJKSTRA_BY_BUCKETS: Pass = Pass { node: 25.0, arc: 7.0 };
pub(crate) const DIJKSTRA_BY_HEAP: Pass = Pass { node: 90.0, arc: 8.0 };
/// Counting one source's paths over a step, and sending its flow back.
pub(crate) const FLOW_STEP: Cost = 7.0;
/// Adding one source's distance to a node's sums.
pub(crate) const DISTANCE_TERM: Cost = 3.0;
/// The same in a loop over all nodes, with vector instructions.
pub(crate) const DISTANCE_IN_LANE: Cost = 0.5;

/// One level of 64 sources: a node that some arrive at, and an arc that is read.
pub(crate) const MASK_LEVEL: Pass = Pass { node: 12.0, arc: 2.2 };
/// One level of 512 sources.
pub(crate) const SET_LEVEL: Pass = Pass { node: 15.0, arc: 2.5 };
/// Eight sources' path counts and credits: a node's rows, and a link in both passes.
pub(crate) const ROW_PASSES: Pass = Pass { node: 12.0, arc: 5.0 };
/// Relaxing, or finding the steps of, 16 sources' distances.
pub(crate) const LANE_PASS: Pass = Pass { node: 8.0, arc: 3.0 };
/// A node that a guided search takes again, from a heap and out of order.
pub(crate) const RETAKING: Cost = 80.0;
/// The same, as the steps of its paths are put in order.
pub(crate) const REORDERING: Cost = 30.0;
/// Putting one source's steps in order.
pub(crate) const ORDERING_STEP: Cost = 12.0;
/// Both passes over a tree's node, for eight terms.
pub(crate) const TREE_NODE: Cost = 100.0;

/// The search between a pair of nodes: a node that is settled, and an arc that is read.
pub(crate) const MEETING_BY_LEVELS: Pass = Pass { node: 10.0, arc: 2.0 };
pub(crate) const MEETING_BY_LENGTH: Pass = Pass { node: 250.0, arc: 3.0 };

/// The most work that the current threads will finish in time, even on a slow machine.
pub(crate) fn surely_done_by(deadline: Option<Instant>) -> Cost {
    const SLOWNESS: f64 = 3.0;
    deadline.map_or(f64::INFINITY, |deadline| {
        let seconds = deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        seconds * SECOND * rayon::current_num_threads() as f64 / SLOWNESS
    })
}

/// All the bytes of an [`Adjacency`](crate::graph::Adjacency).
pub(crate) fn graph_bytes(nodes: usize, arcs: usize, is_weighted: bool) -> u64 {
    (4 * nodes + if is_weighted { 12 } else { 4 } * arcs) as u64
}
