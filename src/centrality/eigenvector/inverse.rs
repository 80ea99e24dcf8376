//! The largest eigenvalue of a strongly connected graph by Noda's iteration (1971), and its
//! eigenvector by inverse iteration.
//!
//! Noda's shifts mostly arrive in a few steps, but can creep on a weighted directed cycle.
//! Bisection then takes over, so that about 70 factorisations do for any graph.

use super::elimination::Elimination;
use super::factors::Factors;
use super::vast::{Vast, largest};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The shift stays this share above the eigenvalue, so that rounding cannot wipe out one of two
/// equally strong regions.
const MARGIN: f64 = 1e-13;
const NODA_STEPS: usize = 14;
const MAX_SOLVES: usize = 200;
/// No score changes by more than this share of itself in the last solve.
const TOLERANCE: f64 = 1e-9;
/// A share of the largest score below which none needs to settle.
const FAINT: f64 = 1e-200;

/// The eigenvalue, too high by at most [`MARGIN`].
fn eigenvalue(incoming: &Adjacency, factors: &mut Factors, control: &Control) -> Result<f64> {
    // It lies between the least and the largest row sum.
    let volumes = incoming.volumes();
    let mut low = volumes.iter().copied().fold(f64::INFINITY, f64::min);
    let mut high = volumes.iter().copied().fold(0.0, f64::max);
    let mut scores = vec![Vast::ONE; incoming.node_count()];
    let mut shift = high;
    let mut steps = 0;
    while high > low * (1.0 + MARGIN) {
        steps += 1;
        if steps > NODA_STEPS || shift <= low {
            shift = (low * high).sqrt();
        }
        if !factors.factorise(shift, control)? {
            low = shift;
            continue;
        }
        high = shift;
        if steps < NODA_STEPS {
            let earlier = scores.clone();
            factors.solve(&mut scores);
            let ratios = earlier.iter().zip(&scores).map(|(&old, &new)| (old / new).plain());
            let bound = high - ratios.fold(f64::INFINITY, f64::min);
            // Once the bound stands still, a shift just under it fails and ends the search.
            shift = (bound * (1.0 + MARGIN / 4.0)).min(high * (1.0 - MARGIN / 2.0));
        }
    }
    Ok(high)
}

/// The eigenvalue, the eigenvector, and whether that has converged.
pub(super) fn eigenpair(
    incoming: &Adjacency,
    elimination: &Elimination,
    control: &Control,
) -> Result<(f64, Vec<Vast>, bool)> {
    let mut factors = Factors::new(incoming, elimination);
    let high = eigenvalue(incoming, &mut factors, control)?;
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
