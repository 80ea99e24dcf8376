//! Markov clustering (van Dongen 2000), with the choices of the Python package markov-clustering
//! that Marjai et al. used: unit self-loops, entries under 0.001 pruned, at most 100 rounds.
//!
//! Each column is expanded, inflated and pruned before the next is made, so the matrix never holds
//! more than 1,000 entries a node. That package lets clusters overlap; here a node goes to the
//! attractor that gets most of its flow. The paper chose the inflation by the modularity of the
//! converged flow matrix; `auto` uses the graph's.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::quality::modularity;
use super::{Clustering, Options, Partition};
use crate::control::Tally;
use crate::graph::Adjacency;
use crate::{Control, Result};

const PRUNE_BELOW: f32 = 0.001;
const MAX_ROUNDS: usize = 100;
const SWEEP: [f64; 9] = [1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2.0, 2.2, 2.5];

/// Rows in ascending order, each with its flow.
type Column = Vec<(u32, f32)>;

pub(super) fn bytes_a_node(nodes: u64) -> u64 {
    // Two matrices, whose columns in practice stay under half of what pruning allows.
    2 * 8 * nodes.min(500) + 100
}

pub(super) fn cluster(graph: &Adjacency, options: &Options, control: &Control) -> Result<Clustering> {
    let run = |inflation| flow(graph, inflation, options.expansion.unwrap_or(2), control);
    if let Ok(inflation) = options.inflation.as_deref().unwrap_or("2").parse() {
        return Ok(run(inflation)?.into());
    }
    super::quality::best_of("inflation", &SWEEP, run, |partition| modularity(graph, partition))
}

fn flow(graph: &Adjacency, inflation: f64, expansion: u32, control: &Control) -> Result<Partition> {
    let start = |node: u32| {
        let total = 1.0 + graph.links(node).map(|(_, weight)| weight).sum::<f64>();
        let mut column: Column =
            graph.links(node).chain([(node, 1.0)]).map(|(row, weight)| (row, (weight / total) as f32)).collect();
        column.sort_unstable_by_key(|&(row, _)| row);
        column
    };
    let stage = format!("markov at {inflation}");
    let saved = control.restore(&stage);
    let mut matrix: Vec<Column> =
        saved.as_ref().map_or_else(|| graph.nodes().map(start).collect(), |saved| unpack(&saved.sums));
    let piece = matrix.len().div_ceil(16 * rayon::current_num_threads()).max(1);
    for round in saved.map_or(0, |saved| saved.units_done)..MAX_ROUNDS {
        control.report("markov", 1.0 - 0.9f64.powi(round as i32));
        let advance = |product: &mut Product, column: &Column| {
            control.check()?;
            let mut walked = product.multiply(&matrix, column);
            for _ in 2..expansion {
                walked = product.multiply(&matrix, &walked);
            }
            Ok(inflate(walked, inflation as f32))
        };
        let next: Vec<Column> = matrix
            .par_iter()
            .with_min_len(piece)
            .map_init(|| Product::new(matrix.len()), advance)
            .collect::<Result<_>>()?;
        let same = |(old, new): (&Column, &Column)| {
            old.len() == new.len() && old.iter().zip(new).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-5 * a.1)
        };
        let converged = matrix.iter().zip(&next).all(same);
        matrix = next;
        if converged {
            break;
        }
        control.offer(&stage, || Tally { units_done: round + 1, sums: pack(&matrix) })?;
    }

    let mut clusters = UnionFind::<u32>::new(matrix.len());
    for (node, column) in (0..).zip(&matrix) {
        let is_attractor = column.iter().any(|&(row, _)| row == node);
        let most = column.iter().map(|&(_, flow)| flow).fold(0.0, f32::max);
        let leaders = column.iter().filter(|&&(_, flow)| is_attractor || flow >= most * (1.0 - 1e-4));
        for &(row, _) in leaders.take(if is_attractor { usize::MAX } else { 1 }) {
            clusters.union(node, row);
        }
    }
    Ok(Partition::from_numbers(clusters.into_labeling()))
}

/// For a checkpoint: each entry's row and flow as the bits of one number, and 0 after each column.
fn pack(matrix: &[Column]) -> Vec<f64> {
    let entry = |&(row, flow): &(u32, f32)| f64::from_bits(u64::from(flow.to_bits()) << 32 | u64::from(row));
    matrix.iter().flat_map(|column| column.iter().map(entry).chain([0.0])).collect()
}

fn unpack(packed: &[f64]) -> Vec<Column> {
    let entry = |number: &f64| (number.to_bits() as u32, f32::from_bits((number.to_bits() >> 32) as u32));
    packed
        .split_inclusive(|&number| number == 0.0)
        .map(|column| column[..column.len() - 1].iter().map(entry).collect())
        .collect()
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
        let (size, mut product) = (sums.len(), Vec::with_capacity(terms.min(sums.len())));
        let mut collect = |row: u32| {
            if sums[row as usize] > 0.0 {
                product.push((row, std::mem::take(&mut sums[row as usize])));
            }
        };
        if terms > size {
            (0..size as u32).for_each(collect);
        } else {
            column.iter().flat_map(|&(via, _)| &matrix[via as usize]).for_each(|&(row, _)| collect(row));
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
    let mut kept: Column = column.iter().filter(is_kept).map(|&(row, flow)| (row, flow / total)).collect();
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
