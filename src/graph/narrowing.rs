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

    /// A copy that is cheap to narrow.
    pub(crate) fn without_attributes(&self) -> Self {
        let bare = self.with_parts(self.adjacency.clone(), self.names.clone(), Default::default());
        Self { sums: self.sums.clone(), multiedges: self.multiedges.clone(), ..bare }
    }

    /// Its edges without direction, weights, repeats or loops.
    pub(crate) fn plain(&self) -> Self {
        let edges = self.adjacency.unweighted().undirected(WeightKind::Length);
        self.with_parts(edges, self.names.clone(), Default::default())
    }

    /// `is_kept` is told each edge with its place.
    pub(crate) fn with_edges_where(&self, is_kept: impl Fn(usize, &Edge) -> bool) -> Self {
        let kept = |weighted: &Adjacency| {
            let mut edges = EdgeList::like(weighted);
            let all = self.edges().zip(weighted.edges()).enumerate();
            all.filter(|(at, (own, _))| is_kept(*at, own))
                .for_each(|(_, (_, edge))| edges.push(edge.from, edge.to, edge.weight));
            edges
        };
        let sums = self.summed().and_then(|summed| {
            kept(&summed).into_adjacency(self.node_count(), self.weight_kind).weights
        });
        let left = self.with_edges(kept(&self.adjacency), self.weight_kind);
        let Self { dropped_loops, merged_edges, .. } = *self;
        Self {
            sums,
            multiedges: self.multiedges.along(&left.adjacency),
            dropped_loops,
            merged_edges,
            ..left
        }
    }

    /// The pairs with an arc each way that are as strong as one arc once direction is set aside.
    pub(crate) fn merged_without_direction(&self) -> usize {
        if !self.is_directed() || self.is_weighted() || self.multiedges.rules.counts_repeats() {
            return 0;
        }
        let is_returned = |edge: &Edge| {
            edge.from < edge.to && self.adjacency.find_arc(edge.to, edge.from).is_some()
        };
        self.edges().filter(is_returned).count()
    }

    /// Reciprocal arcs merge as parallel edges do.
    pub(crate) fn without_direction(self) -> Self {
        if !self.is_directed() {
            return self;
        }
        Self {
            sums: self.summed().and_then(|summed| summed.undirected(WeightKind::Strength).weights),
            merged_edges: self.merged_edges + self.merged_without_direction(),
            multiedges: self.undirected_multiedges(),
            adjacency: self.adjacency.undirected(self.weight_kind),
            edge_attributes: Default::default(),
            ..self
        }
    }

    /// Makes a graph that was read with both meanings the one that reading it with this `meaning` gives.
    /// Returns the weights as they were.
    pub(crate) fn settle_weights(&mut self, meaning: WeightMeaning) -> Weights {
        let before = Weights {
            own: self.adjacency.weights.clone(),
            sums: self.sums.clone(),
            kind: self.weight_kind,
        };
        let sums = self.sums.take_if(|_| !meaning.is_also_strength);
        if meaning.kind == WeightKind::Strength && sums.is_some() {
            self.adjacency.weights = sums;
        }
        if self.is_weighted() {
            self.weight_kind = meaning.kind;
        }
        before
    }

    pub(crate) fn restore_weights(&mut self, weights: Weights) {
        Weights { own: self.adjacency.weights, sums: self.sums, kind: self.weight_kind } = weights;
    }
}

/// What a command takes the weights for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct WeightMeaning {
    pub kind: WeightKind,
    pub is_also_strength: bool,
}

impl WeightMeaning {
    /// Any other can be made of it.
    pub const BOTH: Self = Self { kind: WeightKind::Length, is_also_strength: true };
}

pub(crate) struct Weights {
    own: Option<Vec<f64>>,
    sums: Option<Vec<f64>>,
    kind: WeightKind,
}
