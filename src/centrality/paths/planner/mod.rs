//! Decides how the exact scores of a graph are computed.
//!
//! 1. Reductions cut the graph into pieces: [`detours`] drops the edges on no shortest path, and
//!    [`draft`] splits the rest into blocks or components, or folds its trees.
//! 2. A [`survey`] of each piece shows which [kernels](Kernel) are right for it.
//! 3. The [`costs`] of those are guessed. Close rivals do a few units of real work, whose steps are
//!    counted, and the cheapest is the [`choice`].
//! 4. The [`Plan`] runs all units of all pieces in one sweep.
//!
//! No clock is read, so the plan is the same on every machine and at any thread count. Only a memory
//! limit can change it, by ruling a kernel out.

mod bid;
mod choice;
mod costs;
mod draft;
mod plan;
mod released;
mod survey;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub(in crate::centrality) use self::bid::Bid;
pub(in crate::centrality) use self::costs::SourceSample;
use self::costs::least_bytes;
use self::draft::Draft;
pub(in crate::centrality) use self::plan::Plan;
pub(crate) use self::plan::Summary;
use super::layout::{Kernel, Measure};
use super::reductions::detours;
use crate::compute::price::Cost;
use crate::graph::Adjacency;
use crate::{Control, Result};

pub(in crate::centrality) struct Planner<'a> {
    graph: Cow<'a, Adjacency>,
    is_pruned: bool,
    /// Each node's weight as an origin and as a destination, unless all pairs count.
    ends: Option<[&'a [f64]; 2]>,
    /// Tests give this kernel every piece that it is right for.
    forced: Option<Kernel>,
    control: Control,
}

impl<'a> Planner<'a> {
    pub fn new(graph: &'a Adjacency, control: &Control) -> Result<Self> {
        let (nodes, arcs) = (graph.node_count(), graph.heads.len());
        control.require_room_for(least_bytes(nodes, arcs, graph.weights.is_some()))?;
        let used = detours::without_beaten_edges(graph, control)?;
        let is_pruned = used.heads.len() < arcs;
        Ok(Self { graph: used, is_pruned, ..Self::without_pruning(graph, control) })
    }

    pub fn without_pruning(graph: &'a Adjacency, control: &Control) -> Self {
        Self {
            graph: Cow::Borrowed(graph),
            is_pruned: false,
            ends: None,
            forced: None,
            control: control.clone(),
        }
    }

    pub fn between(self, origins: &'a [f64], destinations: &'a [f64]) -> Self {
        Self { ends: Some([origins, destinations]), ..self }
    }

    /// The cheapest plan, unless an earlier release has saved a part of the work.
    pub fn plan(&self, measure: Measure) -> Result<Plan> {
        match released::plan(&self.graph, measure, &self.control).filter(|_| self.ends.is_none()) {
            Some(plan) => Ok(plan),
            None => self.draft(measure)?.finish(&self.control),
        }
    }

    /// What the plan would cost, to within a factor of a few.
    pub fn guess(&self, measure: Measure) -> Result<Cost> {
        Ok(self.draft(measure)?.guess())
    }

    fn draft(&self, measure: Measure) -> Result<Draft> {
        Draft::new(self, measure)
    }
}
