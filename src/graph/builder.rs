//! Collects nodes and edges as a source lists them, and turns them into a [`Graph`].

use super::names::NameIndex;
use super::{Attributes, EdgeList, Graph, WeightKind};
use crate::Result;
use crate::error::ensure;

/// Arcs are numbered in 32 bits, and an undirected edge takes two.
const MAX_EDGE_ROWS: usize = i32::MAX as usize;

/// Builds a [`Graph`] from named nodes. Loops are dropped and parallel edges merged.
///
/// ```
/// use linchpin::graph::{GraphBuilder, WeightKind};
///
/// let mut builder = GraphBuilder::undirected().weighted(WeightKind::Length);
/// builder.add_weighted_edge("a", "b", 3.0);
/// builder.add_weighted_edge("b", "a", 2.0);
/// let graph = builder.build()?;
/// assert_eq!(graph.edges().map(|edge| edge.weight).collect::<Vec<_>>(), [2.0]);
/// # Ok::<(), linchpin::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    pub(crate) index: NameIndex,
    pub(crate) edges: EdgeList,
    pub(crate) attributes: Attributes,
    pub(crate) weight_kind: WeightKind,
    loops: usize,
}

impl GraphBuilder {
    /// Starts an undirected graph.
    pub fn undirected() -> Self {
        Self::default()
    }

    /// Starts a directed graph.
    pub fn directed() -> Self {
        let mut builder = Self::default();
        builder.edges.directed = true;
        builder
    }

    /// Keeps weights, with this meaning. Without it they are ignored.
    #[must_use]
    pub fn weighted(mut self, kind: WeightKind) -> Self {
        let count = self.edges.ends.len();
        self.edges.weights.get_or_insert_with(|| vec![1.0; count]);
        self.weight_kind = kind;
        self
    }

    /// Adds the node unless it is there, and returns its number.
    #[inline]
    pub fn add_node(&mut self, name: &str) -> u32 {
        self.index.intern(name)
    }

    /// Adds an edge of weight 1, and its ends.
    pub fn add_edge(&mut self, from: &str, to: &str) {
        self.add_weighted_edge(from, to, 1.0);
    }

    /// Adds an edge and its ends.
    #[inline]
    pub fn add_weighted_edge(&mut self, from: &str, to: &str, weight: f64) {
        let (from, to) = (self.add_node(from), self.add_node(to));
        self.link(from, to, weight);
    }

    /// Sets an attribute of a node, adding the node if need be.
    pub fn set_attribute(&mut self, node: &str, attribute: &str, value: &str) {
        let node = self.add_node(node);
        self.attributes.set(node, attribute, value);
    }

    #[inline]
    pub(crate) fn link(&mut self, from: u32, to: u32, weight: f64) {
        if from == to {
            self.loops += 1;
        } else {
            self.edges.push(from, to, weight);
        }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.index.names.len()
    }

    /// Edges as they were given, loops and parallel ones included.
    pub(crate) fn row_count(&self) -> usize {
        self.edges.ends.len() + self.loops
    }

    /// Finishes the graph, in time proportional to its edges times the log of the largest degree.
    ///
    /// # Errors
    /// When there are 2³¹ edges or more, or a weight is not finite.
    pub fn build(self) -> Result<Graph> {
        let rows = self.edges.ends.len();
        ensure!(rows <= MAX_EDGE_ROWS, Input, "{rows} edges are more than the limit of {MAX_EDGE_ROWS}");
        let NameIndex { names, .. } = self.index;
        let adjacency = self.edges.into_adjacency(names.len(), self.weight_kind);
        let merged_edges = rows - adjacency.edge_count();
        let graph = Graph {
            adjacency,
            names,
            attributes: self.attributes,
            weight_kind: self.weight_kind,
            dropped_loops: self.loops,
            merged_edges,
        };
        graph.require_weights(f64::is_finite, "weights must be finite")?;
        Ok(graph)
    }
}
