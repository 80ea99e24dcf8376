//! Betweenness from a uniform sample of ordered pairs of nodes, drawn with replacement.
//!
//! Each inner node gets its exact share of a pair's shortest paths, a number from 0 to 1 whose mean
//! over all pairs is the node's betweenness over their number. That varies less than one drawn
//! path would.

use std::ops::Range;
use std::time::Instant;

use rand::RngExt;

use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::meeting::Meeting;
use crate::compute::sweep::{Part, Sweep};
use crate::random::seeded;
use crate::{Control, Result};

/// Pairs in one unit of work. A unit's pairs follow from the seed and its number alone.
pub(crate) const UNIT: usize = 256;
const PROBED_PAIRS: usize = 32;

pub(crate) struct PairSample<'a> {
    piece: &'a Piece,
    seed: u64,
    pub units: usize,
    /// For each node the sum of its shares, and of their squares.
    sums: Vec<f64>,
}

#[derive(Default)]
struct Workspace {
    meeting: Meeting,
    sums: Vec<[f64; 2]>,
    touched: Vec<u32>,
}

impl<'a> PairSample<'a> {
    /// The piece must have at least two nodes.
    pub fn new(piece: &'a Piece, seed: u64) -> Self {
        Self { piece, seed, units: 0, sums: vec![0.0; 2 * piece.graph.node_count()] }
    }

    pub fn size(&self) -> usize {
        self.units * UNIT
    }

    fn graphs(&self) -> [&crate::graph::Adjacency; 2] {
        [&self.piece.graph, self.piece.incoming()]
    }

    fn pairs(&self, stream: u64) -> impl Iterator<Item = [u32; 2]> {
        let size = self.piece.graph.node_count() as u32;
        let mut random = seeded(self.seed);
        random.set_stream(stream);
        std::iter::repeat_with(move || {
            let from = random.random_range(0..size);
            [from, (from + random.random_range(1..size)) % size]
        })
    }

    /// The arcs that a pair's search reads, judged by a few pairs that are no part of the sample.
    pub fn work_a_pair(&self, control: &Control) -> Result<f64> {
        let mut meeting = Meeting::default();
        for ends in self.pairs(u64::MAX).take(PROBED_PAIRS) {
            control.check()?;
            meeting.share_paths(self.graphs(), ends, |_, _| {});
        }
        Ok(1.0 + meeting.work as f64 / PROBED_PAIRS as f64)
    }

    /// Grows the sample to this many units, or until the deadline.
    pub fn grow(
        &mut self,
        units: usize,
        deadline: Option<Instant>,
        control: &Control,
    ) -> Result<String> {
        let Range { start, end } = self.units..units;
        let stage = format!("betweenness from pair {}", start * UNIT);
        let size = self.piece.graph.node_count();
        let sweep = Sweep {
            stage: &stage,
            costs: vec![1.0; end - start],
            width: 2 * size,
            numbering: vec![&self.piece.members],
            scratch_bytes: 120 * size as u64,
            deadline,
        };
        let partial = sweep.run(control, |workspace: &mut Workspace, unit| {
            let Workspace { meeting, sums, touched } = workspace;
            sums.resize(size, [0.0; 2]);
            for ends in self.pairs((start + unit) as u64).take(UNIT) {
                control.check()?;
                meeting.share_paths(self.graphs(), ends, |node, share| {
                    let own = &mut sums[node as usize];
                    touched.extend((own[0] == 0.0).then_some(node));
                    *own = [own[0] + share, own[1] + share * share];
                });
            }
            let entries =
                |node: u32| (2 * node as usize..).zip(std::mem::take(&mut sums[node as usize]));
            Ok(Part { scattered: touched.drain(..).flat_map(entries).collect(), ..Part::default() })
        })?;
        self.units += partial.units_done;
        self.sums.iter_mut().zip(partial.sums).for_each(|(sum, more)| *sum += more);
        Ok(stage)
    }

    /// The mean of the node's shares, and their sample variance.
    pub fn moments(&self, node: usize) -> [f64; 2] {
        let size = self.size() as f64;
        let mean = self.sums[2 * node] / size;
        [mean, (self.sums[2 * node + 1] - size * mean * mean).max(0.0) / (size - 1.0)]
    }
}
