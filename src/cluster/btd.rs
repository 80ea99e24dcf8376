//! The Breaking-Ties Distance (Almulhim et al. 2019), with complete linkage and k-means on it.
//!
//! D(i, j) = -ln S(i, j), where S sums A^r / (2 max A^r)^r for r from 1 to the diameter. The
//! denominator passes the range of `f64` at a diameter of about 30, so terms are added as
//! logarithms. Time: O(diameter × nm). Memory: 8n² bytes.
//!
//! The paper takes a connected graph; here nodes in different components are twice as far apart as
//! any others. It offers two ways to choose among k-means restarts and uses modularity, as we do.

use std::ops::Add;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::chain::{Reducible, nearest_neighbour_chain};
use super::dendrogram::Dendrogram;
use super::options::Distance;
use super::quality::modularity;
use super::{Options, Partition};
use crate::centrality::search::Search;
use crate::centrality::wide::Wide;
use crate::control::seeded;
use crate::error::ensure;
use crate::graph::Adjacency;
use crate::{Control, Result};

pub(super) const MAX_NODES: usize = 12_000;
const MAX_ITERATIONS: usize = 100;
/// The cluster counts that the paper tries.
const USUAL_COUNTS: std::ops::RangeInclusive<usize> = 2..=10;

pub(super) type Matrix = Vec<Vec<f64>>;

pub(super) fn distances(graph: &Adjacency, kind: Distance, control: &Control) -> Result<Matrix> {
    let size = graph.node_count();
    ensure!(
        size <= MAX_NODES,
        Input,
        "the graph has {size} nodes, and a table of distances takes at most {MAX_NODES}; --clusterer paris or leiden has no such limit"
    );
    let row = |search: &mut Search, node| {
        search.measure(graph, node, &[]);
        control.check().map(|()| search.distances.clone())
    };
    let mut matrix: Matrix = graph.nodes().into_par_iter().map_init(Search::default, row).collect::<Result<_>>()?;
    let greatest =
        |matrix: &Matrix| matrix.iter().flatten().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
    if kind == Distance::BreakingTies {
        let (diameter, degree) = (greatest(&matrix), graph.nodes().map(|node| graph.degree(node)).max().unwrap_or(0));
        if diameter * (degree as f64).log2() < 1000.0 {
            break_ties(graph, diameter as usize, &mut matrix, f64::ln, control)?;
        } else {
            break_ties(graph, diameter as usize, &mut matrix, Wide::ln, control)?;
        }
    }
    let apart = 2.0 * greatest(&matrix) + 1.0;
    matrix.iter_mut().flatten().filter(|distance| distance.is_infinite()).for_each(|distance| *distance = apart);
    Ok(matrix)
}

fn break_ties<C: Copy + From<f64> + Add<Output = C> + PartialOrd>(
    graph: &Adjacency,
    diameter: usize,
    matrix: &mut Matrix,
    ln: fn(C) -> f64,
    control: &Control,
) -> Result<()> {
    // Calls `visit` with the source's row of each power of A, from the first.
    let walk = |source: u32, visit: &mut dyn FnMut(usize, &[C])| {
        let mut walks: Vec<C> = graph.nodes().map(|node| C::from(f64::from(node == source))).collect();
        for power in 0..diameter {
            control.check()?;
            walks = graph
                .nodes()
                .map(|node| graph.neighbours(node).iter().fold(C::from(0.0), |sum, &near| sum + walks[near as usize]))
                .collect();
            visit(power, &walks);
        }
        Ok(())
    };
    let row_maxima = |source| {
        let mut maxima = Vec::new();
        walk(source, &mut |_, walks| {
            maxima.push(ln(walks.iter().fold(C::from(0.0), |most, &next| if next > most { next } else { most })))
        })?;
        Ok(maxima)
    };
    control.report("distances", 0.1);
    let larger = |a: Vec<f64>, b: Vec<f64>| Ok(a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect());
    let ln_maxima = graph.nodes().into_par_iter().map(row_maxima).try_reduce(|| vec![0.0; diameter], larger)?;
    control.report("distances", 0.5);
    matrix.par_iter_mut().enumerate().try_for_each(|(source, row)| {
        row.fill(f64::INFINITY);
        walk(source as u32, &mut |power, walks| {
            let ln_divisor = (power + 1) as f64 * (std::f64::consts::LN_2 + ln_maxima[power]);
            for (distance, &count) in row.iter_mut().zip(walks) {
                // A term 40 nepers below the sum cannot change it.
                if count > C::from(0.0) && ln_divisor - ln_maxima[power] < *distance + 40.0 {
                    let term = ln_divisor - ln(count);
                    *distance = distance.min(term) - (-(*distance - term).abs()).exp().ln_1p();
                }
            }
        })?;
        row[source] = 0.0;
        Ok(())
    })?;
    // Rounding may differ between the two directions of a pair.
    (0..matrix.len()).for_each(|high| (0..high).for_each(|low| matrix[high][low] = matrix[low][high]));
    Ok(())
}

struct CompleteLinkage {
    distances: Matrix,
    active: Vec<u32>,
}

impl Reducible for CompleteLinkage {
    fn nearest(&mut self, cluster: u32, previous: Option<u32>) -> Option<(u32, f64)> {
        let row = &self.distances[cluster as usize];
        let others = self.active.iter().copied().filter(|&other| other != cluster);
        others
            .min_by_key(|&other| (row[other as usize].to_bits(), Some(other) != previous))
            .map(|other| (other, row[other as usize]))
    }

    fn merge(&mut self, a: u32, b: u32) -> u32 {
        let (kept, gone) = (a.min(b) as usize, a.max(b) as usize);
        self.active.retain(|&other| other as usize != gone);
        for other in self.active.iter().map(|&other| other as usize) {
            let farthest = self.distances[kept][other].max(self.distances[gone][other]);
            (self.distances[kept][other], self.distances[other][kept]) = (farthest, farthest);
        }
        kept as u32
    }
}

pub(super) fn complete_linkage(distances: Matrix, control: &Control) -> Result<Dendrogram> {
    let size = distances.len();
    nearest_neighbour_chain(
        size,
        &mut CompleteLinkage { distances, active: (0..size as u32).collect() },
        "linkage",
        control,
    )
}

/// The best modularity over the restarts, and over the usual counts if none is given.
pub(super) fn k_means(
    graph: &Adjacency,
    distances: &Matrix,
    options: &Options,
    seed: u64,
    control: &Control,
) -> Result<Partition> {
    let (mut nodes, random): (Vec<u32>, _) = (graph.nodes().collect(), &mut seeded(seed));
    let counts = options.count.map_or(USUAL_COUNTS, |count| count..=count);
    let mut best = (f64::NEG_INFINITY, Partition::from_labels(graph.nodes()));
    for count in counts.clone() {
        control.step("k-means", count - counts.start(), counts.end() - counts.start() + 1)?;
        let starts: Vec<Vec<u32>> =
            (0..options.restarts.unwrap_or(20)).map(|_| nodes.partial_shuffle(random, count).0.to_vec()).collect();
        let run = |centres: &Vec<u32>| {
            settle(distances, centres, control).map(|partition| (modularity(graph, &partition), partition))
        };
        let results: Vec<_> = starts.par_iter().map(run).collect::<Result<_>>()?;
        best = results.into_iter().fold(best, |best, next| if next.0 > best.0 { next } else { best });
    }
    Ok(best.1)
}

/// The paper's Algorithm 1: each node joins the cluster of least mean distance, until none moves.
pub(super) fn settle(distances: &Matrix, centres: &[u32], control: &Control) -> Result<Partition> {
    let nearest = |distance: &dyn Fn(usize) -> f64| {
        (0..centres.len())
            .min_by_key(|&cluster| crate::centrality::rounded(distance(cluster).max(0.0)).to_bits())
            .unwrap_or(0)
    };
    let mut next: Vec<usize> = distances.iter().map(|row| nearest(&|cluster| row[centres[cluster] as usize])).collect();
    let mut labels = vec![usize::MAX; next.len()];
    let (mut sums, mut sizes) = (vec![vec![0.0; next.len()]; centres.len()], vec![0.0; centres.len()]);
    for _ in 0..MAX_ITERATIONS {
        if next == labels {
            break;
        }
        // Only the nodes that moved change the sums, and after the first iteration they are few.
        for node in (0..next.len()).filter(|&node| next[node] != labels[node]) {
            control.check()?;
            for (cluster, sign) in
                [(labels[node], -1.0), (next[node], 1.0)].into_iter().filter(|&(cluster, _)| cluster != usize::MAX)
            {
                sizes[cluster] += sign;
                sums[cluster].iter_mut().zip(&distances[node]).for_each(|(sum, distance)| *sum += sign * distance);
            }
        }
        let mean = |cluster: usize, node: usize| {
            if sizes[cluster] > 0.0 { sums[cluster][node] / sizes[cluster] } else { f64::INFINITY }
        };
        labels = std::mem::replace(
            &mut next,
            (0..distances.len()).map(|node| nearest(&|cluster| mean(cluster, node))).collect(),
        );
    }
    Ok(Partition::from_labels(next))
}
