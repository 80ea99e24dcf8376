//! Exact betweenness of nodes and of edges: the driver that picks a kernel for each piece.
//!
//! An undirected graph is split into [`blocks`], a directed one into components. A piece then takes
//! the [`batched`] kernel unless it has many lengths or is mostly [`chains`].

mod batched;

mod chains;
mod levels;
mod links;
mod repeated;

use std::ops::Range;

use rayon::prelude::*;

use self::batched::Batch;
pub(crate) use self::batched::batch_bytes;
use self::chains::ChainSearch;
pub(crate) use self::repeated::EdgeScorer;
use super::blocks;
use super::chains::{Chain, cover};
use super::few_lengths::{Layers, MAX_SOURCES, Waves};
use super::pieces::{self, Piece};
use crate::compute::search::Search;
use crate::compute::sweep::{Part, Sweep};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Sources in one unit of work of the batched kernel.
pub(super) const BATCH_UNIT: usize = MAX_SOURCES;
/// Sources or chains in one unit of work of the other kernels.
pub(super) const SEARCH_UNIT: usize = 16;
/// A batch costs about a third of a search for each source, so chains must save more than that.
const CHAIN_GAIN: usize = 3;

/// What is summed over the sources.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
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

pub(super) struct Request<'a> {
    pub graph: &'a Adjacency,
    pub incoming: &'a Adjacency,
    /// Lets a weighted graph take the batched kernel, for [`Goal::Nodes`].
    pub layers: Option<&'a Layers>,
    pub masses: &'a [f64],
    pub goal: Goal,
    pub control: &'a Control,
}

impl<'a> Request<'a> {
    pub fn new(piece: &'a Piece, goal: Goal, control: &'a Control) -> Self {
        Self {
            graph: &piece.graph,
            incoming: piece.incoming(),
            layers: None,
            masses: &piece.masses,
            goal,
            control,
        }
    }
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Workspace {
    batch: Batch,
    search: Search,
    chain: ChainSearch,
    demands: Vec<f64>,
}

impl Workspace {
    pub fn bytes(graph: &Adjacency) -> u64 {
        if graph.weights.is_some() {
            3 * Search::bytes(graph)
        } else {
            batch_bytes(graph.node_count(), graph.heads.len())
        }
    }

    /// Adds the dependencies of `sources` to `sums`, in batches where the graph allows.
    pub fn accumulate(
        &mut self,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let has_many_lengths = request.graph.weights.is_some() && request.layers.is_none();
        if has_many_lengths || request.graph.node_count() > links::MAX_NODES {
            return self.one_by_one(request, sources, sums);
        }
        let overflowed = self.batch.accumulate(request, sources, sums)?;
        self.one_by_one(request, &overflowed, sums)
    }

    fn one_by_one(&mut self, request: &Request, sources: &[u32], sums: &mut [f64]) -> Result<()> {
        let search = &mut self.search;
        for &source in sources {
            request.control.check()?;
            search.measure(request.graph, source, &[]);
            search.count_paths();
            let mass = request.masses[source as usize];
            match request.goal {
                Goal::Edges => {
                    search.send_back(request.masses, |arc, flow| sums[arc] += mass * flow)
                }
                Goal::Nodes => {
                    search.send_back(request.masses, |_, _| {});
                    sums.iter_mut()
                        .zip(&search.through)
                        .for_each(|(sum, through)| *sum += mass * through);
                }
                Goal::Scaled => {
                    self.demands.clear();
                    self.demands.extend(search.distances.iter().map(|distance| distance.recip()));
                    search.send_back(&self.demands, |_, _| {});
                    for node in search.reached().iter().map(|&node| node as usize) {
                        let scaled = search.through[node] * search.distances[node];
                        sums[2 * node] += scaled;
                        sums[2 * node + 1] += scaled * scaled;
                    }
                }
            }
        }
        Ok(())
    }
}

/// A piece, numbered for its kernel, and the sources to run on it.
struct Plan {
    piece: Piece,
    layers: Option<Layers>,
    batched: Vec<u32>,
    singles: Vec<u32>,
    chains: Vec<Chain>,
}

enum Task {
    Batched,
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

    fn scratch_bytes(&self) -> u64 {
        let graph = &self.piece.graph;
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
        let singles = runs(self.singles.len(), SEARCH_UNIT).map(|run| (Task::Singles, run));
        batched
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

    /// The arcs that all its searches read. One that is not batched counts four times.
    pub fn work(&self) -> f64 {
        let searches = |plan: &Plan| {
            let gain = if plan.piece.graph.weights.is_some() { 1 } else { 4 };
            plan.batched.len() + gain * (plan.singles.len() + 2 * plan.chains.len())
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
