//! The shortest paths between two nodes, by a search from both ends. In a small world it touches a
//! tiny part of the graph.
//!
//! Paths are counted only after the sides have met, by a walk back from the arcs between them.

mod by_length;
mod by_levels;
mod funnel;

use self::by_length::{ByLength, SortedRows};
use self::by_levels::ByLevels;
use self::funnel::Funnel;
use super::price::Cost;
use super::wide::Wide;
use crate::graph::Adjacency;

/// A graph and its reverse, in the form that the search reads.
pub(crate) enum Ways<'a> {
    Unweighted([&'a Adjacency; 2]),
    /// An undirected graph is its own reverse.
    Weighted(SortedRows, Option<SortedRows>),
}

impl<'a> Ways<'a> {
    pub fn new(graph: &'a Adjacency, reverse: &'a Adjacency) -> Self {
        if graph.weights.is_none() {
            return Self::Unweighted([graph, reverse]);
        }
        Self::Weighted(SortedRows::of(graph), graph.directed.then(|| SortedRows::of(reverse)))
    }

    /// The memory that it takes beside the graphs.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Unweighted(_) => 0,
            Self::Weighted(rows, reverse) => {
                reverse.iter().chain([rows]).map(SortedRows::bytes).sum()
            }
        }
    }
}

/// One thread's memory.
#[derive(Default)]
pub(crate) struct Meeting {
    by_levels: ByLevels,
    by_length: ByLength,
    funnels: [Funnel; 2],
    /// Each shortest path takes exactly one of these arcs, from the first side to the second.
    crossings: Vec<[u32; 2]>,
    /// Of all searches so far.
    pub cost: Cost,
}

impl Meeting {
    pub const BYTES_A_NODE: u64 = 24;

    /// Tells `credit` each inner node with its share of the shortest paths between the distinct
    /// `ends`.
    pub fn share_paths(&mut self, ways: &Ways, ends: [u32; 2], mut credit: impl FnMut(u32, f64)) {
        let Self { by_levels, by_length, funnels, crossings, cost } = self;
        crossings.clear();
        *cost += match ways {
            Ways::Unweighted(graphs) => by_levels.meet(*graphs, ends, crossings, funnels),
            Ways::Weighted(rows, reverse) => {
                by_length.meet([rows, reverse.as_ref().unwrap_or(rows)], ends, crossings, funnels)
            }
        };
        let [first, second] = funnels;
        first.count_paths(ends[0]);
        second.count_paths(ends[1]);
        let paths = |&[from, to]: &[u32; 2]| first.paths(from).times(second.paths(to));
        let counts: Vec<Wide> = crossings.iter().map(paths).collect();
        let total = counts.iter().fold(Wide::from(0.0), |sum, &count| sum + count);
        for (&[from, to], count) in crossings.iter().zip(counts) {
            first.add_share(from, count.over(total));
            second.add_share(to, count.over(total));
        }
        for funnel in funnels {
            let inner = funnel.shares().filter(|(node, _)| !ends.contains(node));
            inner.for_each(|(node, share)| credit(node, share));
        }
    }
}

/// A set of nodes that is small enough to stay in the cache.
#[derive(Default)]
struct NodeSet(Vec<u64>);

impl NodeSet {
    fn make_room(&mut self, nodes: usize) {
        self.0.resize(nodes.div_ceil(64), 0);
    }

    #[inline(always)]
    fn contains(&self, node: u32) -> bool {
        self.0[node as usize / 64] >> (node % 64) & 1 == 1
    }

    /// Returns whether the node is new.
    #[inline(always)]
    fn insert(&mut self, node: u32) -> bool {
        let is_new = !self.contains(node);
        self.0[node as usize / 64] |= 1 << (node % 64);
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, node: u32) {
        self.0[node as usize / 64] &= !(1 << (node % 64));
    }
}
