//! Eigenvector centrality (Bonacich 1972): each score is in proportion to the sum of the scores of
//! the nodes that link to it. The largest is 1.
//!
//! An undirected graph takes Lanczos' method, which needs about the square root of the power
//! method's rounds. It runs twice, once for the coefficients and once for the vector, so that no
//! basis is stored. A directed graph takes the power method, shifted so that cycles settle. As in
//! igraph, a graph without cycles gives 1 to the nodes without outgoing edges. Time: O(m) a round.

use super::Measured;
use crate::compute::product::{gather, update_all};
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

const MAX_ROUNDS: usize = 20_000;
/// The residual at the end, as a share of the eigenvalue.
const TOLERANCE: f64 = 1e-12;
/// A component whose scores all lie below this has only rounding left.
const NOISE: f64 = 1e-7;

pub(super) fn eigenvector(graph: &Adjacency, control: &Control) -> Result<Measured> {
    let parts = Groups::of(&graph.strong_components());
    if parts.count() == graph.node_count() {
        let values = graph.nodes().map(|node| f64::from(graph.degree(node) == 0)).collect();
        let doubt = "eigenvector centrality means nothing on a graph without cycles: nodes without \
            outgoing edges get 1, and the others 0; pagerank suits such a graph";
        return Ok(Measured { values, doubt: (graph.node_count() > 1).then(|| doubt.into()) });
    }
    let (mut values, has_converged) =
        if graph.directed { power(&graph.reversed(), control)? } else { lanczos(graph, control)? };
    let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    values.iter_mut().for_each(|value| *value = (*value / largest).max(0.0));
    for members in parts.iter().filter(|_| !graph.directed) {
        if members.iter().all(|&node| values[node as usize] < NOISE) {
            members.iter().for_each(|&node| values[node as usize] = 0.0);
        }
    }
    let doubt = if has_converged {
        (parts.count() > 1).then(|| {
            format!(
                "eigenvector centrality means little on a graph of {} {}components: it is 0 for \
                 all that the strongest one does not reach; pagerank suits such a graph",
                parts.count(),
                if graph.directed { "strong " } else { "" }
            )
        })
    } else {
        Some(format!(
            "eigenvector centrality has not converged in {MAX_ROUNDS} rounds, so its scores are \
             rough"
        ))
    };
    Ok(Measured { values, doubt })
}

fn report(control: &Control, residual: f64) -> Result<()> {
    control.report("eigenvector", residual.ln() / TOLERANCE.ln());
    control.check()
}

fn power(incoming: &Adjacency, control: &Control) -> Result<(Vec<f64>, bool)> {
    let mut scores = vec![1.0 / incoming.node_count() as f64; incoming.node_count()];
    let mut stepped = scores.clone();
    for _ in 0..MAX_ROUNDS {
        let eigenvalue = update_all(&mut stepped, |node, sum| {
            *sum = gather(incoming, node, &scores);
            *sum
        });
        let residual = update_all(&mut scores, |node, score| {
            let change = stepped[node] / eigenvalue - *score;
            *score += 0.8 * change;
            change.abs()
        });
        if residual < TOLERANCE {
            return Ok((scores, true));
        }
        report(control, residual)?;
    }
    Ok((scores, false))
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

fn lanczos(graph: &Adjacency, control: &Control) -> Result<(Vec<f64>, bool)> {
    let size = graph.node_count();
    let mut basis = Basis::new(size);
    let mut rows = Vec::new();
    let (coefficients, has_converged) = loop {
        rows.push(basis.advance(graph));
        let is_exhausted = basis.beta < 1e-6 * rows[0][0];
        if rows.len() % (1 + rows.len() / 100) != 0 && !is_exhausted {
            continue;
        }
        let (eigenvalue, coefficients) = top_pair(&rows);
        let residual = basis.beta * coefficients[rows.len() - 1] / eigenvalue;
        if residual < TOLERANCE || rows.len() >= MAX_ROUNDS {
            break (coefficients, residual < TOLERANCE);
        }
        report(control, residual)?;
    };
    basis = Basis::new(size);
    let mut scores = vec![0.0; size];
    for coefficient in coefficients {
        control.check()?;
        scores
            .iter_mut()
            .zip(&basis.current)
            .for_each(|(score, entry)| *score += coefficient * entry);
        basis.advance(graph);
    }
    Ok((scores, has_converged))
}
