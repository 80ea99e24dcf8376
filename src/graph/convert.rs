//! Conversions from and to petgraph.

use petgraph::EdgeType;
use petgraph::graph::{IndexType, NodeIndex};
use petgraph::visit::EdgeRef;

use super::{Graph, GraphBuilder, WeightKind};
use crate::Result;
use crate::error::ensure;

impl Graph {
    /// Copies a petgraph graph without weights, in O(m log m) time. Nodes keep their indices and
    /// are named by `Display`.
    ///
    /// # Errors
    /// When two nodes display alike.
    ///
    /// ```
    /// use linchpin::graph::Graph;
    /// use petgraph::graph::UnGraph;
    ///
    /// let mut theirs = UnGraph::<&str, ()>::default();
    /// let (a, b) = (theirs.add_node("a"), theirs.add_node("b"));
    /// theirs.add_edge(a, b, ());
    /// let back: UnGraph<String, f64> = Graph::from_petgraph(&theirs)?.to_petgraph();
    /// assert_eq!((back[b].as_str(), back.edge_count()), ("b", 1));
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    pub fn from_petgraph<N: std::fmt::Display, E, Ty: EdgeType, Ix: IndexType>(
        graph: &petgraph::Graph<N, E, Ty, Ix>,
    ) -> Result<Self> {
        copy(graph, GraphBuilder::default(), |_| 1.0)
    }

    /// Like [`Self::from_petgraph`], with the weights that `weight` reads from the edges.
    ///
    /// # Errors
    /// When two nodes display alike or a weight is not finite.
    ///
    /// ```
    /// use linchpin::graph::{Graph, WeightKind};
    ///
    /// let mut theirs = petgraph::Graph::new();
    /// let (a, b) = (theirs.add_node("a"), theirs.add_node("b"));
    /// theirs.add_edge(a, b, 4u8);
    /// let graph = Graph::from_weighted_petgraph(&theirs, WeightKind::Length, |&km| km.into())?;
    /// assert_eq!(graph.to_petgraph::<petgraph::Directed>().edge_weights().sum::<f64>(), 4.0);
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    pub fn from_weighted_petgraph<N: std::fmt::Display, E, Ty: EdgeType, Ix: IndexType>(
        graph: &petgraph::Graph<N, E, Ty, Ix>,
        kind: WeightKind,
        weight: impl Fn(&E) -> f64,
    ) -> Result<Self> {
        copy(graph, GraphBuilder::default().weighted(kind), weight)
    }

    /// Copies the names and weights into a petgraph graph with the same node indices. An undirected
    /// edge becomes two arcs when the target is directed. O(n + m).
    pub fn to_petgraph<Ty: EdgeType>(&self) -> petgraph::Graph<String, f64, Ty> {
        let mut graph = petgraph::Graph::with_capacity(self.node_count(), self.edge_count());
        for node in self.adjacency.nodes() {
            graph.add_node(self.name(node).to_owned());
        }
        for edge in self.edges() {
            let (from, to) = (NodeIndex::from(edge.from), NodeIndex::from(edge.to));
            graph.add_edge(from, to, edge.weight);
            if Ty::is_directed() && !self.is_directed() {
                graph.add_edge(to, from, edge.weight);
            }
        }
        graph
    }
}

fn copy<N: std::fmt::Display, E, Ty: EdgeType, Ix: IndexType>(
    graph: &petgraph::Graph<N, E, Ty, Ix>,
    mut builder: GraphBuilder,
    weight: impl Fn(&E) -> f64,
) -> Result<Graph> {
    builder.edges.directed = Ty::is_directed();
    for (index, node) in graph.node_weights().enumerate() {
        let name = node.to_string();
        ensure!(
            builder.add_node(&name) as usize == index,
            Input,
            "two nodes are named {name:?}; names must be distinct"
        );
    }
    for edge in graph.edge_references() {
        builder.link(
            edge.source().index() as u32,
            edge.target().index() as u32,
            weight(edge.weight()),
        );
    }
    builder.build()
}
