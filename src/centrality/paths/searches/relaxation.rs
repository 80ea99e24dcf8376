//! The distances from 16 sources at once, one a vector lane, for lengths of any value.
//!
//! This is Bellman and Ford's method: a node takes the least offer of its in-neighbours, until none
//! changes. It has no queue and no branch for each arc. In a small world shortest paths run towards
//! the hubs and then away from them, so the nodes are numbered by their distance from the largest
//! hub and swept inwards and outwards in turns (after Yen 1970). A few sweeps then settle all.
//!
//! The distances equal Dijkstra's bit for bit. Memory: 129 bytes a node.

use multiversion::multiversion;

pub(crate) use super::row::{LANES, LaneSet, Row};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::compute::search::Search;
use crate::{Control, Result};

/// Sources in one unit of work.
pub(crate) const UNIT: usize = 4 * LANES;
/// Dijkstra's searches from all lanes take about as long as this many passes over the graph.
const BREAK_EVEN: f64 = 1.5 * LANES as f64;

/// One thread's distances.
#[derive(Default)]
pub(crate) struct Rows {
    pub(super) rows: Vec<Row>,
    /// Whether the node must be looked at again.
    pub(super) is_stale: Vec<bool>,
    search: Search,
    pub(super) cost: Cost,
}

impl Rows {
    /// Of all searches so far.
    pub fn cost(&self) -> Cost {
        self.cost + self.search.cost
    }

    /// The nodes and arcs after which a search in lanes gives up: at worst it would never end.
    pub fn break_even(piece: &Piece) -> f64 {
        BREAK_EVEN * (piece.graph.node_count() + piece.graph.heads.len()) as f64
    }

    pub(super) fn start(&mut self, piece: &Piece, sources: &[u32]) {
        let size = piece.graph.node_count();
        refill(&mut self.rows, size, Row([f64::INFINITY; LANES]));
        refill(&mut self.is_stale, size, false);
        (0..).zip(sources).for_each(|(lane, &source)| self.rows[source as usize].0[lane] = 0.0);
        self.cost += price::LANE_PASS.over(size, 0);
    }

    pub(super) fn search_each(
        &mut self,
        piece: &Piece,
        sources: &[u32],
        control: &Control,
    ) -> Result<()> {
        for (lane, &source) in sources.iter().enumerate() {
            control.check()?;
            self.search.spread(&piece.graph, piece.lengths, &[source], &[]);
            for (row, &distance) in self.rows.iter_mut().zip(&self.search.distances) {
                row.0[lane] = distance;
            }
        }
        Ok(())
    }

    /// Each node's distances from up to [`LANES`] sources.
    pub fn relax(&mut self, piece: &Piece, sources: &[u32], control: &Control) -> Result<&[Row]> {
        self.start(piece, sources);
        sources
            .iter()
            .for_each(|&source| mark_stale(piece.graph.neighbours(source), &mut self.is_stale));
        let mut work = 0;
        let mut is_inwards = true;
        while self.is_stale.contains(&true) {
            control.check()?;
            if work as f64 > Self::break_even(piece) {
                self.search_each(piece, sources, control)?;
                break;
            }
            let [nodes, arcs] = sweep(piece, &mut self.rows, &mut self.is_stale, is_inwards);
            self.cost += price::LANE_PASS.over(nodes, arcs);
            work += nodes + arcs;
            is_inwards = !is_inwards;
        }
        Ok(&self.rows)
    }
}

#[inline(always)]
fn mark_stale(nodes: &[u32], is_stale: &mut [bool]) {
    nodes.iter().for_each(|&node| is_stale[node as usize] = true);
}

/// Relaxes each stale node once, and returns the nodes and the arcs that it took.
#[multiversion(targets("x86_64+avx2"))]
fn sweep(piece: &Piece, rows: &mut [Row], is_stale: &mut [bool], is_inwards: bool) -> [usize; 2] {
    let incoming = piece.incoming();
    let lengths = incoming.weights.as_deref().unwrap_or_default();
    // Passing over the nodes that are not stale has its cost too.
    let mut work = [rows.len() / 8, 0];
    for turn in 0..rows.len() {
        let node = if is_inwards { rows.len() - 1 - turn } else { turn };
        if !std::mem::take(&mut is_stale[node]) {
            continue;
        }
        let arcs = incoming.arcs(node as u32);
        let mut least = rows[node].0;
        for (&near, length) in incoming.heads[arcs.clone()].iter().zip(&lengths[arcs]) {
            for (least, distance) in least.iter_mut().zip(&rows[near as usize].0) {
                let offer = distance + length;
                *least = if offer < *least { offer } else { *least };
            }
        }
        let falls = least.iter().zip(&rows[node].0).map(|(new, old)| new < old);
        if falls.fold(false, |any, falls| any | falls) {
            rows[node].0 = least;
            mark_stale(piece.graph.neighbours(node as u32), is_stale);
        }
        work = [work[0] + 1, work[1] + incoming.degree(node as u32)];
    }
    work
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::checker::{AllPairs, any_graph, assert_close, cases, graph_of};
    use crate::graph::WeightKind;

    fn lane(rows: &[Row], lane: usize) -> Vec<f64> {
        rows.iter().map(|row| row.0[lane]).collect()
    }

    proptest::proptest! {
        #![proptest_config(cases(150))]

        #[test]
        fn every_lane_holds_the_distances_of_its_source(graph in any_graph(60)) {
            let graph = &graph.adjacency;
            let piece = Piece::whole(graph.clone());
            proptest::prop_assume!(piece.graph.weights.is_some());
            let truth = AllPairs::of(graph).distances;
            let finite = |distances: &[f64]| Vec::from_iter(distances.iter().map(|distance| distance.min(1e9)));
            let control = &Control::default();
            let mut own = Rows::default();
            for sources in Vec::from_iter(graph.nodes()).chunks(LANES) {
                let relaxed = own.relax(&piece, sources, control).unwrap().to_vec();
                for rows in [&relaxed, own.guide(&piece, sources, control).unwrap()] {
                    for (at, &source) in sources.iter().enumerate() {
                        assert_close(&finite(&lane(rows, at)), &finite(&truth[source as usize]));
                    }
                }
            }
        }
    }

    #[test]
    fn a_path_that_zigzags_through_the_numbering_falls_back_on_dijkstra() {
        let node = |at: u32| if at.is_multiple_of(2) { at / 2 } else { 3999 - at / 2 };
        let edges = (1..4000).map(|at| (node(at - 1), node(at), 0.5));
        let piece = Piece::whole(graph_of(4000, false, Some(WeightKind::Length), edges).adjacency);
        let control = Control::default();
        let mut rows = Rows::default();
        let distances = lane(rows.relax(&piece, &[0], &control).unwrap(), 0);
        assert!(rows.search.cost > 0.0);
        assert!((0..4000).all(|at| distances[node(at) as usize] == f64::from(at) / 2.0));
    }
}
