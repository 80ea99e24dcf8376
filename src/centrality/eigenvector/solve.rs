//! The two problems of one strong component, and the choice of a method for them.
//!
//! Iterations are quick where all nodes are near each other, and need about as many rounds as the
//! graph is long. Elimination is quick on just those long, thin graphs. So an iteration runs first,
//! and gives way as soon as an elimination would cost no more than the rounds so far.

use super::elimination::{Elimination, Shortage};
use super::factors::Factors;
use super::lanczos::Lanczos;
use super::power::{Jacobi, Power};
use super::vast::{Vast, largest};
use super::{inverse, regions};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The residual at the end of an iteration, as a share of the eigenvalue.
pub(super) const TOLERANCE: f64 = 1e-12;
/// The rounds after which an elimination is tried. After the last, the iteration gives up.
const STAGES: [usize; 5] = [128, 512, 2048, 8192, 20_000];
/// An update of an elimination, over all its factorisations, costs as much as this many arcs of a
/// round.
const UPDATE_COST: usize = 100;
/// The updates that even a small graph may take before it is given up.
const LAST_UPDATES: usize = 50_000_000;

pub(super) trait Iteration {
    /// What a round costs, in products with the matrix.
    const COST: usize = 1;

    /// Returns whether it has converged.
    fn round(&mut self) -> bool;
}

pub(super) struct Eigenpair {
    pub value: f64,
    pub vector: Vec<Vast>,
    pub has_converged: bool,
    /// See [`regions::count`].
    pub regions: usize,
}

enum Outcome {
    Converged,
    GaveWay(Elimination),
    GaveUp,
}

fn iterate<I: Iteration>(
    iteration: &mut I,
    incoming: &Adjacency,
    control: &Control,
) -> Result<Outcome> {
    let last = STAGES[STAGES.len() - 1];
    for round in 1..=last {
        control.check()?;
        if iteration.round() {
            return Ok(Outcome::Converged);
        }
        control.report("eigenvector", (round as f64).log(last as f64));
        if STAGES.contains(&round) {
            let spent =
                round * I::COST * (incoming.node_count() + incoming.heads.len()) / UPDATE_COST;
            let (updates, shortage) = match round == last {
                true => (spent.max(LAST_UPDATES), Shortage::Refuse),
                false => (spent, Shortage::GiveUp),
            };
            if let Some(elimination) = Elimination::within(updates, incoming, shortage, control)? {
                return Ok(Outcome::GaveWay(elimination));
            }
        }
    }
    Ok(Outcome::GaveUp)
}

/// The largest eigenvalue of a strongly connected graph, and its eigenvector.
pub(super) fn eigenpair(incoming: &Adjacency, control: &Control) -> Result<Eigenpair> {
    if incoming.node_count() == 1 {
        let value = incoming.loop_weight(0);
        return Ok(Eigenpair { value, vector: vec![Vast::ONE], has_converged: true, regions: 1 });
    }
    let iterated = |(value, vector): (f64, Vec<f64>), outcome| {
        (
            value,
            Vec::from_iter(vector.into_iter().map(Vast::from)),
            matches!(outcome, Outcome::Converged),
        )
    };
    let (value, vector, has_converged) = if incoming.directed {
        let mut power = Power::new(incoming);
        match iterate(&mut power, incoming, control)? {
            Outcome::GaveWay(elimination) => inverse::eigenpair(incoming, &elimination, control)?,
            outcome => iterated(power.finish(), outcome),
        }
    } else {
        let mut lanczos = Lanczos::new(incoming);
        match iterate(&mut lanczos, incoming, control)? {
            Outcome::GaveWay(elimination) => inverse::eigenpair(incoming, &elimination, control)?,
            outcome => iterated(lanczos.finish(control)?, outcome),
        }
    };
    let regions = regions::count(incoming, value, &vector);
    Ok(Eigenpair { value, vector, has_converged, regions })
}

/// Turns the `inflow` of a component that is weaker than `eigenvalue` into its scores, which solve
/// eigenvalue · x = A x + inflow. Returns whether they have converged.
pub(super) fn absorb(
    incoming: &Adjacency,
    eigenvalue: f64,
    inflow: &mut [Vast],
    control: &Control,
) -> Result<bool> {
    let unit = largest(inflow);
    let shares = inflow.iter().map(|&own| (own / unit).plain()).collect();
    let mut jacobi = Jacobi::new(incoming, eigenvalue, shares);
    let outcome = iterate(&mut jacobi, incoming, control)?;
    if let Outcome::GaveWay(elimination) = &outcome {
        let mut factors = Factors::new(incoming, elimination);
        if factors.factorise(eigenvalue, control)? {
            factors.solve(inflow);
            return Ok(true);
        }
    }
    for (own, score) in inflow.iter_mut().zip(jacobi.finish()) {
        *own = Vast::from(score) * unit / Vast::from(eigenvalue);
    }
    Ok(matches!(outcome, Outcome::Converged))
}
