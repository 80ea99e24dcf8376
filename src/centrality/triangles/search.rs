//! One thread's search for the triangles at one lowest corner after another.
//!
//! Rows are short and of any length, so a loop over each would end on a wrong guess of the processor.
//! They are read in whole chunks instead, and without a branch, against a small table of the corner's
//! row. What passes that sieve is looked at afterwards.

use super::upward::{CHUNK, Upward};
use crate::compute::memory::prefetch;

/// Rows lie anywhere in memory, so each is asked for this many arcs before its turn.
const AHEAD: usize = 12;
/// The sieve has so many slots for each node of the longest row, and at least so many in all.
const SPARSENESS: usize = 32;
const LEAST_SLOTS: usize = 4096;
/// In a slot that several nodes of the row fall into.
const SHARED: u32 = u32::MAX;
/// Candidates are looked at before there are more.
const MOST_CANDIDATES: usize = 1024;

/// For each node its triangles, and those of them whose far side has an arc both ways.
pub(super) struct Tally {
    pub all: Vec<u64>,
    pub mutual: Vec<u64>,
}

/// An arc from the corner, and one that goes on from there and may end in the corner's row.
type Candidate = [u32; 2];

pub(super) struct Search<'a> {
    upward: &'a Upward,
    /// By a node's lowest bits: its place in the corner's row, from 1, or 0.
    sieve: Vec<u32>,
    candidates: Vec<Candidate>,
    pub tally: Tally,
}

impl<'a> Search<'a> {
    pub fn new(upward: &'a Upward) -> Self {
        let (rows, size) = (&upward.rows, upward.rows.node_count());
        let longest = rows.nodes().map(|node| rows.degree(node)).max().unwrap_or(0);
        let slots = (SPARSENESS * longest).max(LEAST_SLOTS).min(size).next_power_of_two();
        let mutual = vec![0; if upward.is_mutual.is_some() { size } else { 0 }];
        Self {
            upward,
            sieve: vec![0; slots],
            candidates: vec![[0; 2]; MOST_CANDIDATES + longest + CHUNK],
            tally: Tally { all: vec![0; size], mutual },
        }
    }

    pub fn close_triangles_at(&mut self, corner: u32) {
        let rows = &self.upward.rows;
        let (row, mask) = (rows.neighbours(corner), self.sieve.len() - 1);
        for (&near, place) in row.iter().zip(1..) {
            let slot = &mut self.sieve[near as usize & mask];
            *slot = if *slot == 0 { place } else { SHARED };
            prefetch(&self.tally.all, near as usize);
        }
        let mut count = 0;
        for arc in rows.arcs(corner) {
            if let Some(&later) = rows.heads.get(arc + 2 * AHEAD) {
                let soon = rows.arcs(rows.heads[arc + AHEAD]);
                prefetch(&rows.offsets, later as usize);
                prefetch(&rows.heads, soon.start);
                prefetch(&rows.heads, soon.end);
            }
            let onward = rows.arcs(rows.heads[arc]);
            let (sieve, mut first) = (&self.sieve[..=mask], onward.start);
            loop {
                let passing = &mut self.candidates[count..count + CHUNK];
                let mut passed = 0;
                for (far_side, &top) in (first..).zip(&rows.heads[first..first + CHUNK]) {
                    passing[passed % CHUNK] = [arc as u32, far_side as u32];
                    passed +=
                        usize::from((sieve[top as usize & mask] != 0) & (far_side < onward.end));
                }
                (count, first) = (count + passed, first + CHUNK);
                if first >= onward.end {
                    break;
                }
            }
            if count > MOST_CANDIDATES {
                self.confirm(corner, std::mem::take(&mut count));
            }
        }
        self.confirm(corner, count);
        row.iter().for_each(|&near| self.sieve[near as usize & mask] = 0);
    }

    /// Tallies those of the first `count` candidates that are triangles.
    #[inline]
    fn confirm(&mut self, corner: u32, count: usize) {
        let Upward { rows, is_mutual, .. } = self.upward;
        let (row, mut found) = (rows.neighbours(corner), 0);
        for &[near_side, far_side] in &self.candidates[..count] {
            let [middle, top] = [near_side, far_side].map(|arc| rows.heads[arc as usize]);
            let place = match self.sieve[top as usize & (self.sieve.len() - 1)] {
                SHARED => row.binary_search(&top).unwrap_or(0),
                place => place as usize - 1,
            };
            if row[place] != top {
                continue;
            }
            found += 1;
            self.tally.all[middle as usize] += 1;
            self.tally.all[top as usize] += 1;
            if let Some(is_mutual) = is_mutual {
                let third_side = rows.arcs(corner).start + place;
                for (node, opposite) in
                    [(corner, far_side as usize), (middle, third_side), (top, near_side as usize)]
                {
                    self.tally.mutual[node as usize] += u64::from(is_mutual[opposite]);
                }
            }
        }
        self.tally.all[corner as usize] += found;
    }
}
