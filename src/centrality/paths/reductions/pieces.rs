//! Parts of a graph that can be scored on their own.
//!
//! A piece costs what its own size warrants, whatever the size of the graph around it. Tiny groups
//! share a piece, so that their sources fill the lanes of one batch.

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::centrality::paths::orders::breadth_first;
use crate::compute::price;
use crate::compute::search::LengthRange;
use crate::graph::{Adjacency, Groups, WeightKind};

/// Groups share a piece up to this many nodes.
const PACKED_NODES: usize = 64;
const OUTSIDE: u32 = u32::MAX;

pub(crate) struct Piece {
    pub graph: Adjacency,
    /// The reverse of a directed `graph`.
    reverse: Option<Adjacency>,
    /// Each node's number in the whole graph.
    pub members: Vec<u32>,
    /// How many nodes of the whole graph each node stands for, itself included.
    pub masses: Vec<f64>,
    pub lengths: LengthRange,
}

impl Piece {
    pub fn whole(graph: Adjacency) -> Self {
        let members = graph.nodes().collect();
        let masses = vec![1.0; graph.node_count()];
        Self::new(graph, members, masses)
    }

    fn new(graph: Adjacency, members: Vec<u32>, masses: Vec<f64>) -> Self {
        let lengths = LengthRange::of(&graph);
        Self::with_lengths(graph, members, masses, lengths)
    }

    /// No arc may lie outside `lengths`.
    pub fn with_lengths(
        graph: Adjacency,
        members: Vec<u32>,
        masses: Vec<f64>,
        lengths: LengthRange,
    ) -> Self {
        Self { reverse: graph.directed.then(|| graph.reversed()), graph, members, masses, lengths }
    }

    /// Whether the piece is surely a single component or block.
    pub fn is_one_group(&self) -> bool {
        self.graph.node_count() > PACKED_NODES
    }

    /// Each node's in-neighbours.
    pub fn incoming(&self) -> &Adjacency {
        self.reverse.as_ref().unwrap_or(&self.graph)
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        let members = order.iter().map(|&node| self.members[node as usize]).collect();
        let masses = order.iter().map(|&node| self.masses[node as usize]).collect();
        Self::new(self.graph.renumbered(order), members, masses)
    }

    /// Numbers the nodes by falling degree: hubs share cache lines, and consecutive rows have equal
    /// lengths, which the branch predictor learns.
    pub fn by_degree(&self) -> Self {
        let mut order = breadth_first(&self.graph);
        order.sort_by_key(|&node| Reverse(self.incoming().degree(node)));
        self.renumbered(&order)
    }

    /// The nodes that an arc leaves.
    pub fn sources(&self) -> impl Iterator<Item = u32> {
        self.graph.nodes().filter(|&node| self.graph.degree(node) > 0)
    }

    /// The graph without its directions.
    pub fn undirected(&self) -> Cow<'_, Adjacency> {
        match self.graph.directed {
            true => Cow::Owned(self.graph.undirected(WeightKind::Length)),
            false => Cow::Borrowed(&self.graph),
        }
    }

    /// False for a node that no path can pass through.
    pub fn may_be_inner(&self, node: u32) -> bool {
        match (self.incoming().neighbours(node), self.graph.neighbours(node)) {
            ([], _) | (_, []) => false,
            ([from], [to]) => from != to,
            _ => true,
        }
    }

    pub fn bytes(&self) -> u64 {
        let nodes = self.graph.node_count();
        let graph = price::graph_bytes(nodes, self.graph.heads.len(), self.graph.weights.is_some());
        (1 + u64::from(self.graph.directed)) * graph + 12 * nodes as u64
    }
}

/// Turns groups of nodes into pieces.
pub(crate) struct Packer<'a> {
    graph: &'a Adjacency,
    local: Vec<u32>,
    members: Vec<u32>,
    masses: Vec<f64>,
    /// Not sorted; renumbering a piece sorts them.
    rows: Adjacency,
    pieces: Vec<Piece>,
}

impl<'a> Packer<'a> {
    pub fn new(graph: &'a Adjacency) -> Self {
        let local = vec![OUTSIDE; graph.node_count()];
        Self {
            graph,
            local,
            members: Vec::new(),
            masses: Vec::new(),
            rows: graph.empty_like(),
            pieces: Vec::new(),
        }
    }

    /// Adds the subgraph that `group` induces.
    pub fn add(&mut self, group: &[u32], mass: impl Fn(u32) -> f64) {
        if self.members.len() + group.len() > PACKED_NODES {
            self.close();
        }
        for &node in group {
            self.local[node as usize] = self.members.len() as u32;
            self.members.push(node);
            self.masses.push(mass(node));
        }
        // In an undirected graph the last node's row is gathered from the others'. That keeps a
        // hub, passed last, from being scanned once for each of its many blocks.
        let graph = self.graph;
        let local = &self.local;
        let (scanned, gathered) = group.split_at(group.len() - usize::from(!graph.directed));
        for &node in scanned {
            self.rows.push_row(
                graph
                    .links(node)
                    .map(|(head, weight)| (local[head as usize], weight))
                    .filter(|&(to, _)| to != OUTSIDE),
            );
        }
        for &last in gathered {
            self.rows.push_row(scanned.iter().filter_map(|&node| {
                Some((local[node as usize], graph.weight(graph.find_arc(node, last)?)))
            }));
        }
        group.iter().for_each(|&node| self.local[node as usize] = OUTSIDE);
    }

    fn close(&mut self) {
        if !self.members.is_empty() {
            let graph = std::mem::replace(&mut self.rows, self.graph.empty_like());
            self.pieces.push(Piece::new(
                graph,
                std::mem::take(&mut self.members),
                std::mem::take(&mut self.masses),
            ));
        }
    }

    pub fn finish(mut self) -> Vec<Piece> {
        self.close();
        self.pieces
    }
}

/// The weakly connected components that have an edge.
pub(crate) fn components(graph: &Adjacency, mass: impl Fn(u32) -> f64) -> Vec<Piece> {
    let mut packer = Packer::new(graph);
    for component in Groups::of(&graph.components()).iter().filter(|component| component.len() > 1)
    {
        packer.add(component, &mass);
    }
    packer.finish()
}

/// Where each piece's sums start when they stand side by side, and after those the total width.
pub(crate) fn offsets(widths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = widths.scan(0, |end, width| {
        *end += width;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}
