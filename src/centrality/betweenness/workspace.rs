//! What the kernels are asked for, and the memory in which one thread answers.

use super::batched::{Batch, batch_bytes};
use super::chains::ChainSearch;
use super::links;
use super::relaxed::RelaxedBatch;
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::few_lengths::Layers;
use crate::compute::paths::Paths;
use crate::compute::search::Search;
use crate::graph::Adjacency;
use crate::{Control, Result};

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

pub(in crate::centrality) struct Request<'a> {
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

    /// Adds the source's plain dependencies, on arcs or else on nodes, to `sums`.
    pub(super) fn add_dependencies(&self, paths: &mut Paths, source: u32, sums: &mut [f64]) {
        let mass = self.masses[source as usize];
        paths.count();
        if self.goal == Goal::Edges {
            paths.send_back(self.masses, |arc, flow| sums[arc] += mass * flow);
        } else {
            paths.send_back(self.masses, |_, _| {});
            sums.iter_mut().zip(&paths.through).for_each(|(sum, through)| *sum += mass * through);
        }
    }
}

/// One thread's memory.
#[derive(Default)]
pub(in crate::centrality) struct Workspace {
    batch: Batch,
    pub(super) search: Search,
    pub(super) chain: ChainSearch,
    pub(super) relaxed: RelaxedBatch,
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

    pub(super) fn one_by_one(
        &mut self,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let search = &mut self.search;
        for &source in sources {
            request.control.check()?;
            search.measure(request.graph, source, &[]);
            if request.goal != Goal::Scaled {
                request.add_dependencies(&mut search.paths, source, sums);
                continue;
            }
            self.demands.clear();
            self.demands.extend(search.distances.iter().map(|distance| distance.recip()));
            search.paths.count();
            search.paths.send_back(&self.demands, |_, _| {});
            for node in search.reached().iter().map(|&node| node as usize) {
                let scaled = search.paths.through[node] * search.distances[node];
                sums[2 * node] += scaled;
                sums[2 * node + 1] += scaled * scaled;
            }
        }
        Ok(())
    }
}
