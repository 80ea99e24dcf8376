//! Exact betweenness of nodes and of edges: the driver that picks a kernel for each piece.
//!
//! An undirected graph is split into [`blocks`], a directed one into components. A piece then takes
//! the [`batched`] kernel unless it is mostly [`chains`] or has many lengths. With many lengths it
//! takes the [`relaxed`] kernel where that pays, and else one search for each source.

mod batched;
mod chains;
mod levels;
mod links;
mod relaxed;
mod repeated;
mod workspace;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use self::batched::batch_bytes;
use self::relaxed::RelaxedBatch;
pub(crate) use self::repeated::EdgeScorer;
pub(super) use self::workspace::{Goal, Request, Workspace};
use super::paths::reductions::blocks;
use super::paths::reductions::chains::{Chain, cover};
use super::paths::reductions::pieces;
use super::paths::reductions::pieces::Piece;
use super::paths::searches::few_lengths::{Layers, MAX_SOURCES, Waves};
use super::paths::searches::relaxation;
use crate::compute::sweep::{Part, Sweep};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Sources in one unit of work of the batched kernel.
pub(super) const BATCH_UNIT: usize = MAX_SOURCES;
/// Sources or chains in one unit of work of the other kernels.
pub(super) const SEARCH_UNIT: usize = 16;
/// A batch costs about a third of a search for each source, so chains must save more than that.
const CHAIN_GAIN: usize = 3;

/// A piece, numbered for its kernel, and the sources to run on it.
struct Plan {
    piece: Piece,
    layers: Option<Layers>,
    batched: Vec<u32>,
    relaxed: Vec<u32>,
    singles: Vec<u32>,
    chains: Vec<Chain>,
}

enum Task {
    Batched,
    Relaxed,
    Singles,
    Chains,
}

impl Plan {
    fn new(piece: Piece, goal: Goal) -> Self {
        let size = piece.graph.node_count();
        let weighted = piece.graph.weights.is_some();
        let mut plan = Self {
            piece,
            layers: None,
            batched: Vec::new(),
            relaxed: Vec::new(),
            singles: Vec::new(),
            chains: Vec::new(),
        };
        let graph = &plan.piece.graph;
        let may_chain = goal == Goal::Nodes && !graph.directed && plan.piece.is_one_group();
        let is_mostly_chains = may_chain
            && 2 * graph.heads.len() < 5 * size
            && cover(graph).search_count() * CHAIN_GAIN < size;
        if goal == Goal::Nodes
            && !is_mostly_chains
            && let Some((piece, layers, sources)) = Layers::if_faster(&plan.piece, links::LANES)
        {
            plan = Self { piece, layers: Some(layers), batched: sources, ..plan };
        } else if !is_mostly_chains
            && let Some((piece, sources)) = relaxation::if_faster(&plan.piece)
        {
            plan = Self { piece, relaxed: sources, ..plan };
        } else if is_mostly_chains || may_chain && weighted {
            plan.piece = plan.piece.renumbered(&pieces::close_together(graph, 256));
            let cover = cover(&plan.piece.graph);
            (plan.chains, plan.singles) = (cover.chains, cover.singles);
        } else if weighted {
            plan.piece = plan.piece.renumbered(&pieces::breadth_first(graph));
            plan.singles = plan.piece.graph.nodes().collect();
        } else {
            plan.piece = plan.piece.by_degree();
            plan.batched = pieces::close_together(plan.piece.incoming(), links::LANES);
            plan.batched.retain(|&source| plan.piece.graph.degree(source) > 0);
        }
        plan
    }

    fn numbering(&self) -> [&[u32]; 4] {
        [&self.piece.members, &self.batched, &self.relaxed, &self.singles]
    }

    fn scratch_bytes(&self) -> u64 {
        let graph = &self.piece.graph;
        if !self.relaxed.is_empty() {
            return RelaxedBatch::bytes(graph);
        }
        let layered = |_| {
            Waves::bytes(graph.node_count()) + batch_bytes(graph.node_count(), graph.heads.len())
        };
        self.layers.as_ref().map_or(Workspace::bytes(graph), layered)
    }

    fn tasks(&self) -> impl Iterator<Item = (Task, Range<usize>)> {
        let runs = |count: usize, run: usize| {
            (0..count).step_by(run).map(move |start| start..count.min(start + run))
        };
        let batched = runs(self.batched.len(), BATCH_UNIT).map(|run| (Task::Batched, run));
        let relaxed = runs(self.relaxed.len(), relaxation::UNIT).map(|run| (Task::Relaxed, run));
        let singles = runs(self.singles.len(), SEARCH_UNIT).map(|run| (Task::Singles, run));
        batched
            .chain(relaxed)
            .chain(singles)
            .chain(runs(self.chains.len(), SEARCH_UNIT / 2).map(|run| (Task::Chains, run)))
    }
}

fn plans(pieces: Vec<Piece>, goal: Goal) -> Vec<Plan> {
    pieces.into_par_iter().map(|piece| Plan::new(piece, goal)).collect()
}

/// Scores every piece, and hands each one to `collect` with its sums over ordered pairs.
fn sweep(
    plans: &[Plan],
    goal: Goal,
    control: &Control,
    mut collect: impl FnMut(&Piece, &[f64]),
) -> Result<()> {
    let offsets = pieces::offsets(plans.iter().map(|plan| goal.width(&plan.piece.graph)));
    let units: Vec<_> = plans
        .iter()
        .enumerate()
        .flat_map(|(at, plan)| plan.tasks().map(move |task| (at, task)))
        .collect();
    let is_weighted = plans.iter().any(|plan| plan.piece.graph.weights.is_some());
    let sweep = Sweep {
        stage: control.stage_of_layout(is_weighted, "betweenness", "betweenness by length"),
        costs: units.iter().map(|(at, _)| plans[*at].piece.search_cost()).collect(),
        width: offsets[plans.len()],
        numbering: plans.iter().flat_map(Plan::numbering).collect(),
        scratch_bytes: plans.iter().map(Plan::scratch_bytes).max().unwrap_or(0),
        deadline: None,
    };
    let partial = sweep.run(control, |workspace: &mut Workspace, unit| {
        let (at, (task, run)) = &units[unit];
        let plan = &plans[*at];
        let run = run.clone();
        let request =
            Request { layers: plan.layers.as_ref(), ..Request::new(&plan.piece, goal, control) };
        let mut values = vec![0.0; goal.width(request.graph)];
        match task {
            Task::Batched => workspace.accumulate(&request, &plan.batched[run], &mut values)?,
            Task::Relaxed => {
                for sources in plan.relaxed[run].chunks(relaxation::LANES) {
                    workspace.relaxed.accumulate(&plan.piece, &request, sources, &mut values)?;
                }
            }
            Task::Singles => workspace.one_by_one(&request, &plan.singles[run], &mut values)?,
            Task::Chains => {
                for chain in &plan.chains[run] {
                    control.check()?;
                    workspace.chain.accumulate(&plan.piece, chain, &mut values);
                }
            }
        }
        Ok(Part::at(offsets[*at], values))
    })?;
    plans
        .iter()
        .zip(offsets.windows(2))
        .for_each(|(plan, ends)| collect(&plan.piece, &partial.sums[ends[0]..ends[1]]));
    Ok(())
}

/// The weight of an ordered pair: an undirected graph counts each pair once.
pub(super) fn pair_weight(graph: &Adjacency) -> f64 {
    if graph.directed { 1.0 } else { 0.5 }
}

/// A graph split and numbered for the betweenness of its nodes.
pub(super) struct Prepared {
    plans: Vec<Plan>,
    /// The ordered pairs that need no search.
    scores: Vec<f64>,
    pair_weight: f64,
}

impl Prepared {
    pub fn new(graph: &Adjacency) -> Self {
        let (pieces, scores) = if graph.directed {
            (pieces::components(graph, |_| 1.0), vec![0.0; graph.node_count()])
        } else {
            let blocks = blocks::split(graph, 3);
            (blocks.pieces, blocks.separated_pairs)
        };
        Self { plans: plans(pieces, Goal::Nodes), scores, pair_weight: pair_weight(graph) }
    }

    /// The work of all its searches, in arcs read by the usual search of such a graph: a batched
    /// one without lengths, and Dijkstra's with them.
    pub fn work(&self) -> f64 {
        let searches = |plan: &Plan| {
            let gain = if plan.piece.graph.weights.is_some() { 1 } else { 4 };
            plan.batched.len()
                + plan.relaxed.len() / 4
                + gain * (plan.singles.len() + 2 * plan.chains.len())
        };
        self.plans.iter().map(|plan| searches(plan) as f64 * plan.piece.search_cost()).sum()
    }

    /// The betweenness of each node.
    pub fn score(self, control: &Control) -> Result<Vec<f64>> {
        let Self { plans, mut scores, pair_weight } = self;
        sweep(&plans, Goal::Nodes, control, |piece, sums| {
            piece.members.iter().zip(sums).for_each(|(&node, sum)| scores[node as usize] += sum);
        })?;
        scores.iter_mut().for_each(|score| *score *= pair_weight);
        Ok(scores)
    }
}

/// The betweenness of each edge, in the order of [`Adjacency::edges`].
/// `used` has at least the edges that lie on shortest paths.
pub(crate) fn of_edges(graph: &Adjacency, used: &Adjacency, control: &Control) -> Result<Vec<f64>> {
    let pieces = if graph.directed {
        pieces::components(used, |_| 1.0)
    } else {
        blocks::split(used, 2).pieces
    };
    let mut flows = vec![0.0; graph.heads.len()];
    sweep(&plans(pieces, Goal::Edges), Goal::Edges, control, |piece, sums| {
        for tail in piece.graph.nodes() {
            for arc in piece.graph.arcs(tail) {
                let ends = [tail, piece.graph.heads[arc]].map(|end| piece.members[end as usize]);
                if let Some(own) = graph.find_arc(ends[0], ends[1]) {
                    flows[own] += sums[arc];
                }
            }
        }
    })?;
    Ok(edge_scores(graph, &flows))
}

/// Folds flows on arcs into one score an edge.
pub(super) fn edge_scores(graph: &Adjacency, flows: &[f64]) -> Vec<f64> {
    if graph.directed {
        return flows.to_vec();
    }
    // Rows are sorted, so the reverses of the edges into a node come up in the order of its row.
    let mut reverses = graph.offsets.clone();
    let mut scores = Vec::with_capacity(graph.edge_count());
    for tail in graph.nodes() {
        for arc in reverses[tail as usize] as usize..graph.arcs(tail).end {
            let reverse = &mut reverses[graph.heads[arc] as usize];
            scores.push((flows[arc] + flows[*reverse as usize]) / 2.0);
            *reverse += 1;
        }
    }
    scores
}
