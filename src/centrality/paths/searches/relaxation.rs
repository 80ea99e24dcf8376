//! The distances from 16 sources at once, one a vector lane, for lengths of any value.
//!
//! This is Bellman and Ford's method: a node takes the least offer of its in-neighbours, until none
//! changes. It has no queue and no branch for each arc. In a small world shortest paths run towards
//! the hubs and then away from them, so the nodes are numbered by their distance from the largest
//! hub and swept inwards and outwards in turns (after Yen 1970). A few sweeps then settle all.
//!
//! The distances equal Dijkstra's bit for bit. Memory: 129 bytes a node.

use multiversion::multiversion;

use crate::centrality::paths::reductions::chains::cover;
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::memory::refill;
use crate::compute::search::Search;
use crate::graph::{Adjacency, WeightKind};
use crate::{Control, Result};

pub(crate) const LANES: usize = 16;
/// Sources in one unit of work.
pub(crate) const UNIT: usize = 4 * LANES;
/// Dijkstra's searches from all lanes read an arc in the time that this kernel reads so many.
const BREAK_EVEN: f64 = 1.5 * LANES as f64;
/// Each arc must lengthen the longest path in spite of rounding.
const LEAST_SHARE: f64 = 1e-15;

/// A node's distance from each source; infinite where there is no path, or no source.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Row(pub [f64; LANES]);

/// The piece numbered for this kernel and its sources in order, if a trial finds the kernel faster
/// than Dijkstra's. The trial counts steps, so that its verdict is the same on every machine.
pub(crate) fn if_faster(piece: &Piece) -> Option<(Piece, Vec<u32>)> {
    let lengths = piece.graph.weights.as_ref().filter(|_| piece.is_one_group())?;
    let size = piece.graph.node_count() as f64;
    let longest_path = size * lengths.iter().copied().fold(0.0, f64::max);
    if lengths.iter().any(|&length| length <= LEAST_SHARE * longest_path) {
        return None;
    }
    let piece = piece.renumbered(&outwards_from_hub(&piece.graph));
    let sources = piece.sources_close_by_length(LANES);
    let trial = sources.chunks(LANES).nth(sources.len() / LANES / 2)?;
    let searched_share =
        if piece.graph.directed { 1.0 } else { cover(&piece.graph).search_count() as f64 / size };
    let allowance = BREAK_EVEN * searched_share;
    let mut relaxation = Relaxation::default();
    let limit = allowance * piece.search_cost();
    let work = relaxation.relax(&piece, trial, limit, &Control::default()).ok()??;
    let searched = |(node, row): (u32, &Row)| {
        node_cost(&piece.graph, node) * row.0.iter().filter(|distance| distance.is_finite()).count()
    };
    let one_by_one: usize = piece.graph.nodes().zip(&relaxation.rows).map(searched).sum();
    (work < allowance * one_by_one as f64 / LANES as f64).then_some((piece, sources))
}

/// The nodes of a connected graph by their distance from its largest hub, whatever the direction.
fn outwards_from_hub(graph: &Adjacency) -> Vec<u32> {
    let undirected = graph.directed.then(|| graph.undirected(WeightKind::Length));
    let graph = undirected.as_ref().unwrap_or(graph);
    let hub = graph.nodes().max_by_key(|&node| graph.degree(node)).unwrap_or(0);
    let mut search = Search::default();
    search.measure(graph, hub, &[]);
    let mut order = Vec::from_iter(graph.nodes());
    order.sort_by(|&a, &b| search.distances[a as usize].total_cmp(&search.distances[b as usize]));
    order
}

/// In the units of [`Piece::search_cost`].
#[inline(always)]
fn node_cost(graph: &Adjacency, node: u32) -> usize {
    graph.degree(node) + 4
}

/// One thread's memory.
#[derive(Default)]
pub(crate) struct Relaxation {
    rows: Vec<Row>,
    /// Whether an in-neighbour has changed since the node last looked.
    is_stale: Vec<bool>,
    search: Search,
}

impl Relaxation {
    pub fn bytes(graph: &Adjacency) -> u64 {
        ((size_of::<Row>() + 1) * graph.node_count()) as u64 + Search::bytes(graph)
    }

    /// Each node's distances from up to [`LANES`] sources.
    pub fn measure(&mut self, piece: &Piece, sources: &[u32], control: &Control) -> Result<&[Row]> {
        // The trial saw one batch only, and at worst the method takes a sweep for each node.
        if self.relax(piece, sources, BREAK_EVEN * piece.search_cost(), control)?.is_none() {
            for (lane, &source) in sources.iter().enumerate() {
                control.check()?;
                self.search.measure(&piece.graph, source, &[]);
                for (row, &distance) in self.rows.iter_mut().zip(&self.search.distances) {
                    row.0[lane] = distance;
                }
            }
        }
        Ok(&self.rows)
    }

    /// Returns the work done, or `None` when it gives up beyond `limit`.
    fn relax(
        &mut self,
        piece: &Piece,
        sources: &[u32],
        limit: f64,
        control: &Control,
    ) -> Result<Option<f64>> {
        let size = piece.graph.node_count();
        refill(&mut self.rows, size, Row([f64::INFINITY; LANES]));
        refill(&mut self.is_stale, size, false);
        for (lane, &source) in sources.iter().enumerate() {
            self.rows[source as usize].0[lane] = 0.0;
            mark_stale(piece.graph.neighbours(source), &mut self.is_stale);
        }
        let mut work = 0.0;
        let mut is_inwards = true;
        while self.is_stale.contains(&true) {
            control.check()?;
            if work > limit {
                return Ok(None);
            }
            work += sweep(piece, &mut self.rows, &mut self.is_stale, is_inwards) as f64;
            is_inwards = !is_inwards;
        }
        Ok(Some(work))
    }
}

#[inline(always)]
fn mark_stale(nodes: &[u32], is_stale: &mut [bool]) {
    nodes.iter().for_each(|&node| is_stale[node as usize] = true);
}

/// Relaxes each stale node once, and returns the work done.
#[multiversion(targets("x86_64+avx2"))]
fn sweep(piece: &Piece, rows: &mut [Row], is_stale: &mut [bool], is_inwards: bool) -> usize {
    let incoming = piece.incoming();
    let lengths = incoming.weights.as_deref().unwrap_or_default();
    // Passing over the nodes that are not stale has its cost too.
    let mut work = rows.len() / 8;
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
        work += node_cost(incoming, node as u32);
    }
    work
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::checker::{AllPairs, any_graph, assert_close, cases, graph_of};
    use crate::graph::generate::Model;

    fn lane(rows: &[Row], lane: usize) -> Vec<f64> {
        rows.iter().map(|row| row.0[lane]).collect()
    }

    fn with_lengths(model: Model, size: u32) -> Piece {
        let graph = model.generate(size, 1).unwrap();
        let length = |at: u32| f64::from(1 + at.wrapping_mul(2_654_435_761) % 997);
        let edges = graph.edges().zip(0..).map(|(edge, at)| (edge.from, edge.to, length(at)));
        Piece::whole(graph_of(size, false, Some(WeightKind::Length), edges).adjacency)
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
            let mut relaxation = Relaxation::default();
            for sources in Vec::from_iter(graph.nodes()).chunks(LANES) {
                let rows = relaxation.measure(&piece, sources, &Control::default()).unwrap();
                for (at, &source) in sources.iter().enumerate() {
                    assert_close(&finite(&lane(rows, at)), &finite(&truth[source as usize]));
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
        let mut relaxation = Relaxation::default();
        let limit = BREAK_EVEN * piece.search_cost();
        assert_eq!(relaxation.relax(&piece, &[0], limit, &control).unwrap(), None);
        let distances = lane(relaxation.measure(&piece, &[0], &control).unwrap(), 0);
        assert!((0..4000).all(|at| distances[node(at) as usize] == f64::from(at) / 2.0));
    }

    #[test]
    fn the_trial_takes_a_small_world_and_leaves_a_ring() {
        assert!(if_faster(&with_lengths(Model::BarabasiAlbert { links: 3 }, 2000)).is_some());
        let ring = (0..2000).map(|node| (node, (node + 1) % 2000, f64::from(1 + node)));
        let ring = graph_of(2000, false, Some(WeightKind::Length), ring);
        assert!(if_faster(&Piece::whole(ring.adjacency)).is_none());
    }
}
