//! FastRP embeddings (Chen, Sultan, Tian, Chen and Skiena 2019).
//!
//! Each node starts with a sparse random vector, and in each step takes the mean of its neighbours'.
//! The embedding adds up the vectors after some of those steps, each at length 1.
//!
//! Two things depart from the paper, so that a node's vector depends only on the graph around it: its
//! start follows from its name, and is as sparse in a graph of any size (Achlioptas 2003).

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::error::ensure;
use crate::graph::{Adjacency, Graph};
use crate::random::Random;
use crate::{Control, Result};

/// What the vectors after each step count. Even and odd steps together suit two-mode graphs too.
pub(crate) const STEP_WEIGHTS: [f32; 4] = [0.0, 1.0, 1.0, 1.0];
/// The most that Neo4j's vector index takes.
const MOST_DIMENSIONS: usize = 4096;
const NODES_A_TASK: usize = 256;

/// The options of [`embed`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EmbeddingOptions {
    /// The length of each vector, from 1 to 4096; by default 128.
    pub dimensions: usize,
}

impl Default for EmbeddingOptions {
    fn default() -> Self {
        Self { dimensions: 128 }
    }
}

impl EmbeddingOptions {
    pub(crate) fn validate(&self) -> Result<()> {
        let fits = (1..=MOST_DIMENSIONS).contains(&self.dimensions);
        ensure!(fits, Usage, "`dimensions` must be from 1 to {MOST_DIMENSIONS}");
        Ok(())
    }
}

/// A vector of length 1 for each node. One without edges has zeros.
#[derive(Clone, Debug, PartialEq)]
pub struct Embeddings {
    pub(crate) dimensions: usize,
    /// Node after node.
    pub(crate) numbers: Vec<f32>,
}

impl Embeddings {
    /// The node's vector.
    ///
    /// # Panics
    /// When the graph has no such node.
    pub fn of(&self, node: u32) -> &[f32] {
        &self.numbers[node as usize * self.dimensions..][..self.dimensions]
    }

    /// Which nodes got no direction.
    pub fn notices(&self, graph: &Graph) -> Vec<String> {
        let mut zeros =
            graph.adjacency.nodes().filter(|&node| self.of(node).iter().all(|&part| part == 0.0));
        let first = zeros.next();
        let notice = |first| {
            format!(
                "{} nodes get a vector of zeros, as those without edges do, such as {:?}",
                1 + zeros.count(),
                graph.name(first)
            )
        };
        Vec::from_iter(first.map(notice))
    }
}

/// A vector for each node, such that nodes with much the same surroundings have a high cosine.
/// Direction is ignored, and weights are strengths.
///
/// The time is edges times dimensions, and the memory three times that of the result.
///
/// # Errors
/// When the dimensions are out of range, a weight is not positive, or the work is cancelled.
///
/// ```
/// use linchpin::similarity::{self, EmbeddingOptions};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let embeddings = similarity::embed(&graph, &EmbeddingOptions::default(), 42, &Default::default())?;
/// assert_eq!(embeddings.of(0).len(), 128);
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn embed(
    graph: &Graph,
    options: &EmbeddingOptions,
    seed: u64,
    control: &Control,
) -> Result<Embeddings> {
    options.validate()?;
    let (dimensions, edges) = (options.dimensions, graph.strengths()?);
    let [mut last, mut next, mut numbers] =
        [(); 3].map(|()| vec![0.0; graph.node_count() * dimensions]);
    let starts = last.par_chunks_mut(dimensions).zip(edges.nodes());
    starts.try_for_each(|(start, node)| {
        control.check().map(|()| draw_start(graph.name(node), seed, start))
    })?;
    let block = NODES_A_TASK * dimensions;
    for (step, weight) in STEP_WEIGHTS.into_iter().enumerate() {
        control.report("embedding", step as f64 / STEP_WEIGHTS.len() as f64);
        let blocks = next.par_chunks_mut(block).zip(numbers.par_chunks_mut(block)).enumerate();
        blocks.try_for_each(|(number, (next, sums))| {
            take_means(&edges, (number * NODES_A_TASK) as u32, &last, next, dimensions);
            for (sum, mean) in sums.chunks_mut(dimensions).zip(next.chunks(dimensions)) {
                let scale = weight * inverse_length(mean);
                sum.iter_mut().zip(mean).for_each(|(sum, part)| *sum += scale * part);
            }
            control.check()
        })?;
        std::mem::swap(&mut last, &mut next);
    }
    numbers.par_chunks_mut(dimensions).for_each(|vector| {
        let scale = inverse_length(vector);
        vector.iter_mut().for_each(|part| *part *= scale);
    });
    Ok(Embeddings { dimensions, numbers })
}

/// 1 and -1 each with a chance of a sixth, and otherwise 0.
pub(super) fn draw_start(name: &str, seed: u64, start: &mut [f32]) {
    let mut random = Random::from_seed(
        Sha256::new_with_prefix(seed.to_le_bytes()).chain_update(name).finalize().into(),
    );
    for part in start {
        let face = (u64::from(random.random::<u32>()) * 6) >> 32;
        *part = [1.0, -1.0, 0.0, 0.0, 0.0, 0.0][face as usize];
    }
}

/// 0 for a vector that has no direction.
fn inverse_length(vector: &[f32]) -> f32 {
    let (stretches, rest) = vector.as_chunks::<8>();
    let mut squares = [0.0; 8];
    for stretch in stretches.iter().map(|stretch| &stretch[..]).chain([rest]) {
        squares.iter_mut().zip(stretch).for_each(|(sum, &part)| *sum += f64::from(part).powi(2));
    }
    Some(squares.iter().sum::<f64>().sqrt().recip() as f32)
        .filter(|scale| scale.is_finite())
        .unwrap_or(0.0)
}

/// For the nodes from `first` on. The sums have double precision, so that their order hardly shows.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn take_means(edges: &Adjacency, first: u32, last: &[f32], means: &mut [f32], dimensions: usize) {
    let mut sums = vec![0.0; dimensions];
    for (node, mean) in (first..).zip(means.chunks_mut(dimensions)) {
        sums.fill(0.0);
        let mut volume = 0.0;
        for (near, strength) in edges.links(node) {
            volume += strength;
            for (sum, &part) in
                sums.iter_mut().zip(&last[near as usize * dimensions..][..dimensions])
            {
                *sum += strength * f64::from(part);
            }
        }
        let share = if volume > 0.0 { 1.0 / volume } else { 0.0 };
        for (part, sum) in mean.iter_mut().zip(&sums) {
            *part = (sum * share) as f32;
        }
    }
}
