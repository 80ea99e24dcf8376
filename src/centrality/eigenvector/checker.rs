//! Eigenvector centrality from its definition, by powers of the dense matrix.

use crate::graph::Adjacency;

/// Where the power method stands after 2^`squarings` rounds from equal scores. The largest is 1.
pub(super) fn plain_eigenvector(graph: &Adjacency, squarings: usize) -> Vec<f64> {
    let size = graph.node_count();
    let mut matrix = vec![vec![0.0; size]; size];
    let shift = graph.volumes().into_iter().fold(f64::MIN_POSITIVE, f64::max);
    for from in graph.nodes() {
        matrix[from as usize][from as usize] = 1.0;
        for (to, weight) in graph.links(from) {
            matrix[to as usize][from as usize] = weight / shift;
        }
    }
    for _ in 0..squarings {
        let largest = matrix.iter().flatten().copied().fold(0.0, f64::max);
        let entry = |row: &[f64], column: usize| {
            row.iter().zip(&matrix).map(|(own, via)| own / largest * via[column] / largest).sum()
        };
        matrix = matrix.iter().map(|row| (0..size).map(|at| entry(row, at)).collect()).collect();
    }
    let sums = Vec::from_iter(matrix.iter().map(|row| row.iter().sum::<f64>()));
    let largest = sums.iter().copied().fold(0.0, f64::max);
    sums.into_iter().map(|sum| sum / largest).collect()
}
