//! Iterations for directed graphs: the power method for a strong component's eigenvector, and
//! Jacobi's method for the scores that an inflow gives it. Time: O(m) a round.
//!
//! Heavy arcs can raise a tiny score to the top, so each score must settle by a share of itself.

use super::arnoldi;
use super::solve::{Iteration, TOLERANCE};
use crate::compute::product::{gather, update_all};
use crate::graph::Adjacency;

/// Scores below this need not settle: times the least weight, they near the end of `f64`.
const FAINT: f64 = 1e-200;
/// The share of a step that is taken. Under 1, so that cycles settle.
const STRIDE: f64 = 0.8;
/// Most graphs need no more rounds. From then on, Arnoldi's method helps at intervals.
const PLAIN_ROUNDS: usize = 60;
const INTERVAL: usize = 20;

fn is_unsettled(score: f64, next: f64) -> bool {
    (next - score).abs() > TOLERANCE * score.max(FAINT)
}

/// Whether faint scores, which may be wrong, can give a node more than a faint one.
fn amplifies_faint(incoming: &Adjacency, eigenvalue: f64, scores: &[f64]) -> bool {
    let matters = |node: u32| {
        let faint = incoming.links(node).filter(|link| scores[link.0 as usize] < FAINT);
        let gain = faint.map(|link| link.1).sum::<f64>() / eigenvalue;
        gain > 1.0 && gain * FAINT > TOLERANCE * scores[node as usize]
    };
    scores.iter().any(|&score| score < FAINT) && incoming.nodes().any(matters)
}

pub(super) struct Power<'a> {
    incoming: &'a Adjacency,
    /// They add up to 1.
    scores: Vec<f64>,
    stepped: Vec<f64>,
    eigenvalue: f64,
    rounds: usize,
}

impl<'a> Power<'a> {
    pub fn new(incoming: &'a Adjacency) -> Self {
        let scores = vec![1.0 / incoming.node_count() as f64; incoming.node_count()];
        Self { incoming, stepped: scores.clone(), scores, eigenvalue: 0.0, rounds: 0 }
    }

    pub fn finish(self) -> (f64, Vec<f64>) {
        (self.eigenvalue, self.scores)
    }

    /// Multiplies `scores` by the matrix, and returns the sum of the product.
    fn step(incoming: &Adjacency, scores: &[f64], stepped: &mut [f64]) -> f64 {
        update_all(stepped, |node, sum| {
            *sum = gather(incoming, node, scores);
            *sum
        })
    }

    /// Takes Arnoldi's scores if they fit better. On a graph that is far from symmetric they may not.
    fn leap(&mut self) {
        let mut misfit = |scores: &[f64]| {
            let eigenvalue = Self::step(self.incoming, scores, &mut self.stepped);
            let misfit = update_all(&mut self.stepped, |node, sum| {
                (*sum / eigenvalue - scores[node]).abs() / scores[node].max(FAINT)
            });
            if misfit.is_finite() { misfit } else { f64::MAX }
        };
        let scales = Vec::from_iter(self.scores.iter().map(|score| score.max(FAINT)));
        let improved = arnoldi::improve(self.incoming, self.eigenvalue, &scales);
        if misfit(&improved) < misfit(&self.scores) {
            self.scores = improved;
        }
    }
}

impl Iteration for Power<'_> {
    const COST: usize = 4;

    fn round(&mut self) -> bool {
        self.rounds += 1;
        if self.rounds >= PLAIN_ROUNDS && self.rounds.is_multiple_of(INTERVAL) {
            self.leap();
        }
        self.eigenvalue = Self::step(self.incoming, &self.scores, &mut self.stepped);
        let unsettled = update_all(&mut self.scores, |node, score| {
            let (earlier, next) = (*score, self.stepped[node] / self.eigenvalue);
            *score += STRIDE * (next - earlier);
            f64::from(is_unsettled(earlier, next))
        });
        unsettled == 0.0 && !amplifies_faint(self.incoming, self.eigenvalue, &self.scores)
    }
}

/// Solves x = A x / eigenvalue + inflow, from below.
pub(super) struct Jacobi<'a> {
    incoming: &'a Adjacency,
    eigenvalue: f64,
    inflow: Vec<f64>,
    scores: Vec<f64>,
    next: Vec<f64>,
}

impl<'a> Jacobi<'a> {
    pub fn new(incoming: &'a Adjacency, eigenvalue: f64, inflow: Vec<f64>) -> Self {
        Self { incoming, eigenvalue, scores: inflow.clone(), next: inflow.clone(), inflow }
    }

    pub fn finish(self) -> Vec<f64> {
        self.scores
    }
}

impl Iteration for Jacobi<'_> {
    fn round(&mut self) -> bool {
        let unsettled = update_all(&mut self.next, |node, next| {
            let sum =
                gather(self.incoming, node, &self.scores) / self.eigenvalue + self.inflow[node];
            // A score that outgrows `f64` is held, and never settles.
            *next = sum.min(1.0 / FAINT);
            f64::from(is_unsettled(self.scores[node], sum))
        });
        std::mem::swap(&mut self.scores, &mut self.next);
        unsettled == 0.0 && !amplifies_faint(self.incoming, self.eigenvalue, &self.scores)
    }
}
