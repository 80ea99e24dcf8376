//! Betweenness from a sample of ordered pairs of nodes, drawn with replacement.
//!
//! Each inner node gets its exact share of a pair's shortest paths, a number from 0 to 1 whose mean
//! over all pairs is the node's betweenness over their number. That varies less than one drawn
//! path would.

use std::time::Instant;

use rand::RngExt;
use rand::distr::weighted::WeightedIndex;

use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::meeting::{Meeting, Ways};
use crate::compute::price::Cost;
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::error::error;
use crate::random::seeded;
use crate::{Control, Error, Result};

/// Pairs in one unit of work. A unit's pairs follow from the seed and its number alone.
pub(super) const UNIT: usize = 256;
/// More than any time limit allows.
pub(super) const MOST_UNITS: usize = 1 << 22;
const PROBED_PAIRS: usize = 32;

/// A graph that is ready for searches between its pairs.
pub(super) struct PairSearch<'a> {
    pub piece: &'a Piece,
    ways: Ways<'a>,
    /// Draw the origin and the destination, unless all pairs are equally likely.
    ends: Option<[WeightedIndex<f64>; 2]>,
    seed: u64,
    /// Judged by a few pairs that are no part of any sample.
    pub unit_cost: Cost,
}

impl<'a> PairSearch<'a> {
    /// The piece must have at least two nodes.
    pub fn new(piece: &'a Piece, seed: u64, control: &Control) -> Result<Self> {
        Self::between(piece, None, seed, control)
    }

    /// Draws each end by the `weights` of the whole graph's nodes. A pair of equal ends has no path.
    pub fn between(
        piece: &'a Piece,
        weights: Option<[&[f64]; 2]>,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let ways = Ways::new(&piece.graph, piece.incoming());
        let urn = |weights: &[f64]| {
            WeightedIndex::new(piece.members.iter().map(|&node| weights[node as usize]))
                .map_err(|cause| error!(Failed, "internal error in drawing pairs: {cause}"))
        };
        let ends = weights
            .map(|[origins, destinations]| Ok::<_, Error>([urn(origins)?, urn(destinations)?]));
        let search = Self { piece, ways, ends: ends.transpose()?, seed, unit_cost: 0.0 };
        let mut meeting = Meeting::default();
        for ends in search.pairs(u64::MAX, PROBED_PAIRS) {
            control.check()?;
            meeting.share_paths(&search.ways, ends, |_, _| {});
        }
        Ok(Self { unit_cost: UNIT as f64 * meeting.cost / PROBED_PAIRS as f64, ..search })
    }

    pub fn bytes(&self) -> u64 {
        self.piece.bytes() + self.ways.bytes()
    }

    fn pairs(&self, stream: u64, count: usize) -> impl Iterator<Item = [u32; 2]> {
        let size = self.piece.graph.node_count() as u32;
        let mut random = seeded(self.seed);
        random.set_stream(stream);
        let draws = std::iter::repeat_with(move || {
            if let Some(ends) = &self.ends {
                return ends.each_ref().map(|urn| random.sample(urn) as u32);
            }
            let from = random.random_range(0..size);
            [from, (from + random.random_range(1..size)) % size]
        });
        draws.take(count).filter(|[from, to]| from != to)
    }
}

#[derive(Clone, Copy)]
enum Purpose {
    Estimate,
    /// Independent of the other, for choices that must not depend on it.
    Pilot,
}

impl Purpose {
    fn stage(self, first_unit: usize) -> String {
        match self {
            Self::Estimate => format!("betweenness from pair {}", first_unit * UNIT),
            Self::Pilot => format!("betweenness from pilot pair {}", first_unit * UNIT),
        }
    }

    fn stream(self, unit: usize) -> u64 {
        unit as u64 + ((self as u64) << 62)
    }
}

pub(super) fn first_stage() -> String {
    Purpose::Estimate.stage(0)
}

pub(super) struct PairSample<'a> {
    search: &'a PairSearch<'a>,
    purpose: Purpose,
    pub units: usize,
    /// For each node the sum of its shares, and of their squares.
    pub sums: Vec<[f64; 2]>,
}

#[derive(Default)]
struct Workspace {
    meeting: Meeting,
    sums: Vec<[f64; 2]>,
}

impl<'a> PairSample<'a> {
    pub fn new(search: &'a PairSearch<'a>) -> Self {
        let sums = vec![[0.0; 2]; search.piece.graph.node_count()];
        Self { search, purpose: Purpose::Estimate, units: 0, sums }
    }

    pub fn pilot(search: &'a PairSearch<'a>) -> Self {
        Self { purpose: Purpose::Pilot, ..Self::new(search) }
    }

    pub fn size(&self) -> usize {
        self.units * UNIT
    }

    /// With its search.
    pub fn bytes(&self) -> u64 {
        self.search.bytes() + size_of_val(&self.sums[..]) as u64
    }

    /// Under this name the next growth is reported and saved.
    pub fn stage(&self) -> String {
        self.purpose.stage(self.units)
    }

    /// Grows the sample to this many units, or until the deadline.
    pub fn grow(
        &mut self,
        units: usize,
        deadline: Option<Instant>,
        control: &Control,
    ) -> Result<()> {
        let Self { search, purpose, units: start, .. } = *self;
        let size = self.sums.len();
        let sweep = Sweep {
            stage: &self.stage(),
            costs: vec![1.0; units - start],
            width: 2 * size,
            cut: Cut::Unchanged(vec![&search.piece.members]),
            scratch_bytes: (Meeting::BYTES_A_NODE + 16) * size as u64,
            deadline,
        };
        let control = &control.holding(self.bytes());
        let partial = sweep.run(control, |Workspace { meeting, sums }: &mut Workspace, unit| {
            sums.resize(size, [0.0; 2]);
            let mut touched = Vec::new();
            for ends in search.pairs(purpose.stream(start + unit), UNIT) {
                control.check()?;
                meeting.share_paths(&search.ways, ends, |node, share| {
                    let own = &mut sums[node as usize];
                    touched.extend((own[0] == 0.0).then_some(node));
                    *own = [own[0] + share, own[1] + share * share];
                });
            }
            let values = touched.iter().flat_map(|&node| std::mem::take(&mut sums[node as usize]));
            let values = values.collect();
            Ok(Part::of_rows(touched, values))
        })?;
        self.units += partial.units_done;
        let sums = self.sums.as_flattened_mut().iter_mut();
        sums.zip(partial.sums).for_each(|(sum, more)| *sum += more);
        Ok(())
    }

    /// The mean of the node's shares, and their sample variance. Both are 0 before the first draw.
    pub fn moments(&self, node: usize) -> [f64; 2] {
        let size = self.size().max(2) as f64;
        let [sum, squares] = self.sums[node];
        let mean = sum / size;
        [mean, (squares - size * mean * mean).max(0.0) / (size - 1.0)]
    }
}
