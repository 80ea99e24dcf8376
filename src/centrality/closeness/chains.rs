//! The distance sums of all nodes on a chain, for the price of two searches.
//!
//! A node at place x of a chain of length L lies min(x + d(first, t), L - x + d(last, t)) from any
//! node t outside it. That is plain arithmetic on two arrays, far cheaper than a search. The graph
//! must be undirected and connected.

use multiversion::multiversion;

use super::hop_counts::HopCounts;
use super::portals::{PortalSearch, Region, Source};
use super::{DistanceMetric, SUMS, add_terms, terms};
use crate::centrality::paths::reductions::chains::{Chain, positions};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::price::{self, Cost};

/// Running sums side by side. Their number is fixed, so that every processor adds in the same
/// order.
const LANES: usize = 8;
/// Targets whose three arrays stay in the first-level cache while the chain's nodes pass over them.
const BLOCK: usize = 1024;

#[derive(Default)]
pub(super) struct ChainSearch {
    search: PortalSearch,
    /// The distances from a chain's two ends.
    ends: [Vec<f64>; 2],
    /// The masses, with 0 for the chain's own nodes.
    outside: Vec<f64>,
    hop_counts: HopCounts,
    cost: Cost,
}

impl ChainSearch {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        self.cost + self.search.cost()
    }

    /// Fills the rows of the region's sources, but for their squares.
    pub fn measure(
        &mut self,
        piece: &Piece,
        region: &Region,
        reciprocals: bool,
        rows: &mut [[f64; SUMS]],
    ) {
        self.search.enter(region);
        for source in &region.sources {
            self.cost += 8.0 * price::DISTANCE_IN_LANE * rows.len() as f64;
            match source {
                Source::Chain(chain) => self.measure_chain(piece, chain, reciprocals, rows),
                &Source::Single(node) => {
                    rows[node as usize] = self.measure_single(piece, node, reciprocals);
                }
            }
        }
    }

    fn measure_single(&mut self, piece: &Piece, node: u32, reciprocals: bool) -> [f64; SUMS] {
        let distances = &mut self.ends[0];
        self.search.measure(piece, node, distances);
        self.outside.clone_from(&piece.masses);
        leave_out(&[node], &mut self.outside, 0.0);
        leave_out(&[node], distances, 1.0);
        let [sum, reciprocal_sum] =
            sum_block([&self.outside, distances, distances], [0.0; 2], reciprocals);
        [self.outside.iter().sum(), sum, reciprocal_sum, 0.0]
    }

    fn measure_chain(
        &mut self,
        piece: &Piece,
        chain: &Chain,
        reciprocals: bool,
        rows: &mut [[f64; SUMS]],
    ) {
        let (nodes, lengths, [first, last]) =
            (&chain.nodes, chain.lengths(&piece.graph), &mut self.ends);
        // Every distance is a sum of its own. A difference of two would lose short edges beside
        // long ones.
        let from_first = Vec::from_iter(positions(lengths.iter()));
        let from_last = Vec::from_iter(positions(lengths.iter().rev()));
        let end = nodes.len() - 1;
        let is_leaf = |at: usize| piece.graph.degree(nodes[at]) == 1;
        if is_leaf(end) {
            self.search.measure(piece, nodes[0], first);
            go_back(first, from_first[end], last);
        } else {
            self.search.measure(piece, nodes[end], last);
            if is_leaf(0) {
                go_back(last, from_first[end], first);
            } else {
                self.search.measure(piece, nodes[0], first);
            }
        }
        let sources = usize::from(!chain.owns_ends[0])..end + usize::from(chain.owns_ends[1]);
        let to_ends = |at: usize| [from_first[at], from_last[end - at]];

        let distinct = nodes.len() - usize::from(nodes[0] == nodes[end]);
        for source in sources.clone() {
            let [to_first, to_last] = to_ends(source);
            let before = (0..source).rev().zip(positions(lengths[..source].iter().rev()).skip(1));
            let after = (source + 1..distinct).zip(positions(lengths[source..].iter()).skip(1));
            for (at, along) in before.chain(after) {
                let target = nodes[at] as usize;
                let by_an_end = (to_first + first[target]).min(to_last + last[target]);
                let distance = by_an_end.min(along);
                add_terms(
                    &mut rows[nodes[source] as usize],
                    piece.masses[target],
                    &terms(distance, DistanceMetric::Closeness),
                );
            }
        }

        self.outside.clone_from(&piece.masses);
        leave_out(nodes, &mut self.outside, 0.0);
        leave_out(nodes, first, 1.0);
        leave_out(nodes, last, 1.0);
        let padded = self.outside.len();
        self.cost += price::DISTANCE_TERM * (sources.len() * distinct) as f64;
        if piece.graph.weights.is_none() && sources.len() >= if reciprocals { 4 } else { 16 } {
            let ends = [&first[..], &last[..]];
            let sums = self.hop_counts.sums(&self.outside, ends, end);
            self.cost += price::DISTANCE_TERM * (padded + self.hop_counts.depth() * end) as f64;
            return sources.for_each(|at| add_terms(&mut rows[nodes[at] as usize], 1.0, &sums[at]));
        }
        self.cost += price::DISTANCE_IN_LANE * (sources.len() * padded) as f64;
        for start in (0..padded).step_by(BLOCK) {
            let block =
                [&self.outside, &*first, &*last].map(|all| &all[start..padded.min(start + BLOCK)]);
            let mass: f64 = block[0].iter().sum();
            for source in sources.clone() {
                let [sum, reciprocal_sum] = sum_block(block, to_ends(source), reciprocals);
                add_terms(
                    &mut rows[nodes[source] as usize],
                    1.0,
                    &[mass, sum, reciprocal_sum, 0.0],
                );
            }
        }
    }
}

/// Puts `filler` in the places of `nodes`, and in those that fill the last lanes. Targets without
/// mass add nothing, as long as their distance has a reciprocal.
fn leave_out(nodes: &[u32], values: &mut Vec<f64>, filler: f64) {
    values.resize(values.len().next_multiple_of(LANES), filler);
    nodes.iter().for_each(|&node| values[node as usize] = filler);
}

/// A dead end needs no search: all outside the chain lies its `length` beyond the open end.
fn go_back(open_end: &[f64], length: f64, dead_end: &mut Vec<f64>) {
    dead_end.clear();
    dead_end.extend(open_end.iter().map(|distance| distance + length));
}

/// The weighted sums of the distances and of their reciprocals, from masses and distances to the
/// two ends.
#[multiversion(targets("x86_64+avx2"))]
fn sum_block(block: [&[f64]; 3], to_ends: [f64; 2], reciprocals: bool) -> [f64; 2] {
    [
        lane_sum::<false>(block, to_ends),
        if reciprocals { lane_sum::<true>(block, to_ends) } else { 0.0 },
    ]
}

#[inline(always)]
fn lane_sum<const RECIPROCAL: bool>(
    [masses, first, last]: [&[f64]; 3],
    [to_first, to_last]: [f64; 2],
) -> f64 {
    let mut sums = [0.0; LANES];
    let ends = first.as_chunks::<LANES>().0.iter().zip(last.as_chunks::<LANES>().0);
    for (masses, (first, last)) in masses.as_chunks::<LANES>().0.iter().zip(ends) {
        for lane in 0..LANES {
            let by_first = to_first + first[lane];
            let by_last = to_last + last[lane];
            let distance = if by_first < by_last { by_first } else { by_last };
            sums[lane] +=
                if RECIPROCAL { masses[lane] / distance } else { masses[lane] * distance };
        }
    }
    sums.iter().sum()
}
