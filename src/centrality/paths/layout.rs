//! The kernels, and how each wants a piece numbered and cut into units of work.

use super::orders;
use super::reductions::chains::{Chain, cover};
use super::reductions::pieces::Piece;
use super::reductions::trees::Forest;
use super::searches::few_lengths::Layers;
use super::searches::masks::MAX_SOURCES;
use super::searches::{guided, relaxation};
use crate::centrality::betweenness::LANES;
use crate::centrality::closeness::{self, Region, TreeTerms};

/// Plain searches or chains in one unit of work, unless each reaches little.
pub(in crate::centrality) const SEARCH_UNIT: usize = 16;
/// Graphs of a lower mean degree are taken for roads or grids.
pub(super) const ROAD_DEGREE: usize = 5;

/// What one pass over a graph gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    NodeBetweenness,
    EdgeBetweenness,
    /// Without `reciprocals`, only counts and sums will be meaningful.
    Distances {
        reciprocals: bool,
    },
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::NodeBetweenness => "betweenness",
            Self::EdgeBetweenness => "edge betweenness",
            Self::Distances { .. } => "distances",
        }
    }

    pub fn counts_paths(self) -> bool {
        !matches!(self, Self::Distances { .. })
    }

    /// How many sums a piece has.
    pub(super) fn width(self, piece: &Piece) -> usize {
        match self {
            Self::NodeBetweenness => piece.graph.node_count(),
            Self::EdgeBetweenness => piece.graph.heads.len(),
            Self::Distances { .. } => closeness::SUMS * piece.graph.node_count(),
        }
    }
}

/// A way through one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kernel {
    /// No search: two passes over a piece that is a tree, direction aside.
    Tree,
    /// One search a source, which costs what it reaches.
    Singles,
    /// Two searches for all the sources on a chain.
    Chains,
    /// Breadth-first search from many sources, one bit a source.
    Levels,
    /// The same, on a copy of what a unit's sources reach.
    LevelsInReach,
    /// The same, counting each undirected pair from one end only.
    PairsOnce,
    /// The same, where edges have a few lengths.
    Layers,
    /// Any lengths in a small world: sweeps towards the largest hub and away from it.
    Relaxation,
    /// Any lengths in a deep graph: one search gives the order for many sources near each other.
    Guided,
}

impl Kernel {
    pub const ALL: [Self; 9] = [
        Self::Tree,
        Self::Singles,
        Self::Chains,
        Self::Levels,
        Self::LevelsInReach,
        Self::PairsOnce,
        Self::Layers,
        Self::Relaxation,
        Self::Guided,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tree => "tree",
            Self::Singles => "singles",
            Self::Chains => "chains",
            Self::Levels => "levels",
            Self::LevelsInReach => "levels-in-reach",
            Self::PairsOnce => "pairs-once",
            Self::Layers => "layers",
            Self::Relaxation => "relaxation",
            Self::Guided => "guided",
        }
    }
}

/// One unit of work.
pub(in crate::centrality) enum Unit {
    Sources(Vec<u32>),
    Chains(Vec<Chain>),
    Regions(Vec<Region>),
    /// All of a tree's path counts.
    Tree,
    TreeTerms(TreeTerms),
}

/// What a kernel works out once for all its units.
pub(in crate::centrality) enum Aid {
    None,
    Forest(Forest),
    Layers(Layers),
    /// Each node's place in the order of the sources, or of the strong components.
    Ranks(Vec<u32>),
}

impl Aid {
    pub fn ranks(&self) -> Option<&[u32]> {
        if let Self::Ranks(ranks) = self { Some(ranks) } else { None }
    }
}

/// A piece that is ready for its kernel.
pub(in crate::centrality) struct Layout {
    pub kernel: Kernel,
    pub piece: Piece,
    pub aid: Aid,
    pub units: Vec<Unit>,
}

pub(super) fn in_runs(sources: &[u32], run: usize) -> Vec<Unit> {
    sources.chunks(run).map(|run| Unit::Sources(run.to_vec())).collect()
}

impl Layout {
    /// The kernel must apply to the piece. A search reaches `reached_share` of it on average.
    pub fn new(piece: &Piece, kernel: Kernel, measure: Measure, reached_share: f64) -> Self {
        let (piece, aid, units) = match kernel {
            Kernel::Tree => tree(piece, measure),
            Kernel::Singles => singles(piece, reached_share),
            Kernel::Chains => chains(piece.renumbered(&orders::by_place(piece)), measure),
            Kernel::Levels | Kernel::LevelsInReach => levels(piece, measure),
            Kernel::PairsOnce => pairs_once(piece),
            Kernel::Layers => layers(piece, measure),
            Kernel::Relaxation => relaxed(piece),
            Kernel::Guided => guided(piece),
        };
        Self { kernel, piece, aid, units }
    }

    /// Makes a piece's chains and the nodes on none into units.
    pub(super) fn of_chains(piece: Piece, measure: Measure) -> Self {
        let (piece, aid, units) = chains(piece, measure);
        Self { kernel: Kernel::Chains, piece, aid, units }
    }

    pub fn bytes(&self) -> u64 {
        let graph = &self.piece.graph;
        let aid = match self.aid {
            Aid::None | Aid::Ranks(_) => 4 * graph.node_count(),
            Aid::Forest(_) => 32 * graph.node_count(),
            Aid::Layers(_) => 16 * graph.node_count() + 8 * graph.heads.len(),
        };
        self.piece.bytes() + (aid + 8 * graph.node_count()) as u64
    }

    /// The lists that tell this layout from any other of the same graph.
    pub(super) fn numbering(&self) -> impl Iterator<Item = &[u32]> {
        static NUMBERS: [u32; Kernel::ALL.len()] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
        let sources = self.units.iter().filter_map(|unit| match unit {
            Unit::Sources(sources) => Some(&sources[..]),
            _ => None,
        });
        let kernel = std::slice::from_ref(&NUMBERS[self.kernel as usize]);
        [kernel, &self.piece.members[..]].into_iter().chain(sources)
    }
}

type Parts = (Piece, Aid, Vec<Unit>);

fn tree(piece: &Piece, measure: Measure) -> Parts {
    let piece = piece.renumbered(&orders::breadth_first(&piece.undirected()));
    let forest = Forest::of(&piece.graph);
    let units = match measure {
        Measure::Distances { reciprocals } => {
            TreeTerms::all(&piece, &forest, reciprocals).into_iter().map(Unit::TreeTerms).collect()
        }
        Measure::NodeBetweenness | Measure::EdgeBetweenness => vec![Unit::Tree],
    };
    (piece, Aid::Forest(forest), units)
}

fn singles(piece: &Piece, reached_share: f64) -> Parts {
    let piece = piece.renumbered(&orders::breadth_first(&piece.undirected()));
    let sources = Vec::from_iter(piece.sources());
    // Each unit has sums for the whole piece, so it must search several times as much as that.
    let run = ((SEARCH_UNIT as f64 / reached_share) as usize).min(sources.len() / 16);
    let units = in_runs(&sources, run.max(SEARCH_UNIT));
    (piece, Aid::None, units)
}

fn chains(piece: Piece, measure: Measure) -> Parts {
    let units = if measure.counts_paths() {
        let cover = cover(&piece.graph);
        let chains = cover.chains.chunks(SEARCH_UNIT / 2).map(|run| Unit::Chains(run.to_vec()));
        in_runs(&cover.singles, SEARCH_UNIT).into_iter().chain(chains).collect()
    } else {
        let regions = closeness::regions(&piece.graph);
        regions.chunks(SEARCH_UNIT / 2).map(|run| Unit::Regions(run.to_vec())).collect()
    };
    (piece, Aid::None, units)
}

fn levels(piece: &Piece, measure: Measure) -> Parts {
    if measure.counts_paths() {
        let piece = piece.by_degree();
        let sources = orders::in_full_runs(orders::balls(&piece, piece.incoming(), LANES), LANES);
        return (piece, Aid::None, in_runs(&sources, MAX_SOURCES));
    }
    // In a small world 512 sources are never close together, and looking for them is wasted time.
    let is_road_like = piece.graph.heads.len() < ROAD_DEGREE * piece.graph.node_count();
    let piece =
        if is_road_like { piece.renumbered(&orders::by_place(piece)) } else { piece.by_degree() };
    let sources = if is_road_like {
        let run = closeness::LEVEL_SOURCES;
        orders::in_full_runs(orders::balls(&piece, &piece.undirected(), run), run)
    } else {
        piece.sources().collect()
    };
    let units = by_mass(&piece, sources);
    (piece, Aid::None, units)
}

/// Units for the search from 512 sources.
pub(super) fn by_mass(piece: &Piece, mut sources: Vec<u32>) -> Vec<Unit> {
    if !piece.has_uneven_masses() {
        sources.sort_by_key(|&source| piece.masses[source as usize] as u32);
    }
    closeness::level_units(piece, &sources).into_iter().map(Unit::Sources).collect()
}

fn pairs_once(piece: &Piece) -> Parts {
    let piece = piece.by_degree();
    let sources = orders::periphery_first(&piece.graph);
    (piece, Aid::Ranks(crate::graph::inverse(&sources)), in_runs(&sources, MAX_SOURCES))
}

fn layers(piece: &Piece, measure: Measure) -> Parts {
    let piece = piece.by_degree();
    let run = if measure.counts_paths() { LANES } else { MAX_SOURCES };
    let mut sources =
        orders::in_full_runs(orders::balls_by_length(&piece, piece.incoming(), run), run);
    let mass = |source: &u32| {
        if measure.counts_paths() { 0 } else { piece.masses[*source as usize] as u32 }
    };
    sources.sort_by_key(mass);
    let units = sources
        .chunk_by(|a, b| mass(a) == mass(b))
        .flat_map(|run| in_runs(run, MAX_SOURCES))
        .collect();
    let layers = Layers::of(&piece.graph);
    (piece, Aid::Layers(layers), units)
}

fn relaxed(piece: &Piece) -> Parts {
    let piece = piece.renumbered(&orders::outwards_from_hub(&piece.undirected()));
    let balls = orders::balls_by_length(&piece, piece.incoming(), relaxation::LANES);
    let units = in_runs(&orders::in_full_runs(balls, relaxation::LANES), relaxation::UNIT);
    (piece, Aid::None, units)
}

fn guided(piece: &Piece) -> Parts {
    let piece = piece.renumbered(&orders::by_place(piece));
    let balls = orders::balls_by_length(&piece, &piece.undirected(), guided::UNIT);
    let aid = match piece.graph.directed {
        true => Aid::Ranks(piece.graph.strong_components_sinks_first()),
        false => Aid::None,
    };
    (piece, aid, balls.into_iter().map(Unit::Sources).collect())
}
