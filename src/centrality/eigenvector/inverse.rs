//! The largest eigenvalue of a strongly connected graph by bisection, and its eigenvector by
//! inverse iteration (Wielandt 1944).
//!
//! It takes at most 55 factorisations, however close the next eigenvalue is. Noda's shifts would
//! often need fewer, but have no such bound on a weighted directed cycle.

use super::elimination::Elimination;
use super::factors::Factors;
use super::vast::{Vast, largest};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The shift stays this share above the eigenvalue, so that rounding cannot wipe out one of two
/// equally strong regions.
const MARGIN: f64 = 1e-13;
const MAX_SOLVES: usize = 200;
/// No score changes by more than this share of itself in the last solve.
const TOLERANCE: f64 = 1e-9;
/// A share of the largest score below which none needs to settle.
const FAINT: f64 = 1e-200;

/// The eigenvalue, the eigenvector, and whether that has converged.
pub(super) fn eigenpair(
    incoming: &Adjacency,
    elimination: &Elimination,
    control: &Control,
) -> Result<(f64, Vec<Vast>, bool)> {
    let mut factors = Factors::new(incoming, elimination);
    // The eigenvalue lies between the least and the largest row sum.
    let volumes = incoming.volumes();
    let mut low = volumes.iter().copied().fold(f64::INFINITY, f64::min);
    let mut high = volumes.iter().copied().fold(0.0, f64::max);
    while high > low * (1.0 + MARGIN) {
        let middle = (low * high).sqrt();
        if factors.factorise(middle, control)? { high = middle } else { low = middle }
    }
    let mut margin = MARGIN;
    while !factors.factorise(high * (1.0 + margin), control)? {
        margin *= 4.0;
    }

    let mut scores = vec![Vast::ONE; incoming.node_count()];
    for _ in 0..MAX_SOLVES {
        control.check()?;
        let mut next = scores.clone();
        factors.solve(&mut next);
        let growth = largest(&next);
        next.iter_mut().for_each(|score| *score = *score / growth);
        let is_settled = |(earlier, score): (&Vast, &Vast)| {
            (earlier.plain() - score.plain()).abs() <= TOLERANCE * score.plain().max(FAINT)
        };
        // The eigenvector grows by 1 / (shift - eigenvalue). Nothing else may pass for it.
        let fits = (0.1..10.0).contains(&(growth.plain() * high * margin));
        if fits && scores.iter().zip(&next).all(is_settled) {
            return Ok((high, next, true));
        }
        scores = next;
    }
    Ok((high, scores, false))
}
