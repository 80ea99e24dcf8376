//! The pieces of a graph with their kernels, and the sweep that scores them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::choice::Choice;
use super::released;
use crate::centrality::betweenness::{self, Goal};
use crate::centrality::closeness::{self, Distances, Folded};
use crate::centrality::paths::layout::{Layout, Measure, Unit};
use crate::centrality::paths::reductions::pieces::{self, Piece};
use crate::compute::price::Cost;
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// What a reduction has taken out of the pieces.
pub(super) enum Remainder {
    None,
    /// For each node, the ordered pairs that need no search.
    Blocks {
        separated_pairs: Vec<f64>,
    },
    Trees(Folded),
}

pub(in crate::centrality) struct Plan {
    pub(super) measure: Measure,
    pub(super) node_count: usize,
    pub(super) pair_weight: f64,
    pub(super) is_pruned: bool,
    pub(super) remainder: Remainder,
    pub(super) pieces: Vec<Choice>,
    /// The stage under which an earlier release began this very plan.
    pub(super) released_stage: Option<&'static str>,
}

/// A plan as a run's record keeps it. The names are text, so that every release can read them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Summary {
    /// `betweenness`, `edge betweenness` or `distances`.
    pub measure: String,
    /// The short cuts that cut the graph into smaller pieces.
    pub reductions: Vec<String>,
    /// The kinds of search that scored the pieces, by name; none where no piece was left.
    pub kernels: BTreeMap<String, Load>,
}

impl Summary {
    /// For a kernel that takes the whole graph, and needs no planner.
    pub(in crate::centrality) fn of_kernel(kernel: &str, measure: Measure, nodes: usize) -> Self {
        let kernels = [(kernel.into(), Load { pieces: 1, nodes })].into();
        Self { measure: measure.name().into(), reductions: Vec::new(), kernels }
    }
}

/// What one kernel was given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Load {
    /// The number of pieces that it scored.
    pub pieces: usize,
    /// The number of nodes in them.
    pub nodes: usize,
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Workspace {
    paths: betweenness::Workspace,
    distances: closeness::Workspace,
}

impl Workspace {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        self.paths.cost() + self.distances.cost()
    }

    pub fn run(
        &mut self,
        layout: &Layout,
        unit: &Unit,
        measure: Measure,
        control: &Control,
    ) -> Result<Part> {
        match measure {
            Measure::NodeBetweenness => self.paths.run(layout, unit, Goal::Nodes, control),
            Measure::EdgeBetweenness => self.paths.run(layout, unit, Goal::Edges, control),
            Measure::Distances { reciprocals } => {
                self.distances.run(layout, unit, reciprocals, control)
            }
        }
    }
}

impl Plan {
    /// Without any piece.
    pub(super) fn new(graph: &Adjacency, measure: Measure, remainder: Remainder) -> Self {
        Self {
            measure,
            node_count: graph.node_count(),
            pair_weight: betweenness::pair_weight(graph),
            is_pruned: false,
            remainder,
            pieces: Vec::new(),
            released_stage: None,
        }
    }

    pub fn measure(&self) -> Measure {
        self.measure
    }

    pub fn cost(&self) -> Cost {
        self.pieces.iter().map(|choice| choice.cost).sum()
    }

    /// The memory that it holds until it is dropped.
    pub fn bytes(&self) -> u64 {
        let remainder = match self.remainder {
            Remainder::None => 0,
            Remainder::Blocks { .. } => 8,
            Remainder::Trees(_) => 80,
        };
        let pieces = self.pieces.iter().map(|choice| choice.layout.bytes());
        remainder * self.node_count as u64 + pieces.sum::<u64>()
    }

    /// Of one thread.
    pub(super) fn scratch_bytes(&self) -> u64 {
        self.pieces.iter().map(|choice| choice.scratch_bytes).max().unwrap_or(0)
    }

    pub fn summary(&self) -> Summary {
        let splitting = match self.remainder {
            Remainder::None => &["components"][..],
            Remainder::Blocks { .. } => &["blocks"],
            Remainder::Trees(_) => &["folded-trees", "components"],
        };
        let reductions = self.is_pruned.then_some(&"beaten-edges").into_iter().chain(splitting);
        let mut kernels = BTreeMap::<_, Load>::new();
        for Choice { layout, .. } in &self.pieces {
            let load = kernels.entry(layout.kernel.name()).or_default();
            load.pieces += 1;
            load.nodes += layout.piece.graph.node_count();
        }
        Summary {
            measure: self.measure.name().into(),
            reductions: reductions.map(|&name| name.into()).collect(),
            kernels: kernels.into_iter().map(|(name, load)| (name.into(), load)).collect(),
        }
    }

    pub fn notice(&self) -> Option<String> {
        let is_blurred = self.pieces.iter().any(|choice| choice.has_edges_within_ties);
        (is_blurred && self.measure.counts_paths()).then(|| {
            "some edges are shorter than 1e-10 of a path, and lengths that close count as equal; \
             betweenness may credit a path that is longer by such an edge"
                .into()
        })
    }

    /// The betweenness of each node.
    pub fn betweenness(&self, control: &Control) -> Result<Vec<f64>> {
        let mut scores = match &self.remainder {
            Remainder::Blocks { separated_pairs } => separated_pairs.clone(),
            _ => vec![0.0; self.node_count],
        };
        self.sweep(control, |piece, sums| {
            piece.members.iter().zip(sums).for_each(|(&node, sum)| scores[node as usize] += sum);
        })?;
        scores.iter_mut().for_each(|score| *score *= self.pair_weight);
        Ok(scores)
    }

    /// The betweenness of each of the [`Adjacency::edges`] of `graph`, which may have more of them
    /// than were planned for.
    pub fn edge_betweenness(&self, graph: &Adjacency, control: &Control) -> Result<Vec<f64>> {
        let mut flows = vec![0.0; graph.heads.len()];
        self.sweep(&control.holding(8 * flows.len() as u64), |piece, sums| {
            for tail in piece.graph.nodes() {
                for arc in piece.graph.arcs(tail) {
                    let ends =
                        [tail, piece.graph.heads[arc]].map(|end| piece.members[end as usize]);
                    if let Some(own) = graph.find_arc(ends[0], ends[1]) {
                        flows[own] += sums[arc];
                    }
                }
            }
        })?;
        Ok(betweenness::edge_scores(graph, &flows))
    }

    /// The distances into each node.
    pub fn distances(&self, control: &Control) -> Result<Vec<Distances>> {
        let mut distances = vec![Distances::default(); self.node_count];
        self.sweep(&control.holding(size_of_val(&distances[..]) as u64), |piece, sums| {
            for (&node, measured) in piece.members.iter().zip(Distances::read(sums)) {
                distances[node as usize] = measured;
            }
        })?;
        if let Remainder::Trees(folded) = &self.remainder {
            folded.unfold(&mut distances);
        }
        Ok(distances)
    }

    /// Runs every unit, and hands each piece to `collect` with its sums.
    fn sweep(&self, control: &Control, mut collect: impl FnMut(&Piece, &[f64])) -> Result<()> {
        let layouts = || self.pieces.iter().map(|choice| &choice.layout);
        let offsets = pieces::offsets(layouts().map(|layout| self.measure.width(&layout.piece)));
        let units = (self.pieces.iter().zip(&offsets)).flat_map(|(choice, &offset)| {
            choice.layout.units.iter().map(move |unit| (choice, offset, unit))
        });
        let units = Vec::from_iter(units);
        let (stage, cut) = match self.released_stage {
            Some(stage) => (stage, Cut::Released),
            None => {
                let [stage, retired] = released::stages(self.measure);
                (
                    control.stage_of_layout(true, retired, stage),
                    Cut::New(layouts().flat_map(Layout::numbering).collect()),
                )
            }
        };
        let sweep = Sweep {
            stage,
            costs: units
                .iter()
                .map(|(choice, ..)| 1.0 + choice.cost / choice.layout.units.len() as f64)
                .collect(),
            width: offsets[self.pieces.len()],
            cut,
            scratch_bytes: self.scratch_bytes(),
            deadline: None,
        };
        let partial =
            sweep.run(&control.holding(self.bytes()), |workspace: &mut Workspace, unit| {
                let (choice, offset, unit) = units[unit];
                let part = workspace.run(&choice.layout, unit, self.measure, control)?;
                Ok(Part { offset, ..part })
            })?;
        for (layout, ends) in layouts().zip(offsets.windows(2)) {
            collect(&layout.piece, &partial.sums[ends[0]..ends[1]]);
        }
        Ok(())
    }
}
