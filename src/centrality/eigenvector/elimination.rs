//! An order in which to eliminate a graph's nodes, and the edges that this adds, by least degree
//! (Tinney and Walker 1967). Direction is ignored.
//!
//! Eliminating a node joins all its neighbours. Each pair of them is one update, here and in every
//! factorisation: a tree needs none, and a cycle or a ladder one a node.

use std::borrow::Cow;

use crate::graph::{Adjacency, WeightKind, inverse};
use crate::{Control, Result};

/// The added edges that any graph may have, at about 50 bytes each. A large one may have 4 a node.
const FILL: usize = 6_000_000;
/// With the factors that are made from it.
const BYTES_AN_EDGE: usize = 60;
const BYTES_A_NODE: usize = 130;

/// What to do where the user's memory limit has no room for an elimination.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shortage {
    GiveUp,
    Refuse,
}

pub(super) struct Elimination {
    pub order: Vec<u32>,
    /// For each step, the later steps whose nodes are then its node's neighbours.
    pub later: Adjacency,
}

impl Elimination {
    /// None if it takes more than these `updates`, or too much memory.
    pub fn within(
        mut updates: usize,
        graph: &Adjacency,
        shortage: Shortage,
        control: &Control,
    ) -> Result<Option<Self>> {
        let graph = &*graph.without_loops();
        let graph = match graph.directed {
            true => Cow::Owned(graph.unweighted().undirected(WeightKind::Length)),
            false => Cow::Borrowed(graph),
        };
        let size = graph.node_count();
        let mut fill = foldhash::HashSet::default();
        let mut added = vec![Vec::new(); size];
        let mut degrees = Vec::from_iter(graph.nodes().map(|node| graph.degree(node)));
        let mut queue = ByDegree::default();
        graph.nodes().rev().for_each(|node| queue.push(node, graph.degree(node)));
        let mut is_gone = vec![false; size];
        let mut order = Vec::with_capacity(size);
        let mut later = Adjacency { offsets: vec![0], directed: true, ..Adjacency::default() };
        while let Some((node, degree)) = queue.pop() {
            if is_gone[node as usize] || degree != degrees[node as usize] {
                continue;
            }
            control.check()?;
            let pairs = degree * degree.saturating_sub(1) / 2;
            if pairs > updates || fill.len() > FILL.max(4 * size) {
                return Ok(None);
            }
            let bytes =
                (BYTES_AN_EDGE * (graph.edge_count() + fill.len()) + BYTES_A_NODE * size) as u64;
            if shortage == Shortage::GiveUp && !control.has_room_for(bytes) {
                return Ok(None);
            }
            // This also tells a dry run of the memory.
            control.affordable_threads(1, bytes)?;
            updates -= pairs;
            is_gone[node as usize] = true;
            let own = std::mem::take(&mut added[node as usize]);
            let all = graph.neighbours(node).iter().chain(&own);
            later.push_row(all.filter(|&&near| !is_gone[near as usize]).map(|&near| (near, 1.0)));
            let nears = later.neighbours(order.len() as u32);
            order.push(node);
            for (at, &a) in nears.iter().enumerate() {
                for &b in &nears[..at] {
                    if graph.find_arc(a, b).is_none() && fill.insert([a.min(b), a.max(b)]) {
                        for [from, to] in [[a, b], [b, a]] {
                            added[from as usize].push(to);
                            degrees[from as usize] += 1;
                        }
                    }
                }
            }
            for &near in nears {
                degrees[near as usize] -= 1;
                queue.push(near, degrees[near as usize]);
            }
        }
        let steps = inverse(&order);
        later.heads.iter_mut().for_each(|head| *head = steps[*head as usize]);
        for step in later.nodes() {
            let arcs = later.arcs(step);
            later.heads[arcs].sort_unstable();
        }
        Ok(Some(Self { order, later }))
    }
}

/// Nodes by the degree with which they were pushed.
#[derive(Default)]
struct ByDegree {
    buckets: Vec<Vec<u32>>,
    least: usize,
}

impl ByDegree {
    fn push(&mut self, node: u32, degree: usize) {
        self.buckets.resize(self.buckets.len().max(degree + 1), Vec::new());
        self.buckets[degree].push(node);
        self.least = self.least.min(degree);
    }

    fn pop(&mut self) -> Option<(u32, usize)> {
        loop {
            if let Some(node) = self.buckets.get_mut(self.least)?.pop() {
                return Some((node, self.least));
            }
            self.least += 1;
        }
    }
}
