//! Graphs that are made of another, and keep both meanings of its weights.

use super::{Adjacency, Edge, EdgeList, Graph, WeightKind};

impl Graph {
    /// The arcs with their [`Self::sums`] for weights.
    pub(super) fn summed(&self) -> Option<Adjacency> {
        Some(Adjacency { weights: Some(self.sums.clone()?), ..self.adjacency.unweighted() })
    }

    /// The subgraph of the ascending `nodes`.
    pub(crate) fn narrowed(&self, nodes: &[u32]) -> Self {
        Self {
            sums: self.summed().and_then(|summed| summed.induced(nodes).weights),
            ..self.induced(nodes)
        }
    }

    /// `is_kept` is told each edge with its place.
    pub(crate) fn with_edges_where(&self, is_kept: impl Fn(usize, &Edge) -> bool) -> Self {
        let mut edges = EdgeList::like(&self.adjacency);
        let kept = self.edges().enumerate().filter(|(at, edge)| is_kept(*at, edge));
        kept.for_each(|(_, edge)| edges.push(edge.from, edge.to, edge.weight));
        self.with_edges(edges, self.weight_kind)
    }

    /// Reciprocal arcs merge as parallel edges do.
    pub(crate) fn without_direction(self) -> Self {
        if !self.is_directed() {
            return self;
        }
        Self {
            sums: self.summed().and_then(|summed| summed.undirected(WeightKind::Strength).weights),
            adjacency: self.adjacency.undirected(self.weight_kind),
            edge_attributes: Default::default(),
            ..self
        }
    }

    /// Makes a graph that was read with both meanings the one that reading it with this `kind` gives.
    pub(crate) fn settle_weights(&mut self, kind: WeightKind, is_also_strength: bool) {
        let sums = self.sums.take_if(|_| !is_also_strength);
        if kind == WeightKind::Strength && sums.is_some() {
            self.adjacency.weights = sums;
        }
        if self.is_weighted() {
            self.weight_kind = kind;
        }
    }
}
