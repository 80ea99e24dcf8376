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
    /// Set where only some pairs count. The masses are then the nodes' weights as origins.
    pub demands: Option<Demands>,
    pub lengths: LengthRange,
}

pub(crate) struct Demands {
    /// Each node's weight as a destination.
    pub weights: Vec<f64>,
    /// Whether the masses, and these weights, are not all 0 or 1.
    pub has_uneven_masses: bool,
    pub is_uneven: bool,
}

impl Demands {
    /// Those of these nodes.
    pub fn of(&self, nodes: &[u32]) -> Self {
        Self { weights: nodes.iter().map(|&node| self.weights[node as usize]).collect(), ..*self }
    }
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
        let reverse = graph.directed.then(|| graph.reversed());
        Self { reverse, graph, members, masses, demands: None, lengths }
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
        let demands = self.demands.as_ref().map(|demands| demands.of(order));
        Self { demands, ..Self::new(self.graph.renumbered(order), members, masses) }
    }

    /// Numbers the nodes by falling degree: hubs share cache lines, and consecutive rows have equal
    /// lengths, which the branch predictor learns.
    pub fn by_degree(&self) -> Self {
        let mut order = breadth_first(&self.graph);
        order.sort_by_key(|&node| Reverse(self.incoming().degree(node)));
        self.renumbered(&order)
    }

    /// Whether a path that counts can start at the node.
    pub fn is_source(&self, node: u32) -> bool {
        self.graph.degree(node) > 0 && self.masses[node as usize] > 0.0
    }

    pub fn sources(&self) -> impl Iterator<Item = u32> {
        self.graph.nodes().filter(|&node| self.is_source(node))
    }

    /// Whether the masses may be any numbers, and not only counts of nodes.
    pub fn has_uneven_masses(&self) -> bool {
        self.demands.as_ref().is_some_and(|demands| demands.has_uneven_masses)
    }

    /// The graph without its directions.
    pub fn undirected(&self) -> Cow<'_, Adjacency> {
        match self.graph.directed {
            true => Cow::Owned(self.graph.undirected(WeightKind::Length)),
            false => Cow::Borrowed(&self.graph),
        }
    }

    pub fn may_be_inner(&self, node: u32) -> bool {
        self.graph.may_be_inner(self.incoming(), node)
    }

    pub fn bytes(&self) -> u64 {
        let nodes = self.graph.node_count();
        let graph = price::graph_bytes(nodes, self.graph.heads.len(), self.graph.weights.is_some());
        (1 + u64::from(self.graph.directed)) * graph
            + if self.demands.is_some() { 20 } else { 12 } * nodes as u64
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

/// Those components that have an origin and a destination, with the weights of both.
pub(crate) fn between(graph: &Adjacency, [origins, destinations]: [&[f64]; 2]) -> Vec<Piece> {
    let is_uneven = |weights: &[f64]| weights.iter().any(|&weight| weight != 0.0 && weight != 1.0);
    let all = Demands {
        weights: destinations.to_vec(),
        has_uneven_masses: is_uneven(origins),
        is_uneven: is_uneven(destinations),
    };
    let mut pieces = components(graph, |node| origins[node as usize]);
    pieces.retain_mut(|piece| {
        let demands = piece.demands.insert(all.of(&piece.members));
        demands.weights.iter().any(|&weight| weight > 0.0) && piece.sources().next().is_some()
    });
    pieces
}

/// Where each piece's sums start when they stand side by side, and after those the total width.
pub(crate) fn offsets(widths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = widths.scan(0, |end, width| {
        *end += width;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}
