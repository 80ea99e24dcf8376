//! A better guess at a directed graph's eigenvector, from one cycle of Arnoldi's method (1951).
//!
//! It works on the factors by which the scores are off, so that small scores gain as many digits as
//! large ones. Time: O(km + k²n) for k steps. Memory: 8k bytes a node.

use crate::compute::product::{gather, update_all};
use crate::graph::Adjacency;

const STEPS: usize = 16;

/// From positive `scores` and their `eigenvalue`, scores that add up to 1.
pub(super) fn improve(incoming: &Adjacency, eigenvalue: f64, scores: &[f64]) -> Vec<f64> {
    let size = scores.len();
    let mut basis = vec![vec![(size as f64).sqrt().recip(); size]];
    let mut hessenberg = [[0.0; STEPS]; STEPS];
    let mut scaled = vec![0.0; size];
    for step in 0..STEPS {
        update_all(&mut scaled, |node, own| {
            *own = basis[step][node] * scores[node];
            0.0
        });
        let mut next = vec![0.0; size];
        let mut overlap = update_all(&mut next, |node, own| {
            *own = gather(incoming, node, &scaled) / eigenvalue / scores[node];
            *own * basis[0][node]
        });
        // Each pass removes one vector and measures the next, or at last the length that is left.
        for (row, earlier) in basis.iter().enumerate() {
            hessenberg[row][step] = overlap;
            let later = basis.get(row + 1);
            overlap = update_all(&mut next, |node, own| {
                *own -= overlap * earlier[node];
                *own * later.map_or(*own, |later| later[node])
            });
        }
        let length = overlap.sqrt();
        if step + 1 == STEPS || length < 1e-14 {
            break;
        }
        hessenberg[step + 1][step] = length;
        next.iter_mut().for_each(|own| *own /= length);
        basis.push(next);
    }
    let coefficients = leading_vector(hessenberg);
    let total = update_all(&mut scaled, |node, own| {
        let factor: f64 =
            basis.iter().zip(coefficients).map(|(own, share)| own[node] * share).sum();
        *own = factor.abs() * scores[node];
        *own
    });
    scaled.iter_mut().for_each(|own| *own /= total);
    scaled
}

/// Where the power method ends on a small matrix, by squaring it. The shift lets cycles settle.
fn leading_vector(mut matrix: [[f64; STEPS]; STEPS]) -> [f64; STEPS] {
    (0..STEPS).for_each(|at| matrix[at][at] += 1.0);
    for _ in 0..40 {
        let largest = matrix.as_flattened().iter().fold(0.0, |most, own| own.abs().max(most));
        let scaled = matrix.map(|row| row.map(|own| own / largest));
        matrix = scaled.map(|row| {
            std::array::from_fn(|column| (0..STEPS).map(|via| row[via] * scaled[via][column]).sum())
        });
    }
    matrix.map(|row| row[0])
}
