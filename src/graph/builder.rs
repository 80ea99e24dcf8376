//! Collects nodes and edges as a source lists them, and turns them into a [`Graph`].

use super::{
    Attributes, EdgeList, EdgeRules, Given, Graph, HubList, Loops, Multiedges, NameIndex,
    ParallelEdges, Row, Vectors, WeightKind,
};
use crate::Result;
use crate::error::ensure;

/// Arcs are numbered in 32 bits, and an undirected edge takes two.
const MAX_EDGE_ROWS: usize = i32::MAX as usize;

/// Builds a [`Graph`] from named nodes. By default loops are dropped and parallel edges merged.
///
/// Adding a node, an edge or an attribute takes the time of looking its names up.
///
/// ```
/// use linchpin::graph::{GraphBuilder, WeightKind};
///
/// let mut builder = GraphBuilder::undirected().weighted(WeightKind::Length);
/// builder.add_node("alone");
/// builder.set_attribute("a", "team", "red");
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
    /// An edge's ends, an attribute and its value. Of parallel edges the last counts.
    pub(crate) edge_values: Vec<([u32; 2], String, String)>,
    pub(crate) weight_kind: WeightKind,
    /// Asks for [`Graph::sums`], or gives them ready made.
    pub(crate) keeps_sums: bool,
    pub(crate) sums: Option<Vec<f64>>,
    pub(crate) hubs: Option<HubList>,
    pub(crate) vectors: Option<Vectors>,
    /// The rows that only stand for a stored sum, and so are no parallel edges.
    pub(crate) stand_ins: usize,
    pub(crate) rules: EdgeRules,
    pub(crate) loops: Vec<Row>,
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

    /// Makes the graph weighted, and says what its weights mean. Without it, they are lengths.
    #[must_use]
    pub fn weighted(mut self, kind: WeightKind) -> Self {
        self.keep_weights();
        self.weight_kind = kind;
        self
    }

    /// Says what becomes of several edges between the same two nodes.
    ///
    /// ```
    /// use linchpin::centrality::{self, Metric, Options};
    /// use linchpin::graph::{GraphBuilder, Loops, ParallelEdges};
    ///
    /// let mut builder =
    ///     GraphBuilder::undirected().parallel_edges(ParallelEdges::Count).loops(Loops::Keep);
    /// for (from, to) in [("a", "b"), ("b", "a"), ("b", "b")] {
    ///     builder.add_edge(from, to);
    /// }
    /// let mut options = Options::default();
    /// options.metrics = vec![Metric::Degree];
    /// let scores = centrality::exact(&builder.build()?, &options, &Default::default())?;
    /// assert_eq!(scores.get(Metric::Degree), Some(&[2.0, 4.0][..]));
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    #[must_use]
    pub fn parallel_edges(mut self, rule: ParallelEdges) -> Self {
        self.rules.parallel_edges = rule;
        self
    }

    /// Says what becomes of an edge from a node to itself.
    #[must_use]
    pub fn loops(mut self, rule: Loops) -> Self {
        self.rules.loops = rule;
        self
    }

    fn keep_weights(&mut self) {
        let count = self.edges.ends.len();
        self.edges.weights.get_or_insert_with(|| vec![1.0; count]);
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

    /// Adds an edge and its ends. A weight other than 1 makes the graph weighted.
    ///
    /// ```
    /// let mut builder = linchpin::graph::GraphBuilder::directed();
    /// builder.add_edge("a", "b");
    /// builder.add_weighted_edge("b", "c", 2.5);
    /// let weights: Vec<f64> = builder.build()?.edges().map(|edge| edge.weight).collect();
    /// assert_eq!(weights, [1.0, 2.5]);
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    #[inline]
    pub fn add_weighted_edge(&mut self, from: &str, to: &str, weight: f64) {
        if weight != 1.0 {
            self.keep_weights();
        }
        let from = self.add_node(from);
        let to = self.add_node(to);
        self.link(from, to, weight);
    }

    /// Sets an attribute of a node, adding the node if need be.
    pub fn set_attribute(&mut self, node: &str, attribute: &str, value: &str) {
        let node = self.add_node(node);
        self.attributes.set(node, attribute, value);
    }

    /// Adds the node to a hub, as a customer to a product. A hub is no node, and only
    /// [`similar`](crate::similarity::similar) sees it. Weights follow the rules of the edges'.
    pub fn add_membership(&mut self, node: &str, hub: &str, weight: f64) {
        let node = self.add_node(node);
        let HubList { memberships, index } = self.hubs.get_or_insert_default();
        if weight != 1.0 || self.edges.weights.is_some() {
            memberships.weights.get_or_insert_with(|| vec![1.0; memberships.ends.len()]);
        }
        memberships.push(node, index.intern(hub), weight);
    }

    /// Gives the node a vector by which [`similar`](crate::similarity::similar) compares it, adding
    /// the node if need be.
    pub fn set_vector(&mut self, node: &str, vector: &[f64]) {
        let node = self.add_node(node);
        self.vectors.get_or_insert_default().set(node, Given::Numbers(vector));
    }

    #[inline]
    pub(crate) fn link(&mut self, from: u32, to: u32, weight: f64) {
        if from == to {
            self.loops.push(Row { ends: [from, to], weight });
        } else {
            self.edges.push(from, to, weight);
        }
    }

    /// A builder like this one, for the same edges under other names.
    pub(crate) fn without_nodes(&self) -> Self {
        let weights = self.edges.weights.as_ref().map(|_| Vec::new());
        let edges = EdgeList { ends: Vec::new(), weights, directed: self.edges.directed };
        let edge_values = self.edge_values.clone();
        Self {
            edges,
            edge_values,
            weight_kind: self.weight_kind,
            rules: self.rules,
            ..Self::default()
        }
    }

    pub(crate) fn describe_edge(&self, from: u32, to: u32) -> String {
        let [from, to] = [from, to].map(|node| {
            let name = self.index.names.get(node);
            let shown = self.attributes.display_name(node).filter(|&shown| shown != name);
            shown.map_or_else(|| format!("{name:?}"), |shown| format!("{name:?} ({shown})"))
        });
        format!("from {from} to {to}")
    }

    pub(crate) fn node_count(&self) -> usize {
        self.index.names.len()
    }

    /// Repeats included.
    pub(crate) fn membership_count(&self) -> usize {
        self.hubs.as_ref().map_or(0, |hubs| hubs.memberships.ends.len())
    }

    /// Edges as they were given, loops and parallel ones included.
    pub(crate) fn row_count(&self) -> usize {
        self.edges.ends.len() + self.loops.len()
    }

    /// The most memory that [`Self::build`] adds, if there are this many edges by then.
    pub(crate) fn building_bytes(&self, edges: usize) -> usize {
        let arcs = if self.edges.directed { edges } else { 2 * edges };
        let rows = match (&self.edges.weights, self.keeps_sums) {
            (None, _) => 4 * arcs,
            (Some(_), false) => 28 * arcs - 16 * edges.min(arcs / 2),
            (Some(_), true) => 28 * arcs + 16 * edges,
        };
        let values = self.edge_values.iter().map(|(_, _, value)| 110 + value.len());
        let memberships = self.membership_count()
            * if self.edges.weights.is_some() || self.rules.counts_repeats() { 28 } else { 4 };
        let repeats = if self.rules.counts_repeats() { 48 * edges } else { 0 };
        8 * self.node_count() + rows + repeats + memberships + values.sum::<usize>()
    }

    /// Gives memberships without weights a strength of 1, so that their repeats add up.
    fn count_memberships(&mut self) {
        if let Some(HubList { memberships: EdgeList { ends, weights: weights @ None, .. }, .. }) =
            &mut self.hubs
            && self.edges.weights.is_none()
        {
            *weights = Some(vec![1.0; ends.len()]);
            self.weight_kind = WeightKind::Strength;
        }
    }

    /// Finishes the graph, in time proportional to its edges times the log of the largest degree.
    ///
    /// # Errors
    /// When there are 2³¹ edges or more, or a weight is not finite.
    pub fn build(mut self) -> Result<Graph> {
        let rows = self.edges.ends.len();
        let most = rows.max(self.membership_count());
        ensure!(
            most <= MAX_EDGE_ROWS,
            Input,
            "{most} edges are more than the limit of {MAX_EDGE_ROWS}"
        );
        if self.rules.counts_repeats() {
            self.count_memberships();
        }
        let loop_count = self.loops.len();
        let multiedges = Multiedges::new(self.rules, &self.edges, self.loops);
        let NameIndex { names, .. } = self.index;
        let summed =
            || self.edges.clone().into_adjacency(names.len(), WeightKind::Strength).weights;
        let sums = self.sums.or_else(|| self.keeps_sums.then(summed)?);
        let adjacency = self.edges.into_adjacency(names.len(), self.weight_kind);
        let merged_edges = rows - adjacency.edge_count() - multiedges.repeat_count();
        let merged_edges = merged_edges.saturating_sub(self.stand_ins);
        let mut graph = Graph {
            edge_attributes: Attributes::default(),
            adjacency,
            hubs: self.hubs.map(|hubs| hubs.build(names.len(), self.weight_kind)),
            vectors: self.vectors,
            names,
            sums,
            lookup: Default::default(),
            attributes: self.attributes,
            weight_kind: self.weight_kind,
            dropped_loops: loop_count - multiedges.loops().len(),
            multiedges,
            merged_edges,
        };
        if !self.edge_values.is_empty() {
            let numbers =
                graph.edge_numbers(&Vec::from_iter(self.edge_values.iter().map(|valued| valued.0)));
            for (number, (_, name, value)) in numbers.into_iter().zip(&self.edge_values) {
                number.iter().for_each(|&edge| graph.edge_attributes.set(edge as u32, name, value));
            }
        }
        graph.require_weights(f64::is_finite, "weights must be finite")?;
        Ok(graph)
    }
}
