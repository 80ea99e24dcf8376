//! A graph that is cut into pieces and surveyed, before any kernel is chosen.

use rayon::prelude::*;

use super::Planner;
use super::choice::Candidates;
use super::plan::{Plan, Remainder};
use crate::centrality::closeness::Folded;
use crate::centrality::paths::layout::Measure;
use crate::centrality::paths::reductions::blocks;
use crate::centrality::paths::reductions::pieces::{self, Piece};
use crate::compute::price::Cost;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The pieces that need a kernel, and what completes their sums.
pub(super) fn reduce(graph: &Adjacency, measure: Measure) -> (Vec<Piece>, Remainder) {
    match measure {
        Measure::NodeBetweenness if !graph.directed => {
            let blocks = blocks::split(graph, 3);
            (blocks.pieces, Remainder::Blocks { separated_pairs: blocks.separated_pairs })
        }
        Measure::EdgeBetweenness if !graph.directed => {
            (blocks::split(graph, 2).pieces, Remainder::Blocks { separated_pairs: Vec::new() })
        }
        Measure::Distances { reciprocals: false } if !graph.directed => {
            let (folded, core) = Folded::new(graph);
            (pieces::components(&core, |node| folded.mass(node)), Remainder::Trees(folded))
        }
        _ => (pieces::components(graph, |_| 1.0), Remainder::None),
    }
}

pub(super) struct Draft {
    /// Without its pieces.
    plan: Plan,
    pieces: Vec<Candidates>,
}

impl Draft {
    pub fn new(planner: &Planner, measure: Measure) -> Result<Self> {
        let Planner { graph, is_pruned, ends, forced, control } = planner;
        let (pieces, remainder) = match ends {
            Some(ends) => (pieces::between(graph, *ends), Remainder::None),
            None => reduce(graph, measure),
        };
        // Each piece is held twice for a while: as it was cut, and as its kernel numbers it.
        let control = &control.holding(2 * pieces.iter().map(Piece::bytes).sum::<u64>());
        let survey =
            |piece| control.check().map(|()| Candidates::new(piece, measure, *forced, control));
        let pieces = pieces.into_par_iter().map(survey).collect::<Result<_>>()?;
        Ok(Self {
            plan: Plan { is_pruned: *is_pruned, ..Plan::new(graph, measure, remainder) },
            pieces,
        })
    }

    /// What the plan will cost, to within a factor of a few.
    pub fn guess(&self) -> Cost {
        self.pieces.iter().map(Candidates::guess).sum()
    }

    pub fn finish(self, control: &Control) -> Result<Plan> {
        let control = &control.holding(self.pieces.iter().map(Candidates::bytes).sum());
        let pieces = self.pieces.into_par_iter().map(|piece| piece.choose(control));
        Ok(Plan { pieces: pieces.collect::<Result<_>>()?, ..self.plan })
    }
}
