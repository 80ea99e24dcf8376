//! The distances from 16 sources at once, one a vector lane, in a deep graph such as a road map, a
//! mesh or a long chain of dependencies.
//!
//! Sources that lie close together settle the other nodes in nearly the same order. So one search
//! from all the sources of a unit numbers the nodes that they reach, and each batch relaxes them in
//! that order. Where a lane shortens the way to a node that was passed, that node is taken again
//! first. An acyclic graph is numbered topologically, and needs no second look.
//!
//! Correcting the labels of many sources together follows Yanagisawa (2010); taking the order from
//! a search is our own. The distances equal Dijkstra's bit for bit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use multiversion::multiversion;

use super::relaxation::{LANES, Row, Rows};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::reductions::reach::Cutter;
use crate::compute::price;
use crate::compute::search::Search;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Sources in one unit of work.
pub(crate) const UNIT: usize = 8 * LANES;

/// What the sources reach, in the order of their search, and their numbers in it. A directed graph
/// comes with its `strong_components`, which go first.
pub(crate) fn in_order(
    piece: &Piece,
    sources: &[u32],
    strong_components: Option<&[u32]>,
    (search, cutter): (&mut Search, &mut Cutter),
) -> (Piece, Vec<u32>) {
    search.spread(&piece.graph, piece.lengths, sources, &[]);
    let mut order = search.reached().to_vec();
    if let Some(sinks_first) = strong_components {
        order.sort_by_key(|&node| Reverse(sinks_first[node as usize]));
    }
    cutter.cut(piece, order, sources)
}

/// Nodes that were passed and must be taken again, the earliest first.
#[derive(Default)]
pub(crate) struct Again(BinaryHeap<Reverse<u32>>);

impl Again {
    #[inline]
    pub fn push(&mut self, node: u32) {
        self.0.push(Reverse(node));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.0.pop().map(|earliest| earliest.0)
    }
}

impl Rows {
    /// Each node's distances from up to [`LANES`] sources, in a piece from [`in_order`].
    pub fn guide(&mut self, piece: &Piece, sources: &[u32], control: &Control) -> Result<&[Row]> {
        control.check()?;
        self.start(piece, sources);
        sources.iter().for_each(|&source| self.is_stale[source as usize] = true);
        let limit = Self::break_even(piece) as usize;
        let work = correct(&piece.graph, &mut self.rows, &mut self.is_stale, limit);
        let retaken = work[0].saturating_sub(self.rows.len());
        self.cost += price::LANE_PASS.over(work[0], work[1]) + price::RETAKING * retaken as f64;
        if work[0] + work[1] > limit {
            self.search_each(piece, sources, control)?;
        }
        Ok(&self.rows)
    }
}

/// Returns the nodes and the arcs that it took. It gives up once they are more than `limit`.
#[multiversion(targets("x86_64+avx2"))]
fn correct(graph: &Adjacency, rows: &mut [Row], is_stale: &mut [bool], limit: usize) -> [usize; 2] {
    let mut again = Again::default();
    let [mut nodes, mut arcs] = [0; 2];
    for front in graph.nodes() {
        let mut next = is_stale[front as usize].then_some(front);
        while let Some(node) = next {
            is_stale[node as usize] = false;
            let own = rows[node as usize];
            for arc in graph.arcs(node) {
                let (near, length) = (graph.heads[arc], graph.weight(arc));
                let falls = rows[near as usize].shorten(&own, length);
                if falls & (near <= front) & !is_stale[near as usize] {
                    again.push(near);
                }
                is_stale[near as usize] |= falls;
            }
            (nodes, arcs) = (nodes + 1, arcs + graph.degree(node));
            if nodes + arcs > limit {
                return [nodes, arcs];
            }
            next = again.pop();
        }
    }
    [nodes, arcs]
}
