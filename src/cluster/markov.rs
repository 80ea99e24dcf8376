//! Markov clustering (van Dongen 2000), with the choices of the Python package markov-clustering
//! that Marjai et al. used: unit self-loops, entries under 0.001 pruned, at most 100 rounds.
//! With weights, a node's loop is as strong as its strongest edge, as in van Dongen's program mcl.
//! So their unit does not matter, and may differ from one region of the graph to the next.
//!
//! Each column is expanded, inflated and pruned before the next is made, so the matrix never holds
//! more than 1,000 entries a node. That package lets clusters overlap; here a node goes to the
//! attractor that gets most of its flow. The paper chose the inflation by the modularity of the
//! converged flow matrix; `auto` uses the graph's.

use std::borrow::Cow;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::algorithm::Algorithm;
use super::clustering::Clustering;
use super::clustering::best_of;
use super::quality::modularity;
use crate::compute::progress::{Resumable, SavedState};
use crate::error::ensure;
use crate::graph::Adjacency;
use crate::graph::Graph;
use crate::graph::Partition;
use crate::{Control, Result};

const PRUNE_BELOW: f32 = 0.001;
const MAX_ROUNDS: usize = 100;
/// The range of Szabari and Kiss, in tenths, and that of Marjai et al.
const INFLATIONS: std::ops::RangeInclusive<u32> = 11..=26;
const EXPANSIONS: [f64; 4] = [2.0, 3.0, 4.0, 5.0];

/// Rows in ascending order, each with its flow.
type Column = Vec<(u32, f32)>;

/// The power to which flows are raised in each round. Higher gives smaller clusters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Inflation {
    /// This power: above 1, and at most 30.
    Power(f64),
    /// Tries several powers, and keeps the best modularity.
    Auto,
}

/// The steps of the walk in each round. More give larger clusters.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Expansion {
    /// Tries 2 to 5 steps, after any sweep of the inflation, and keeps the best modularity.
    Auto,
    /// From 2 to 10.
    #[serde(untagged)]
    Steps(u32),
}

impl std::str::FromStr for Expansion {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        if text == "auto" { Ok(Self::Auto) } else { text.parse().map(Self::Steps) }
    }
}

/// The options of Markov clustering. A round takes O(nk²) time for k entries a column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarkovOptions {
    /// By default a power of 2.
    pub inflation: Inflation,
    /// By default 2 steps.
    pub expansion: Expansion,
}

impl Default for MarkovOptions {
    fn default() -> Self {
        Self { inflation: Inflation::Power(2.0), expansion: Expansion::Steps(2) }
    }
}

impl Algorithm for MarkovOptions {
    const TAKES_LOOPS: bool = false;

    fn validate(&self) -> Result<()> {
        if let Inflation::Power(power) = self.inflation {
            ensure!(
                power > 1.0 && power <= 30.0,
                Usage,
                "`inflation` must be auto, or above 1 and at most 30"
            );
        }
        if let Expansion::Steps(steps) = self.expansion {
            ensure!((2..=10).contains(&steps), Usage, "`expansion` must be auto, or from 2 to 10");
        }
        Ok(())
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let mut strengths = graph.strengths()?;
        // Equal weights count as none, so their reciprocal arcs must not add up.
        let are_equal = |weights: &[f64]| weights.iter().all(|&weight| weight == weights[0]);
        if graph.adjacency.weights.as_deref().is_some_and(are_equal)
            && !graph.multiedges.rules.counts_repeats()
        {
            strengths = Cow::Owned(strengths.unweighted());
        }
        let flow = |power, steps, name: String| {
            // A release saved weighted flows under the plain name, with loops of 1.
            let new = format!("{name} with scaled loops");
            let stage = control.stage_of_layout(graph.is_weighted(), &name, &new);
            flow(&strengths, power, steps, stage, control)
        };
        let score = |found: &Partition| modularity(&strengths, found);
        let steps = if let Expansion::Steps(steps) = self.expansion { steps } else { 2 };
        let run = |power| flow(power, steps, format!("markov at {power}"));
        let (power, found) = match self.inflation {
            Inflation::Power(power) => (power, run(power)?.into()),
            Inflation::Auto => {
                let powers: Vec<f64> = INFLATIONS.map(|tenths| f64::from(tenths) / 10.0).collect();
                best_of("inflation", &powers, run, score)?
            }
        };
        if self.expansion != Expansion::Auto {
            return Ok(found);
        }
        let run = |expansion: f64| match expansion as u32 {
            own if own == steps => Ok(found.partition.clone()),
            own => flow(power, own, format!("markov at {power} and {own}")),
        };
        let (_, best) = best_of("expansion", &EXPANSIONS, run, score)?;
        Ok(Clustering { notices: [found.notices, best.notices].concat(), ..best.partition.into() })
    }

    fn working_bytes(nodes: u64, _edges: u64) -> u64 {
        // Two matrices, whose columns in practice stay under half of what pruning allows.
        nodes * (2 * 8 * nodes.min(500) + 100)
    }
}

/// The flow matrix after some rounds.
struct Flow {
    rounds_done: usize,
    matrix: Vec<Column>,
}

fn flow(
    graph: &Adjacency,
    inflation: f64,
    expansion: u32,
    stage: &str,
    control: &Control,
) -> Result<Partition> {
    let start = |node: u32| {
        let strongest = graph.links(node).map(|(_, weight)| weight).fold(0.0, f64::max);
        let links = || graph.links(node).map(|(row, weight)| (row, weight / strongest));
        let total = 1.0 + links().map(|(_, weight)| weight).sum::<f64>();
        let mut column: Column = links()
            .chain([(node, 1.0)])
            .map(|(row, weight)| (row, (weight / total) as f32))
            .collect();
        column.sort_unstable_by_key(|&(row, _)| row);
        column
    };

    let mut state = control
        .restore(stage)
        .unwrap_or_else(|| Flow { rounds_done: 0, matrix: graph.nodes().map(start).collect() });
    let piece = graph.node_count().div_ceil(16 * rayon::current_num_threads()).max(1);
    for round in state.rounds_done..MAX_ROUNDS {
        let matrix = &state.matrix;
        control.report("markov", 1.0 - 0.9f64.powi(round as i32));
        let advance = |product: &mut Product, column: &Column| {
            control.check()?;
            let mut walked = product.multiply(matrix, column);
            for _ in 2..expansion {
                walked = product.multiply(matrix, &walked);
            }
            Ok(inflate(walked, inflation as f32))
        };
        let next: Vec<Column> = matrix
            .par_iter()
            .with_min_len(piece)
            .map_init(|| Product::new(matrix.len()), advance)
            .collect::<Result<_>>()?;
        let same = |(old, new): (&Column, &Column)| {
            old.len() == new.len()
                && old.iter().zip(new).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-5 * a.1)
        };
        let converged = matrix.iter().zip(&next).all(same);
        state = Flow { rounds_done: round + 1, matrix: next };
        if converged {
            break;
        }
        control.offer(stage, &state);
    }

    let mut clusters = UnionFind::<u32>::new(graph.node_count());
    for (node, column) in (0..).zip(&state.matrix) {
        let is_attractor = column.iter().any(|&(row, _)| row == node);
        let most = column.iter().map(|&(_, flow)| flow).fold(0.0, f32::max);
        let leaders =
            column.iter().filter(|&&(_, flow)| is_attractor || flow >= most * (1.0 - 1e-4));
        for &(row, _) in leaders.take(if is_attractor { usize::MAX } else { 1 }) {
            clusters.union(node, row);
        }
    }
    Ok(Partition::from_numbers(clusters.into_labeling()))
}

/// Each entry's flow and row make one word, and a zero follows each column.
impl Resumable for Flow {
    fn save(&self) -> SavedState {
        let word = |&(row, flow): &(u32, f32)| u64::from(flow.to_bits()) << 32 | u64::from(row);
        let words = self.matrix.iter().flat_map(|column| column.iter().map(word).chain([0]));
        SavedState { steps_done: self.rounds_done, words: words.collect(), layout: None }
    }

    fn restore(saved: SavedState) -> Self {
        let entry = |&word: &u64| (word as u32, f32::from_bits((word >> 32) as u32));
        let columns = saved.words.split_inclusive(|&word| word == 0);
        let matrix = columns.map(|column| column[..column.len() - 1].iter().map(entry).collect());
        Self { rounds_done: saved.steps_done, matrix: matrix.collect() }
    }
}

/// A dense column that is zero between uses.
struct Product(Vec<f32>);

impl Product {
    fn new(size: usize) -> Self {
        Self(vec![0.0; size])
    }

    fn multiply(&mut self, matrix: &[Column], column: &Column) -> Column {
        let sums = &mut self.0[..];
        let mut terms = 0;
        for &(via, share) in column {
            terms += matrix[via as usize].len();
            for &(row, flow) in &matrix[via as usize] {
                sums[row as usize] += share * flow;
            }
        }
        // Finding the rows afterwards keeps every test out of the loop above.
        let size = sums.len();
        let mut product = Vec::with_capacity(terms.min(sums.len()));
        let mut collect = |row: u32| {
            if sums[row as usize] > 0.0 {
                product.push((row, std::mem::take(&mut sums[row as usize])));
            }
        };
        if terms > size {
            (0..size as u32).for_each(collect);
        } else {
            column
                .iter()
                .flat_map(|&(via, _)| &matrix[via as usize])
                .for_each(|&(row, _)| collect(row));
        }
        product
    }
}

fn inflate(mut column: Column, power: f32) -> Column {
    // Relative to the largest entry, so that no power can turn a whole column to zero.
    let scale = column.iter().map(|&(_, flow)| flow).fold(0.0, f32::max).recip();
    let mut total = 0.0;
    for (_, flow) in &mut column {
        *flow = if power == 2.0 { (*flow * scale).powi(2) } else { (*flow * scale).powf(power) };
        total += f64::from(*flow);
    }
    let total = total as f32;
    let is_kept = |&&(_, flow): &&(u32, f32)| flow >= PRUNE_BELOW * total;
    let mut kept: Column =
        column.iter().filter(is_kept).map(|&(row, flow)| (row, flow / total)).collect();
    if kept.is_empty() {
        kept.extend(
            column
                .iter()
                .max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)))
                .map(|&(row, flow)| (row, flow / total)),
        );
    }
    kept.sort_unstable_by_key(|&(row, _)| row);
    kept.shrink_to_fit();
    kept
}
