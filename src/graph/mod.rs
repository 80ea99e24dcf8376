//! The graph that all methods work on: named nodes, numbered from 0, in compressed sparse rows.

mod adjacency;
mod attributes;
mod ball;
mod builder;
pub(crate) mod condition;
mod convert;
mod edge_list;
pub(crate) mod fold;
pub(crate) mod generate;
pub(crate) mod hubs;
mod labels;
mod multiedges;
mod names;
mod narrowing;
mod partition;
pub(crate) mod places;
mod strong;
pub(crate) mod vectors;
mod weights;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use adjacency::Edge;
pub use builder::GraphBuilder;
pub use multiedges::{Loops, ParallelEdges};
pub use partition::Partition;
pub(crate) use {
    adjacency::Adjacency,
    attributes::{Attributes, DISPLAY_ATTRIBUTES, LABEL},
    ball::Ball,
    edge_list::EdgeList,
    hubs::{HubList, Hubs},
    labels::{Groups, compact, inverse},
    multiedges::{EdgeRules, Multiedges, Row},
    names::{NameIndex, NameLookup, Names, compare_names},
    narrowing::{WeightMeaning, Weights},
    vectors::{Given, Vectors},
    weights::is_usable_weight,
};

/// What an edge's weight means. One is the reciprocal of the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WeightKind {
    /// A cost: smaller is closer. Of parallel edges the shortest stays.
    #[default]
    Length,
    /// A tie: larger is closer. Parallel edges add up.
    Strength,
}

/// A simple graph: its edges are no loops, and none are parallel. Make one with [`GraphBuilder`],
/// which can also have [repeats](ParallelEdges) and [loops](Loops) count in the measures.
///
/// Its accessors take constant time unless they say otherwise.
///
/// ```
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// assert_eq!(graph.edges().count(), graph.edge_count());
/// assert!(graph.node_count() > 0 && !graph.is_directed() && !graph.is_weighted());
/// let edge = graph.edges().next().unwrap();
/// assert_eq!(graph.node(graph.name(edge.from)), Some(edge.from));
/// # Ok::<(), linchpin::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    pub(crate) adjacency: Adjacency,
    pub(crate) names: Names,
    /// Built when a node is first looked up.
    pub(crate) lookup: OnceLock<NameLookup>,
    pub(crate) attributes: Attributes,
    /// By the edge's place in [`Self::edges`]. Kept only for an output that shows them.
    pub(crate) edge_attributes: Attributes,
    pub(crate) weight_kind: WeightKind,
    /// Each arc's weights added up, for a job that takes one column as lengths and as strengths.
    pub(crate) sums: Option<Vec<f64>>,
    pub(crate) multiedges: Multiedges,
    /// What similar nodes are found by, where that is not the edges.
    pub(crate) hubs: Option<Hubs>,
    pub(crate) vectors: Option<Vectors>,
    pub(crate) dropped_loops: usize,
    pub(crate) merged_edges: usize,
}

impl Graph {
    /// The number of nodes. They are numbered from 0 in the order in which they were added.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// The number of edges; an undirected one counts once.
    pub fn edge_count(&self) -> usize {
        self.adjacency.edge_count()
    }

    /// The edges and the memberships in hubs together.
    pub(crate) fn link_count(&self) -> usize {
        self.edge_count() + self.hubs.as_ref().map_or(0, |hubs| hubs.rows.heads.len())
    }

    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        self.adjacency.directed
    }

    /// The node's name.
    ///
    /// # Panics
    /// When the graph has no such node.
    pub fn name(&self, node: u32) -> &str {
        self.names.get(node)
    }

    /// The node of this name. The first call builds an index in O(n) time.
    ///
    /// ```
    /// let mut builder = linchpin::graph::GraphBuilder::undirected();
    /// builder.add_edge("a", "b");
    /// let graph = builder.build()?;
    /// assert_eq!((graph.node("b"), graph.node("c")), (Some(1), None));
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    pub fn node(&self, name: &str) -> Option<u32> {
        self.lookup.get_or_init(|| NameLookup::of(&self.names)).find(&self.names, name)
    }

    /// Each edge once, ordered by its ends; O(n + m) for all.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.adjacency.edges()
    }

    /// Whether edges have weights.
    pub fn is_weighted(&self) -> bool {
        self.adjacency.weights.is_some()
    }

    /// The display name, where it says more than the name.
    pub(crate) fn label(&self, node: u32) -> Option<&str> {
        self.attributes.display_name(node).filter(|&label| label != self.name(node))
    }

    /// The place of each pair's edge in [`Self::edges`].
    pub(crate) fn edge_numbers(&self, pairs: &[[u32; 2]]) -> Vec<Option<usize>> {
        let ends: Vec<[u32; 2]> = self.edges().map(|edge| [edge.from, edge.to]).collect();
        let number = |&[from, to]: &[u32; 2]| {
            let own = if self.is_directed() || from < to { [from, to] } else { [to, from] };
            ends.binary_search(&own).ok()
        };
        pairs.iter().map(number).collect()
    }

    /// The subgraph of the ascending `nodes`.
    pub(crate) fn induced(&self, nodes: &[u32]) -> Self {
        let mut names = Names::default();
        let mut attributes = Attributes::default();
        for &node in nodes {
            let number = names.push(self.name(node));
            self.attributes.of(node).for_each(|(name, value)| attributes.set(number, name, value));
        }
        Self {
            multiedges: self.multiedges.induced(nodes),
            ..self.with_parts(self.adjacency.induced(nodes), names, attributes)
        }
    }

    /// The same nodes with other edges.
    pub(crate) fn with_edges(&self, edges: EdgeList, weight_kind: WeightKind) -> Self {
        let adjacency = edges.into_adjacency(self.node_count(), weight_kind);
        Self {
            weight_kind,
            dropped_loops: 0,
            merged_edges: 0,
            ..self.with_parts(adjacency, self.names.clone(), self.attributes.clone())
        }
    }

    fn with_parts(&self, adjacency: Adjacency, names: Names, attributes: Attributes) -> Self {
        Self {
            adjacency,
            names,
            attributes,
            lookup: OnceLock::new(),
            sums: None,
            multiedges: Multiedges::default(),
            hubs: None,
            vectors: None,
            edge_attributes: Attributes::default(),
            ..*self
        }
    }

    /// A digest of the names, edges, weights, hubs and vectors, in hexadecimal.
    pub(crate) fn fingerprint(&self) -> String {
        let mut digest = Sha256::new();
        digest.update(format!(
            "{} {} {:?}",
            self.node_count(),
            self.is_directed(),
            self.is_weighted().then_some(self.weight_kind)
        ));
        let mut row = Vec::new();
        for node in self.adjacency.nodes() {
            row.clear();
            // 0xFF is not UTF-8, so no name can imitate the boundary.
            row.extend(self.name(node).bytes().chain([0xFF]));
            row.extend((self.adjacency.degree(node) as u32).to_le_bytes());
            for (head, weight) in self.adjacency.links(node) {
                row.extend(head.to_le_bytes());
                row.extend(weight.to_le_bytes());
            }
            digest.update(&row);
        }
        self.sums.iter().flatten().for_each(|sum| digest.update(sum.to_le_bytes()));
        if self.multiedges.rules.counts_repeats() || !self.multiedges.is_empty() {
            digest.update(format!("{:?}", self.multiedges.rules.parallel_edges));
            for Row { ends: [from, to], weight } in self.rows() {
                digest.update([from, to].map(u32::to_le_bytes).as_flattened());
                digest.update(weight.to_le_bytes());
            }
        }
        if let Some(Hubs { rows, .. }) = &self.hubs {
            digest.update(format!("hubs {:?}", rows.weights.as_ref().map(|_| self.weight_kind)));
            digest.update(Vec::from_iter(
                rows.offsets.iter().chain(&rows.heads).flat_map(|word| word.to_le_bytes()),
            ));
            rows.weights.iter().flatten().for_each(|weight| digest.update(weight.to_le_bytes()));
        }
        self.vectors.iter().for_each(|vectors| vectors.add_to(&mut digest));
        hex::encode(digest.finalize())
    }
}
