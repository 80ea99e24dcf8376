//! Dependencies from the distances that [relaxation](crate::centrality::paths::searches::relaxation) finds.
//!
//! One pass over the arcs finds the few that lie on a shortest path of any lane. Each source then
//! takes its own from those, and orders them.

use multiversion::multiversion;

use super::Request;
use crate::Result;
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::relaxation::{LANES, Relaxation, Row};
use crate::compute::paths::{Paths, Step};
use crate::compute::search::TIE_TOLERANCE;
use crate::graph::Adjacency;

/// An arc, and a bit for each lane on whose shortest paths it lies.
#[derive(Clone, Copy, Default)]
struct SharedStep {
    step: Step,
    lanes: u32,
}

#[derive(Default)]
pub(super) struct RelaxedBatch {
    relaxation: Relaxation,
    shared: Vec<SharedStep>,
    own: Vec<Step>,
    paths: Paths,
}

impl RelaxedBatch {
    pub fn bytes(graph: &Adjacency) -> u64 {
        Relaxation::bytes(graph) + 44 * (graph.node_count() + graph.heads.len()) as u64
    }

    /// Adds the dependencies of up to [`LANES`] sources to `sums`.
    pub fn accumulate(
        &mut self,
        piece: &Piece,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let rows = self.relaxation.measure(piece, sources, request.control)?;
        self.shared.resize(piece.graph.heads.len() + 1, SharedStep::default());
        let shared_count = list_steps(&piece.graph, rows, &mut self.shared);
        self.own.resize(shared_count + 1, Step::default());
        for (lane, &source) in sources.iter().enumerate() {
            request.control.check()?;
            let mut count = 0;
            for shared in &self.shared[..shared_count] {
                self.own[count] = shared.step;
                count += (shared.lanes >> lane & 1) as usize;
            }
            let is_acyclic = self.paths.order(&piece.graph, source, &self.own[..count]);
            debug_assert!(is_acyclic);
            request.add_dependencies(&mut self.paths, source, sums);
        }
        Ok(())
    }
}

/// Fills the start of `shared`, and returns how much of it.
#[multiversion(targets("x86_64+avx2"))]
fn list_steps(graph: &Adjacency, rows: &[Row], shared: &mut [SharedStep]) -> usize {
    let mut count = 0;
    for (node, Row(before)) in graph.nodes().zip(rows) {
        for step in Step::all_from(graph, node) {
            let length = graph.weight(step.arc as usize);
            let after = &rows[step.to as usize].0;
            let mut lanes = 0;
            for lane in 0..LANES {
                // A step leads strictly further, so that a tie cannot close a cycle.
                let is_step = (before[lane] < after[lane])
                    & (before[lane] + length <= after[lane] * (1.0 + TIE_TOLERANCE));
                lanes |= u32::from(is_step) << lane;
            }
            shared[count] = SharedStep { step, lanes };
            count += usize::from(lanes != 0);
        }
    }
    count
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::compute::checker::cases(100))]

    #[test]
    fn dependencies_add_up_to_the_definitions(graph in crate::compute::checker::any_graph(50)) {
        use super::{Goal, edge_scores, pair_weight};
        use crate::compute::checker::{AllPairs, assert_close};
        let graph = &graph.adjacency;
        proptest::prop_assume!(graph.weights.is_some());
        let piece = Piece::whole(graph.clone());
        let control = crate::Control::default();
        let mut batch = RelaxedBatch::default();
        let [nodes, arcs] = [Goal::Nodes, Goal::Edges].map(|goal| {
            let request = Request::new(&piece, goal, &control);
            let mut sums = vec![0.0; goal.width(graph)];
            for sources in Vec::from_iter(graph.nodes()).chunks(LANES) {
                batch.accumulate(&piece, &request, sources, &mut sums).unwrap();
            }
            sums
        });
        let truth = AllPairs::of(graph);
        let nodes = Vec::from_iter(nodes.iter().map(|sum| sum * pair_weight(graph)));
        assert_close(&nodes, &truth.betweenness(graph));
        assert_close(&edge_scores(graph, &arcs), &truth.edge_betweenness(graph));
    }
}
