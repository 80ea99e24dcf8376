//! Distances from 512 sources a pass, one bit a source (Then et al. 2014).
//!
//! Each node keeps the set of sources that have reached it. A level is an OR of neighbours' sets,
//! and the bits that are new say how many sources lie at that distance. Sums are kept at the
//! target, so a directed graph yields incoming distances. Memory: 140 bytes a node.

use multiversion::multiversion;

use super::{DistanceMetric, SUMS, add_terms, terms};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::memory::{prefetch, refill};
use crate::compute::price::{self, Cost};
use crate::{Control, Result};

const WORDS: usize = 8;
pub(in crate::centrality) const LEVEL_SOURCES: usize = 64 * WORDS;
/// How many arcs ahead sets are fetched.
const AHEAD: usize = 24;

/// Cuts `sources`, in which equal masses stand together, into words of up to 64 of one mass.
/// Uneven masses are added bit by bit, so there a word may mix them.
pub(super) fn words<'a>(piece: &Piece, sources: &'a [u32]) -> impl Iterator<Item = &'a [u32]> {
    let equal_masses = sources.chunk_by(|&a, &b| {
        piece.has_uneven_masses() || piece.masses[a as usize] == piece.masses[b as usize]
    });
    equal_masses.flat_map(|run| run.chunks(64))
}

/// Cuts them into units, each of as many words as one pass takes.
pub(in crate::centrality) fn level_units(piece: &Piece, sources: &[u32]) -> Vec<Vec<u32>> {
    Vec::from_iter(words(piece, sources)).chunks(WORDS).map(<[_]>::concat).collect()
}

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
struct Set([u64; WORDS]);

impl Set {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        for word in 0..WORDS {
            self.0[word] |= other.0[word];
        }
    }

    /// Of the sources that the `other` set lacks.
    #[inline(always)]
    fn mass_beyond(&self, other: &Self, masses: &[[f64; 64]; WORDS]) -> f64 {
        let mut mass = 0.0;
        for ((own, other), masses) in self.0.iter().zip(&other.0).zip(masses) {
            let mut bits = own & !other;
            while bits != 0 {
                mass += masses[bits.trailing_zeros() as usize];
                bits &= bits - 1;
            }
        }
        mass
    }
}

#[derive(Default)]
pub(super) struct Pass {
    reached: Vec<Set>,
    /// Equal to `reached` between levels.
    next: Vec<Set>,
    /// The mass of the sources that have reached each node.
    masses: Vec<u32>,
    frontier: Vec<u32>,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    /// Of all passes so far.
    pub cost: Cost,
}

impl Pass {
    /// Adds the distances from up to [`WORDS`] of the [`words`].
    pub fn accumulate(
        &mut self,
        piece: &Piece,
        words: &[&[u32]],
        metric: DistanceMetric,
        sums: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        spread(self, piece, words, metric, sums, control)
    }
}

// AVX-512 is left out on purpose: compilers have made this loop three times slower with it.
#[multiversion(targets("x86_64+avx2+popcnt", "x86_64+popcnt"))]
fn spread(
    pass: &mut Pass,
    piece: &Piece,
    words: &[&[u32]],
    metric: DistanceMetric,
    sums: &mut [f64],
    control: &Control,
) -> Result<()> {
    // Closures written here would carry the target's features, and then not be inlined.
    match piece.has_uneven_masses() {
        true => spread_levels::<true>(pass, piece, words, metric, sums, control),
        false => spread_levels::<false>(pass, piece, words, metric, sums, control),
    }
}

#[inline(always)]
fn spread_levels<const IS_UNEVEN: bool>(
    pass: &mut Pass,
    piece: &Piece,
    words: &[&[u32]],
    metric: DistanceMetric,
    sums: &mut [f64],
    control: &Control,
) -> Result<()> {
    let graph = &piece.graph;
    let incoming = piece.incoming();
    let size = piece.graph.node_count();
    refill(&mut pass.reached, size, Set::default());
    refill(&mut pass.masses, size, 0);
    refill(&mut pass.is_touched, size, false);
    pass.touched.resize(size + 1, 0);
    pass.frontier.resize(size + 1, 0);
    let mut word_masses = [0u32; WORDS];
    let mut bit_masses = [[0.0; 64]; WORDS];
    let mut full_mass = 0;
    let mut frontier_count = 0;
    for (word, sources) in words.iter().enumerate() {
        word_masses[word] = if IS_UNEVEN { 1 } else { piece.masses[sources[0] as usize] as u32 };
        for (bit, &source) in sources.iter().enumerate() {
            bit_masses[word][bit] = piece.masses[source as usize];
            pass.reached[source as usize].0[word] = 1 << bit;
            pass.masses[source as usize] = word_masses[word];
            pass.frontier[frontier_count] = source;
            frontier_count += 1;
            full_mass += word_masses[word];
        }
    }
    pass.next.clone_from(&pass.reached);
    pass.cost += price::SET_LEVEL.over(size, 0);
    let reached = &mut pass.reached[..];
    let next = &mut pass.next[..];
    let masses = &mut pass.masses[..];
    let frontier = &mut pass.frontier[..];
    let touched = &mut pass.touched[..];
    let is_touched = &mut pass.is_touched[..];
    let sums = sums.as_chunks_mut::<SUMS>().0;

    let mut unfinished_arcs = incoming.heads.len();
    let mut frontier_arcs: usize =
        frontier[..frontier_count].iter().map(|&node| graph.degree(node)).sum();
    let mut depth = 0.0;
    while frontier_arcs > 0 {
        control.check()?;
        depth += 1.0;
        let terms = terms(depth, metric);
        let mut touched_count = 0;
        // A pushed arc writes a scattered row, a pulled one only reads it.
        if unfinished_arcs + size / 2 < 3 * frontier_arcs {
            for (node, &mass) in masses.iter().enumerate() {
                touched[touched_count] = node as u32;
                touched_count += usize::from(mass != full_mass);
            }
            for &node in &touched[..touched_count] {
                let mut set = reached[node as usize];
                for arc in incoming.arcs(node) {
                    prefetch(
                        reached,
                        incoming.heads.get(arc + AHEAD).map_or(0, |&coming| coming as usize),
                    );
                    set.add(&reached[incoming.heads[arc] as usize]);
                }
                next[node as usize] = set;
            }
        } else {
            for &node in &frontier[..frontier_count] {
                let set = reached[node as usize];
                for &near in graph.neighbours(node) {
                    next[near as usize].add(&set);
                    touched[touched_count] = near;
                    touched_count +=
                        usize::from(!std::mem::replace(&mut is_touched[near as usize], true));
                }
            }
            touched[..touched_count].iter().for_each(|&node| is_touched[node as usize] = false);
        }

        pass.cost += price::SET_LEVEL.over(touched_count, unfinished_arcs.min(2 * frontier_arcs));
        (frontier_count, frontier_arcs) = (0, 0);
        for &node in &touched[..touched_count] {
            let set = &next[node as usize];
            let before = std::mem::replace(&mut reached[node as usize], *set);
            let mut mass = 0;
            for (word, word_mass) in set.0.iter().zip(&word_masses) {
                mass += word.count_ones() * word_mass;
            }
            let arrived = mass - std::mem::replace(&mut masses[node as usize], mass);
            let weight =
                if IS_UNEVEN { set.mass_beyond(&before, &bit_masses) } else { f64::from(arrived) };
            add_terms(&mut sums[node as usize], weight, &terms);
            frontier[frontier_count] = node;
            frontier_count += usize::from(arrived > 0);
            frontier_arcs += graph.degree(node) * usize::from(arrived > 0);
            unfinished_arcs -=
                incoming.degree(node) * usize::from((arrived > 0) & (mass == full_mass));
        }
    }
    Ok(())
}
