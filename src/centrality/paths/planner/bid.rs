//! The exact scores as a rival to an estimate. It looks no closer than it must to tell which is
//! cheaper.

use super::choice::DOUBT;
use super::{Plan, Planner, least_bytes};
use crate::centrality::paths::layout::Measure;
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;
use crate::{Control, Result};

enum Knowledge {
    None,
    Guess(Cost),
    Plan(Plan),
}

pub(in crate::centrality) struct Bid<'a> {
    graph: &'a Adjacency,
    ends: Option<[&'a [f64]; 2]>,
    measure: Measure,
    control: &'a Control,
    knowledge: Knowledge,
}

impl<'a> Bid<'a> {
    pub fn new(graph: &'a Adjacency, measure: Measure, control: &'a Control) -> Self {
        Self { graph, ends: None, measure, control, knowledge: Knowledge::None }
    }

    pub fn between(self, origins: &'a [f64], destinations: &'a [f64]) -> Self {
        Self { ends: Some([origins, destinations]), ..self }
    }

    /// The plan, if it costs less than `ceiling` and keeps within the memory limit.
    pub fn under(&mut self, ceiling: Cost) -> Result<Option<Plan>> {
        let Self { graph, ends, measure, control, .. } = *self;
        let (nodes, arcs, is_weighted) =
            (graph.node_count(), graph.heads.len(), graph.weights.is_some());
        // With so few cycles, the reductions are likely to leave next to nothing.
        let is_nearly_a_tree = 10 * graph.edge_count() < 11 * nodes;
        let is_worth_a_look =
            is_nearly_a_tree || ceiling > DOUBT * price::PLANNING.over(nodes, arcs);
        if !is_worth_a_look || !control.has_room_for(2 * least_bytes(nodes, arcs, is_weighted)) {
            return Ok(None);
        }
        let mut draft = None;
        if let Knowledge::None = self.knowledge {
            let first = draft.insert(
                Planner { ends, ..Planner::without_pruning(graph, control) }.draft(measure)?,
            );
            self.knowledge = Knowledge::Guess(first.guess());
        }
        if matches!(self.knowledge, Knowledge::Guess(guess) if guess < DOUBT * ceiling) {
            let planner = Planner { ends, ..Planner::new(graph, control)? };
            let draft =
                draft.filter(|_| !planner.is_pruned).map_or_else(|| planner.draft(measure), Ok)?;
            self.knowledge = Knowledge::Plan(draft.finish(control)?);
        }
        // The second share of scratch stands for the sums and the results.
        let fits = |plan: &Plan| control.has_room_for(plan.bytes() + 2 * plan.scratch_bytes());
        Ok(match std::mem::replace(&mut self.knowledge, Knowledge::None) {
            Knowledge::Plan(plan) if plan.cost() < ceiling && fits(&plan) => Some(plan),
            dearer => {
                self.knowledge = dearer;
                None
            }
        })
    }
}
