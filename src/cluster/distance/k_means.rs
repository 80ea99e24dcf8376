//! K-means on a table of distances (Almulhim et al. 2019, Algorithm 1).
//!
//! Each node joins the cluster of least mean distance, until none moves. A start costs O(n²).

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::btd::{self, Distance, Matrix, matrix_bytes};
use crate::cluster::algorithm::Algorithm;
use crate::cluster::algorithm::check_count;
use crate::cluster::clustering::Clustering;
use crate::cluster::quality::modularity;
use crate::error::ensure;
use crate::graph::Partition;
use crate::graph::{Adjacency, Graph};
use crate::random::{Random, seeded};
use crate::{Control, Result};

const MAX_ITERATIONS: usize = 100;
/// The cluster counts that the paper tries.
const USUAL_COUNTS: std::ops::RangeInclusive<usize> = 2..=10;

/// What makes one start of k-means the best.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The highest modularity
    #[default]
    Modularity,
    /// The least sum of squared distances within clusters
    SumOfSquares,
}

/// The options of k-means, which takes the time of complete linkage and O(n²) a restart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BtdKmeansOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// By default the Breaking-Ties Distance.
    pub distance: Distance,
    /// Random starts, of which the best is kept. By default 20.
    pub restarts: usize,
    /// How the best start is chosen. By default by modularity.
    pub choose_by: Criterion,
}

impl Default for BtdKmeansOptions {
    fn default() -> Self {
        Self {
            count: None,
            distance: Distance::default(),
            restarts: 20,
            choose_by: Criterion::default(),
        }
    }
}

impl Algorithm for BtdKmeansOptions {
    const TAKES_LOOPS: bool = false;

    fn validate(&self) -> Result<()> {
        ensure!(
            (1..=100_000).contains(&self.restarts),
            Usage,
            "`restarts` must be from 1 to 100000"
        );
        check_count(self.count)
    }

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering> {
        let strengths = graph.strengths()?;
        let table = btd::distances(&strengths.unweighted(), self.distance, control)?;
        let mut starts = Starts::new(&strengths, seed);
        let counts = self.count.map_or(USUAL_COUNTS, |count| count..=count);
        // Else the unit of the weights would settle a tie, by rounding.
        let slack = if strengths.weights.is_some() { 1e-13 } else { 0.0 };
        let mut winners = Vec::new();
        for count in counts.clone() {
            control.step("k-means", winners.len(), counts.clone().count())?;
            let attempts = starts.attempts(&table, count, self.restarts, control)?;
            winners.extend(match self.choose_by {
                Criterion::Modularity => best(attempts, slack, |attempt| attempt.modularity),
                Criterion::SumOfSquares => {
                    best(attempts, 0.0, |attempt| -attempt.sum_of_squares(&table))
                }
            });
        }
        // The sum of squares falls with every further cluster, so modularity chooses the count.
        let Some(kept) = best(winners, slack, |attempt| attempt.modularity) else {
            return Ok(Partition::from_labels(strengths.nodes()).into());
        };
        let notice = format!(
            "the best of {} starts settled in {} iterations, with a sum of squares of {:.2}",
            self.restarts,
            kept.iterations,
            kept.sum_of_squares(&table)
        );
        let found = Clustering { notices: vec![notice], ..kept.partition.into() };
        Ok(found.by_hops(graph, "btd-kmeans").expecting(self.count))
    }

    fn working_bytes(nodes: u64, _edges: u64) -> u64 {
        matrix_bytes(nodes)
    }
}

/// The first of the highest score, give or take `slack`.
fn best(attempts: Vec<Attempt>, slack: f64, score: impl Fn(&Attempt) -> f64) -> Option<Attempt> {
    let scored = attempts.into_iter().map(|attempt| (score(&attempt), attempt));
    scored.reduce(|best, next| if next.0 > best.0 + slack { next } else { best }).map(|best| best.1)
}

/// Where one start ended.
pub(crate) struct Attempt {
    partition: Partition,
    pub modularity: f64,
    pub iterations: usize,
}

impl Attempt {
    /// Over the pairs within clusters, each once.
    fn sum_of_squares(&self, distances: &Matrix) -> f64 {
        let within = |members: &[u32]| {
            let rows = members.iter().map(|&node| &distances[node as usize]);
            rows.flat_map(|row| members.iter().map(|&other| row[other as usize].powi(2)))
                .sum::<f64>()
        };
        self.partition.groups().iter().map(within).sum::<f64>() / 2.0
    }
}

/// Draws the first centres.
pub(crate) struct Starts<'a> {
    graph: &'a Adjacency,
    nodes: Vec<u32>,
    random: Random,
}

impl<'a> Starts<'a> {
    pub fn new(graph: &'a Adjacency, seed: u64) -> Self {
        Self { graph, nodes: graph.nodes().collect(), random: seeded(seed) }
    }

    pub fn attempts(
        &mut self,
        distances: &Matrix,
        count: usize,
        restarts: usize,
        control: &Control,
    ) -> Result<Vec<Attempt>> {
        let draw = |_| self.nodes.partial_shuffle(&mut self.random, count).0.to_vec();
        let starts: Vec<Vec<u32>> = (0..restarts).map(draw).collect();
        let graph = self.graph;
        let attempt = |centres: &Vec<u32>| {
            let (partition, iterations) = settle(distances, centres, control)?;
            Ok(Attempt { modularity: modularity(graph, &partition), partition, iterations })
        };
        starts.par_iter().map(attempt).collect()
    }
}

/// The clusters that grow from these centres, and the iterations that they took.
pub(crate) fn settle(
    distances: &Matrix,
    centres: &[u32],
    control: &Control,
) -> Result<(Partition, usize)> {
    let nearest = |distance: &dyn Fn(usize) -> f64| {
        (0..centres.len())
            .min_by_key(|&cluster| crate::compute::rounded(distance(cluster).max(0.0)).to_bits())
            .unwrap_or(0)
    };
    let mut next: Vec<usize> =
        distances.iter().map(|row| nearest(&|cluster| row[centres[cluster] as usize])).collect();
    let mut labels = vec![usize::MAX; next.len()];
    let mut sums = vec![vec![0.0; next.len()]; centres.len()];
    let mut sizes = vec![0.0; centres.len()];
    let mut iterations = 0;
    while next != labels && iterations < MAX_ITERATIONS {
        iterations += 1;

        // Only the nodes that moved change the sums, and after the first iteration they are few.
        for node in (0..next.len()).filter(|&node| next[node] != labels[node]) {
            control.check()?;
            for (cluster, sign) in [(labels[node], -1.0), (next[node], 1.0)]
                .into_iter()
                .filter(|&(cluster, _)| cluster != usize::MAX)
            {
                sizes[cluster] += sign;
                sums[cluster]
                    .iter_mut()
                    .zip(&distances[node])
                    .for_each(|(sum, distance)| *sum += sign * distance);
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
    Ok((Partition::from_labels(next), iterations))
}
