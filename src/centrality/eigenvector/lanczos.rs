//! The largest eigenvalue of a connected undirected graph and its eigenvector, by Lanczos' method
//! (1950), which needs about the square root of the power method's rounds.
//!
//! It runs twice, once for the coefficients and once for the vector, so that no basis is stored.
//! Time: O(m) a round.

use super::solve::{Iteration, TOLERANCE};
use crate::compute::product::{gather, update_all};
use crate::graph::Adjacency;
use crate::{Control, Result};

pub(super) struct Lanczos<'a> {
    graph: &'a Adjacency,
    basis: Basis,
    /// The tridiagonal matrix.
    rows: Vec<[f64; 2]>,
    next_test: usize,
}

impl<'a> Lanczos<'a> {
    pub fn new(graph: &'a Adjacency) -> Self {
        Self { graph, basis: Basis::new(graph.node_count()), rows: Vec::new(), next_test: 1 }
    }

    /// The eigenvalue and the eigenvector after the rounds so far.
    pub fn finish(self, control: &Control) -> Result<(f64, Vec<f64>)> {
        let (eigenvalue, coefficients) = top_pair(&self.rows);
        let mut basis = Basis::new(self.graph.node_count());
        let mut scores = vec![0.0; self.graph.node_count()];
        for coefficient in coefficients {
            control.check()?;
            for (score, entry) in scores.iter_mut().zip(&basis.current) {
                *score += coefficient * entry;
            }
            basis.advance(self.graph);
        }
        Ok((eigenvalue, scores))
    }
}

impl Iteration for Lanczos<'_> {
    fn round(&mut self) -> bool {
        self.rows.push(self.basis.advance(self.graph));
        let rounds = self.rows.len();
        let is_exhausted = self.basis.beta < 1e-6 * self.rows[0][0];
        if rounds < self.next_test && !is_exhausted {
            return false;
        }
        // A test costs more with each round.
        self.next_test = rounds + 1 + rounds / 100;
        let (eigenvalue, coefficients) = top_pair(&self.rows);
        self.basis.beta * coefficients[rounds - 1] < TOLERANCE * eigenvalue
    }
}

/// The last two vectors of Lanczos' basis.
struct Basis {
    current: Vec<f64>,
    earlier: Vec<f64>,
    beta: f64,
}

impl Basis {
    fn new(size: usize) -> Self {
        Self {
            current: vec![(size as f64).sqrt().recip(); size],
            earlier: vec![0.0; size],
            beta: 0.0,
        }
    }

    /// Returns the tridiagonal matrix's next entries: on the diagonal, and beside it.
    fn advance(&mut self, graph: &Adjacency) -> [f64; 2] {
        let Self { current, earlier: next, beta } = self;
        let alpha = update_all(next, |node, next| {
            *next = gather(graph, node, current) - *beta * *next;
            *next * current[node]
        });
        let squares = update_all(next, |node, next| {
            *next -= alpha * current[node];
            *next * *next
        });
        *beta = squares.sqrt();
        next.iter_mut().for_each(|next| *next /= beta.max(f64::MIN_POSITIVE));
        std::mem::swap(current, next);
        [alpha, *beta]
    }
}

/// The tridiagonal matrix's largest eigenvalue, by bisection, and its unit eigenvector.
fn top_pair(rows: &[[f64; 2]]) -> (f64, Vec<f64>) {
    // Beyond the largest eigenvalue every pivot is positive. Their ratios give the eigenvector.
    let pivots = |value: f64| {
        rows.iter().rev().scan(f64::INFINITY, move |pivot, &[alpha, beta]| {
            *pivot = value - alpha - beta * beta / *pivot;
            Some(*pivot)
        })
    };
    let mut low = 0.0;
    let mut high = 4.0 * rows.iter().map(|row| row[0].abs() + row[1]).fold(0.0, f64::max);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if pivots(middle).all(|pivot| pivot > 0.0) { high = middle } else { low = middle }
    }
    let pivots: Vec<f64> = pivots(high).collect();
    let mut vector = vec![1.0];
    for (row, pivot) in rows.iter().zip(pivots.iter().rev().skip(1)) {
        vector.push(vector[vector.len() - 1] * row[1] / pivot);
    }
    let length = vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    (high, vector.into_iter().map(|entry| entry / length).collect())
}
