//! Dependencies from the distances that [relaxation](crate::centrality::paths::searches::relaxation) finds.
//!
//! One pass over the arcs finds the few that lie on a shortest path of any lane. Each source then
//! takes its own from those, and orders them.

use multiversion::multiversion;

use super::Request;
use crate::Result;
use crate::centrality::paths::searches::relaxation::{LaneSet, Row};
use crate::compute::paths::{Paths, Step};
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

/// An arc, and a bit for each lane on whose shortest paths it lies.
#[derive(Clone, Copy, Default)]
struct SharedStep {
    step: Step,
    lanes: LaneSet,
}

#[derive(Default)]
pub(super) struct RelaxedBatch {
    shared: Vec<SharedStep>,
    own: Vec<Step>,
    paths: Paths,
    pub cost: Cost,
}

impl RelaxedBatch {
    /// Adds the dependencies of the `sources`, whose distances are in `rows`, to `sums`. Each arc
    /// must lengthen the longest path in spite of rounding.
    pub fn accumulate(
        &mut self,
        request: &Request,
        rows: &[Row],
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let graph = request.graph;
        self.shared.resize(graph.heads.len() + 1, SharedStep::default());
        let shared_count = list_steps(graph, rows, &mut self.shared);
        self.cost += price::LANE_PASS.over(rows.len(), graph.heads.len());
        self.own.resize(shared_count + 1, Step::default());
        for (lane, &source) in sources.iter().enumerate() {
            request.control.check()?;
            let mut count = 0;
            for shared in &self.shared[..shared_count] {
                self.own[count] = shared.step;
                count += (shared.lanes >> lane & 1) as usize;
            }
            let is_acyclic = self.paths.order(graph, source, &self.own[..count]);
            debug_assert!(is_acyclic);
            self.cost +=
                (price::ORDERING_STEP + price::FLOW_STEP) * count as f64 + (2 * rows.len()) as f64;
            request.add_dependencies(&mut self.paths, source, sums);
        }
        Ok(())
    }
}

/// Fills the start of `shared`, and returns how much of it.
#[multiversion(targets("x86_64+avx2"))]
fn list_steps(graph: &Adjacency, rows: &[Row], shared: &mut [SharedStep]) -> usize {
    let mut count = 0;
    for (node, before) in graph.nodes().zip(rows) {
        for step in Step::all_from(graph, node) {
            let lanes = before.steps_to(&rows[step.to as usize], graph.weight(step.arc as usize));
            shared[count] = SharedStep { step, lanes };
            count += usize::from(lanes != 0);
        }
    }
    count
}
