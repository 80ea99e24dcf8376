//! The triangular factors of shift · I - A for a graph's matrix A, in Crout's form.
//!
//! All pivots are positive just when the shift is above the largest eigenvalue. The matrix is then
//! an M-matrix, so it needs no pivoting, and nothing is subtracted but from the pivots.

use super::elimination::Elimination;
use super::vast::Vast;
use crate::graph::{Adjacency, Edge};
use crate::{Control, Result};

/// What a step's node sends to a later one, and what it takes from it.
#[derive(Clone, Copy)]
struct Entry {
    sent: Vast,
    taken: Vast,
}

pub(super) struct Factors<'a> {
    elimination: &'a Elimination,
    /// For each step, the earlier steps that update it.
    earlier: Adjacency,
    /// The graph's own weights, sent and taken, for each arc of `later`.
    weights: Vec<[f64; 2]>,
    /// The weight of each step's loop.
    loops: Vec<f64>,
    entries: Vec<Entry>,
    pivots: Vec<f64>,
}

impl<'a> Factors<'a> {
    pub fn new(incoming: &Adjacency, elimination: &'a Elimination) -> Self {
        let Elimination { order, later } = elimination;
        let weight = |from: u32, to: u32| {
            let arc = incoming.find_arc(order[to as usize], order[from as usize]);
            arc.map_or(0.0, |arc| incoming.weight(arc))
        };
        let both = |edge: Edge| [weight(edge.from, edge.to), weight(edge.to, edge.from)];
        Self {
            elimination,
            earlier: later.reversed(),
            weights: later.edges().map(both).collect(),
            loops: later.nodes().map(|step| weight(step, step)).collect(),
            entries: vec![Entry { sent: Vast::ZERO, taken: Vast::ZERO }; later.heads.len()],
            pivots: vec![0.0; order.len()],
        }
    }

    /// Returns whether the shift is above the largest eigenvalue. Only then are the factors whole.
    pub fn factorise(&mut self, shift: f64, control: &Control) -> Result<bool> {
        let later = &self.elimination.later;
        // Each step's first arc that has not served yet.
        let mut cursors = later.offsets.clone();
        let mut arc_to = vec![0; self.pivots.len()];
        for step in later.nodes() {
            control.check()?;
            for arc in later.arcs(step) {
                let [sent, taken] = self.weights[arc].map(Vast::from);
                self.entries[arc] = Entry { sent, taken };
                arc_to[later.heads[arc] as usize] = arc as u32;
            }
            let mut returned = self.loops[step as usize];
            for &via in self.earlier.neighbours(step) {
                let first = cursors[via as usize] as usize;
                cursors[via as usize] += 1;
                let own = self.entries[first];
                returned += (own.sent * own.taken).plain();
                for arc in first + 1..later.arcs(via).end {
                    let other = self.entries[arc];
                    let entry = &mut self.entries[arc_to[later.heads[arc] as usize] as usize];
                    entry.sent = entry.sent + own.taken * other.sent;
                    entry.taken = entry.taken + other.taken * own.sent;
                }
            }
            let pivot = shift - returned;
            if pivot <= 0.0 {
                return Ok(false);
            }
            self.pivots[step as usize] = pivot;
            for entry in &mut self.entries[later.arcs(step)] {
                entry.taken = entry.taken / Vast::from(pivot);
            }
        }
        Ok(true)
    }

    /// Replaces `values` by the x for which shift · x = A x + `values`.
    pub fn solve(&self, values: &mut [Vast]) {
        let Elimination { order, later } = self.elimination;
        let mut by_step = Vec::from_iter(order.iter().map(|&node| values[node as usize]));
        for step in later.nodes() {
            let own = by_step[step as usize] / Vast::from(self.pivots[step as usize]);
            by_step[step as usize] = own;
            for arc in later.arcs(step) {
                let other = &mut by_step[later.heads[arc] as usize];
                *other = *other + self.entries[arc].sent * own;
            }
        }
        for step in later.nodes().rev() {
            let taken = |arc: usize| self.entries[arc].taken * by_step[later.heads[arc] as usize];
            by_step[step as usize] = by_step[step as usize] + later.arcs(step).map(taken).sum();
            values[order[step as usize] as usize] = by_step[step as usize];
        }
    }
}
