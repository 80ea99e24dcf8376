//! Similar nodes and embeddings straight from their definitions, by way of dense tables.

use super::embedding::{STEP_WEIGHTS, draw_start};
use super::{Measure, Options};
use crate::graph::{Graph, compare_names};

/// Of two rows of weights, in which 0 is no membership. `None` if they share nothing.
pub(super) fn of_sets(measure: Measure, a: &[f64], b: &[f64]) -> Option<f64> {
    let sum = |term: fn(f64, f64) -> f64| a.iter().zip(b).map(|(&a, &b)| term(a, b)).sum::<f64>();
    (sum(f64::min) > 0.0).then(|| match measure {
        Measure::Jaccard => sum(f64::min) / sum(f64::max),
        Measure::Overlap => sum(f64::min) / sum(|a, _| a).min(sum(|_, b| b)),
        Measure::Cosine => cosine(a, b),
    })
}

pub(super) fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    product(a, b) / product(a, a).sqrt() / product(b, b).sqrt()
}

/// Each node's list, the best first.
pub(super) fn lists(
    graph: &Graph,
    options: &Options,
    similarity: impl Fn(usize, usize) -> Option<f64>,
) -> Vec<Vec<(u32, f64)>> {
    let list = |source: u32| {
        let others = graph.adjacency.nodes().filter(|&target| target != source);
        let mut list =
            Vec::from_iter(others.filter_map(|target| {
                Some((target, similarity(source as usize, target as usize)?))
            }));
        list.retain(|entry| options.min_similarity.is_none_or(|least| entry.1 >= least - 1e-13));
        let level = |entry: &(u32, f64)| (entry.1 * 1e12).round() as i64;
        list.sort_by(|a, b| {
            level(b).cmp(&level(a)).then_with(|| compare_names(graph.name(a.0), graph.name(b.0)))
        });
        list.truncate(options.top_per_node);
        list
    };
    graph.adjacency.nodes().map(list).collect()
}

/// By powers of the matrix of a random walk's steps.
pub(super) fn embeddings(graph: &Graph, dimensions: usize, seed: u64) -> Vec<Vec<f64>> {
    let size = graph.node_count();
    let mut strengths = vec![vec![0.0; size]; size];
    for edge in graph.edges() {
        strengths[edge.from as usize][edge.to as usize] += edge.weight;
        strengths[edge.to as usize][edge.from as usize] += edge.weight;
    }
    let unit = |vector: &Vec<f64>| {
        let length = vector.iter().map(|part| part * part).sum::<f64>().sqrt().max(1e-300);
        Vec::from_iter(vector.iter().map(|part| part / length))
    };
    let mut vectors = Vec::from_iter(graph.adjacency.nodes().map(|node| {
        let mut start = vec![0.0; dimensions];
        draw_start(graph.name(node), seed, &mut start);
        Vec::from_iter(start.into_iter().map(f64::from))
    }));
    let mut sums = vec![vec![0.0; dimensions]; size];
    for weight in STEP_WEIGHTS {
        let mean = |row: &Vec<f64>, part: usize| {
            row.iter().zip(&vectors).map(|(strength, vector)| strength * vector[part]).sum::<f64>()
                / row.iter().sum::<f64>().max(1e-300)
        };
        vectors = strengths
            .iter()
            .map(|row| (0..dimensions).map(|part| mean(row, part)).collect())
            .collect();
        for (sum, vector) in sums.iter_mut().zip(&vectors) {
            sum.iter_mut()
                .zip(unit(vector))
                .for_each(|(sum, part)| *sum += f64::from(weight) * part);
        }
    }
    sums.iter().map(unit).collect()
}
