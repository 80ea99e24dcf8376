//! What a few searches tell of a piece, and which kernels give the right sums on it.

use crate::centrality::betweenness::MAX_NODES;
use crate::centrality::paths::layout::{Kernel, Measure};
use crate::centrality::paths::reductions::chains::{MAX_INNER_NODES, cover};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::few_lengths::Layers;
use crate::compute::price::Cost;
use crate::compute::search::{LengthRange, Search, TIE_TOLERANCE};

/// Sources differ in what they reach, unless the piece is undirected and connected. So it is
/// searched from up to this many, or until that has cost a few searches of the whole.
const MOST_SEARCHES: usize = 1024;
const WHOLE_SEARCHES: usize = 6;

/// One search, on average.
#[derive(Clone, Copy, Default)]
pub(super) struct Reach {
    pub nodes: f64,
    pub arcs: f64,
    /// The arcs on shortest paths.
    pub steps: f64,
    pub cost: Cost,
}

pub(super) struct Survey {
    pub nodes: usize,
    pub arcs: usize,
    pub sources: usize,
    pub is_directed: bool,
    pub is_weighted: bool,
    pub reach: Reach,
    /// The longest distance that was seen.
    pub farthest: f64,
    pub lengths: LengthRange,
    /// Their number, if there are few.
    pub distinct_lengths: Option<usize>,
    /// The searches that serve all nodes, if the piece has chains.
    pub chain_searches: Option<usize>,
    is_connected: bool,
    is_tree: bool,
    counts_all_pairs: bool,
    has_uneven_masses: bool,
}

impl Survey {
    /// `is_connected` leaves direction aside.
    pub fn of(piece: &Piece, is_connected: bool) -> Self {
        let graph = &piece.graph;
        let (nodes, arcs) = (graph.node_count(), graph.heads.len());
        let sources = Vec::from_iter(piece.sources());
        let is_even = is_connected && !graph.directed;
        let (reach, farthest) =
            search_from(piece, &sources, if is_even { 1 } else { MOST_SEARCHES });
        let edges = || match graph.directed {
            true => piece.undirected().edge_count(),
            false => arcs / 2,
        };
        Self {
            nodes,
            arcs,
            sources: sources.len(),
            is_directed: graph.directed,
            is_weighted: graph.weights.is_some(),
            reach,
            farthest,
            lengths: piece.lengths,
            distinct_lengths: Layers::lengths(graph).map(|lengths| lengths.len()),
            chain_searches: (is_even && arcs < 4 * nodes).then(|| cover(graph).search_count()),
            is_connected,
            is_tree: is_connected && arcs < 2 * nodes && edges() < nodes,
            counts_all_pairs: piece.demands.is_none(),
            has_uneven_masses: piece.has_uneven_masses(),
        }
    }

    /// Whether an edge is so short that a path ties with one that is longer by it.
    pub fn has_edges_within_ties(&self) -> bool {
        self.is_weighted && !self.is_tree && self.lengths.least <= TIE_TOLERANCE * self.farthest
    }

    /// Whether the kernel gives the right sums.
    pub fn allows(&self, kernel: Kernel, measure: Measure) -> bool {
        let LengthRange { least, most, .. } = self.lengths;
        let counts_paths = measure.counts_paths();
        let fits_links = !counts_paths || self.nodes <= MAX_NODES;
        let longest = self.nodes as f64 * most;
        match kernel {
            Kernel::Singles => true,
            Kernel::Tree | Kernel::Chains | Kernel::PairsOnce if !self.counts_all_pairs => false,
            Kernel::Layers if self.has_uneven_masses && !counts_paths => false,
            // The other undirected pieces have masses. Exponentials need room on both sides.
            Kernel::Tree => {
                let has_reciprocals = measure == Measure::Distances { reciprocals: true };
                let is_in_range = !has_reciprocals || least > 1e-100 && most < 1e100;
                self.is_tree && (self.is_directed || has_reciprocals) && is_in_range
            }
            Kernel::Chains => {
                let round_trip = 2.0 * self.farthest + (MAX_INNER_NODES + 2) as f64 * most;
                let ties_once = !self.is_weighted || least > 4.0 * TIE_TOLERANCE * round_trip;
                self.chain_searches.is_some()
                    && (!counts_paths || measure == Measure::NodeBetweenness && ties_once)
            }
            Kernel::Levels => !self.is_weighted && fits_links,
            Kernel::LevelsInReach => !self.is_weighted && fits_links && self.is_directed,
            Kernel::PairsOnce => {
                !self.is_weighted
                    && fits_links
                    && counts_paths
                    && !self.is_directed
                    && self.is_connected
            }
            Kernel::Layers => {
                self.distinct_lengths.is_some() && fits_links && measure != Measure::EdgeBetweenness
            }
            // Each arc must lengthen the longest path in spite of rounding.
            Kernel::Relaxation => {
                self.is_weighted && self.is_connected && (!counts_paths || least > 1e-15 * longest)
            }
            Kernel::Guided => fits_links,
        }
    }
}

/// The mean of up to `most` searches, and the longest distance.
fn search_from(piece: &Piece, sources: &[u32], most: usize) -> (Reach, f64) {
    let graph = &piece.graph;
    let mut search = Search::default();
    let [mut nodes, mut arcs, mut steps, mut count] = [0; 4];
    let mut farthest = 0.0_f64;
    while count < most.min(sources.len().div_ceil(16))
        && nodes < WHOLE_SEARCHES * graph.node_count()
    {
        // Steps of the golden ratio spread evenly, wherever they stop.
        let place = (0.5 + 0.618_033_988_749_895 * count as f64).fract() * sources.len() as f64;
        search.spread(graph, piece.lengths, &[sources[place as usize]], &[]);
        for &node in search.reached() {
            arcs += graph.degree(node);
            farthest = farthest.max(search.distances[node as usize]);
        }
        nodes += search.reached().len();
        steps += search.paths.step_count();
        count += 1;
    }
    let [nodes, arcs, steps] = [nodes, arcs, steps].map(|sum| sum as f64 / count.max(1) as f64);
    (Reach { nodes, arcs, steps, cost: search.cost / count.max(1) as f64 }, farthest)
}
