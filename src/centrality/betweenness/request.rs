//! What the kernels are asked for.

use crate::Control;
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::paths::Paths;
use crate::compute::search::LengthRange;
use crate::graph::Adjacency;

/// What is summed over the sources.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::centrality) enum Goal {
    /// One sum a node.
    Nodes,
    /// One sum an arc.
    Edges,
    /// Two sums a node: the dependency under linear scaling, and its square.
    Scaled,
}

impl Goal {
    pub fn width(self, graph: &Adjacency) -> usize {
        match self {
            Self::Nodes => graph.node_count(),
            Self::Edges => graph.heads.len(),
            Self::Scaled => 2 * graph.node_count(),
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::centrality) struct Request<'a> {
    pub graph: &'a Adjacency,
    pub incoming: &'a Adjacency,
    pub lengths: LengthRange,
    /// How much each node counts as a source, and as a target.
    pub masses: &'a [f64],
    pub demands: &'a [f64],
    /// Whether a node's own demand may dwarf what passes through it.
    pub has_uneven_demands: bool,
    pub goal: Goal,
    pub control: &'a Control,
}

impl<'a> Request<'a> {
    pub fn new(piece: &'a Piece, goal: Goal, control: &'a Control) -> Self {
        let Piece { graph, masses, demands, lengths, .. } = piece;
        Self {
            graph,
            incoming: piece.incoming(),
            lengths: *lengths,
            masses,
            demands: demands.as_ref().map_or(masses, |demands| &demands.weights),
            has_uneven_demands: demands.as_ref().is_some_and(|demands| demands.is_uneven),
            goal,
            control,
        }
    }

    /// Adds the source's plain dependencies, on arcs or else on nodes, to `sums`.
    pub(super) fn add_dependencies(&self, paths: &mut Paths, source: u32, sums: &mut [f64]) {
        let mass = self.masses[source as usize];
        let demand = |target: usize| mass * self.demands[target];
        paths.count();
        if self.goal == Goal::Edges {
            paths.send_back(demand, |step, flow| sums[step.arc as usize] += flow);
        } else {
            paths.add_passing(demand, sums);
        }
    }
}
