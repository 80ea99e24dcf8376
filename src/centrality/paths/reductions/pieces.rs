//! Parts of a graph that can be scored on their own.
//!
//! A piece costs what its own size warrants, whatever the size of the graph around it. Tiny groups
//! share a piece, so that their sources fill the lanes of one batch.

use std::cmp::Reverse;

use crate::graph::{Adjacency, Groups};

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
}

impl Piece {
    pub fn whole(graph: Adjacency) -> Self {
        let members = graph.nodes().collect();
        let masses = vec![1.0; graph.node_count()];
        Self::new(graph, members, masses)
    }

    fn new(graph: Adjacency, members: Vec<u32>, masses: Vec<f64>) -> Self {
        Self { reverse: graph.directed.then(|| graph.reversed()), graph, members, masses }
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

    /// The nodes that an arc leaves, in runs of `run` that short arcs join.
    pub fn sources_close_by_length(&self, run: usize) -> Vec<u32> {
        let mut nearest_first = self.graph.empty_like();
        for node in self.graph.nodes() {
            let mut links = Vec::from_iter(self.incoming().links(node));
            links.sort_by(|a, b| a.1.total_cmp(&b.1));
            nearest_first.push_row(links.into_iter());
        }
        let mut sources = close_together(&nearest_first, run);
        sources.retain(|&source| self.graph.degree(source) > 0);
        sources
    }

    /// False for a node that no path can pass through.
    pub fn may_be_inner(&self, node: u32) -> bool {
        match (self.incoming().neighbours(node), self.graph.neighbours(node)) {
            ([], _) | (_, []) => false,
            ([from], [to]) => from != to,
            _ => true,
        }
    }

    /// Work for one search from every node, in arbitrary units.
    pub fn search_cost(&self) -> f64 {
        (self.graph.heads.len() + 4 * self.graph.node_count()) as f64
    }
}

/// All nodes, in the order of breadth-first searches that start at the largest hub left.
pub(crate) fn breadth_first(graph: &Adjacency) -> Vec<u32> {
    let mut roots: Vec<u32> = graph.nodes().collect();
    roots.sort_by_key(|&node| Reverse(graph.degree(node)));
    let mut order = Vec::with_capacity(roots.len());
    let mut seen = vec![false; roots.len()];
    for root in roots {
        let mut next = order.len();
        let mut found = std::slice::from_ref(&root);
        loop {
            order.extend(
                found.iter().filter(|&&node| !std::mem::replace(&mut seen[node as usize], true)),
            );
            // A dense graph is listed whole long before its rows are all read.
            let Some(&node) = order.get(next).filter(|_| order.len() < seen.len()) else { break };
            (found, next) = (graph.neighbours(node), next + 1);
        }
    }
    order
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

/// Puts nodes that lie close together side by side, in runs of `run`. Sources that are close reach
/// a node at nearly the same depth, so a batch of them shares most of its steps.
pub(crate) fn close_together(graph: &Adjacency, run: usize) -> Vec<u32> {
    let mut placed = vec![false; graph.node_count()];
    let mut visited_from = vec![OUTSIDE; graph.node_count()];
    let mut order = Vec::with_capacity(graph.node_count());
    let mut queue = Vec::new();
    for seed in breadth_first(graph) {
        if std::mem::replace(&mut placed[seed as usize], true) {
            continue;
        }
        order.push(seed);
        queue.clear();
        queue.push(seed);
        // The bound keeps the last seeds, whose surroundings are all placed, from searching
        // everything.
        let mut next = 0;
        let mut budget = 64 * run;
        'ball: while let Some(&node) = queue.get(next) {
            next += 1;
            for &near in graph.neighbours(node) {
                if order.len() % run == 0 || budget == 0 {
                    break 'ball;
                }
                budget -= 1;
                if std::mem::replace(&mut visited_from[near as usize], seed) != seed {
                    queue.push(near);
                    if !std::mem::replace(&mut placed[near as usize], true) {
                        order.push(near);
                    }
                }
            }
        }
    }
    order
}
