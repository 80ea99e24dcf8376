//! The Breaking-Ties Distance (Almulhim et al. 2019), with complete linkage on it.
//!
//! D(i, j) = -ln S(i, j), where S sums A^r / (2 max A^r)^r for r from 1 to the diameter. The
//! denominator passes the range of `f64` at a diameter of about 30, so terms are added as
//! logarithms. Time: O(diameter × nm). Memory: 8n² bytes.
//!
//! The paper takes a connected graph; here nodes in different components are twice as far apart as
//! any others.

use std::ops::Add;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::cluster::agglomerative::chain::{Reducible, nearest_neighbour_chain};
use crate::cluster::algorithm::Algorithm;
use crate::cluster::algorithm::check_count;
use crate::cluster::dendrogram::Dendrogram;

use crate::cluster::clustering::Clustering;
use crate::compute::search::Search;
use crate::compute::wide::Wide;
use crate::error::ensure;
use crate::graph::Adjacency;
use crate::graph::Graph;

use crate::{Control, Result};

pub(crate) const MAX_NODES: usize = 12_000;

pub(crate) type Matrix = Vec<Vec<f64>>;

/// A distance between two nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Distance {
    /// Counts walks of every length, so that few pairs tie
    #[default]
    BreakingTies,
    /// The number of edges on a shortest path
    ShortestPath,
}

/// The options of complete linkage, which takes O(diameter × nm) time and 8n² bytes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BtdLinkageOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// By default the Breaking-Ties Distance.
    pub distance: Distance,
}

impl Algorithm for BtdLinkageOptions {
    const TAKES_LOOPS: bool = false;
    const IS_HIERARCHICAL: bool = true;

    fn validate(&self) -> Result<()> {
        check_count(self.count)
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let strengths = graph.strengths()?;
        let table = distances(&strengths.unweighted(), self.distance, control)?;
        let found =
            Clustering::cut_of(complete_linkage(table, control)?, &strengths, self.count, 1.0);
        Ok(found.by_hops(graph, "btd-linkage"))
    }

    fn working_bytes(nodes: u64, _edges: u64) -> u64 {
        matrix_bytes(nodes)
    }
}

pub(crate) fn matrix_bytes(nodes: u64) -> u64 {
    8 * nodes.min(MAX_NODES as u64).pow(2)
}

pub(crate) fn distances(graph: &Adjacency, kind: Distance, control: &Control) -> Result<Matrix> {
    let size = graph.node_count();
    ensure!(
        size <= MAX_NODES,
        Input,
        "the graph has {size} nodes, and a table of distances takes at most {MAX_NODES}; \
         `clusterer = paris` or leiden has no such limit"
    );
    let row = |search: &mut Search, node| {
        search.measure(graph, node);
        control.check().map(|()| search.distances.clone())
    };
    let mut matrix: Matrix =
        graph.nodes().into_par_iter().map_init(Search::default, row).collect::<Result<_>>()?;
    let greatest = |matrix: &Matrix| {
        matrix.iter().flatten().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max)
    };
    if kind == Distance::BreakingTies {
        let diameter = greatest(&matrix);
        let degree = graph.nodes().map(|node| graph.degree(node)).max().unwrap_or(0);
        if diameter * (degree as f64).log2() < 1000.0 {
            break_ties(graph, diameter as usize, &mut matrix, f64::ln, control)?;
        } else {
            break_ties(graph, diameter as usize, &mut matrix, Wide::ln, control)?;
        }
    }
    let apart = 2.0 * greatest(&matrix) + 1.0;
    matrix
        .iter_mut()
        .flatten()
        .filter(|distance| distance.is_infinite())
        .for_each(|distance| *distance = apart);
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
    let walk = |source: u32, visit: &mut dyn FnMut(usize, &[C])| -> Result<()> {
        let mut walks: Vec<C> =
            graph.nodes().map(|node| C::from(f64::from(node == source))).collect();
        for power in 0..diameter {
            control.check()?;
            walks = graph
                .nodes()
                .map(|node| {
                    graph
                        .neighbours(node)
                        .iter()
                        .fold(C::from(0.0), |sum, &near| sum + walks[near as usize])
                })
                .collect();
            visit(power, &walks);
        }
        Ok(())
    };
    let row_maxima = |source| -> Result<Vec<f64>> {
        let mut maxima = Vec::new();
        walk(source, &mut |_, walks| {
            maxima.push(ln(walks
                .iter()
                .fold(C::from(0.0), |most, &next| if next > most { next } else { most })))
        })?;
        Ok(maxima)
    };
    control.report("distances", 0.1);
    let larger =
        |a: Vec<f64>, b: Vec<f64>| Ok(a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect());
    let ln_maxima =
        graph.nodes().into_par_iter().map(row_maxima).try_reduce(|| vec![0.0; diameter], larger)?;
    control.report("distances", 0.5);
    matrix.par_iter_mut().enumerate().try_for_each(|(source, row)| -> Result<()> {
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
    (0..matrix.len())
        .for_each(|high| (0..high).for_each(|low| matrix[high][low] = matrix[low][high]));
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
        let kept = a.min(b) as usize;
        let gone = a.max(b) as usize;
        self.active.retain(|&other| other as usize != gone);
        for other in self.active.iter().map(|&other| other as usize) {
            let farthest = self.distances[kept][other].max(self.distances[gone][other]);
            (self.distances[kept][other], self.distances[other][kept]) = (farthest, farthest);
        }
        kept as u32
    }
}

pub(crate) fn complete_linkage(distances: Matrix, control: &Control) -> Result<Dendrogram> {
    let size = distances.len();
    nearest_neighbour_chain(
        size,
        &mut CompleteLinkage { distances, active: (0..size as u32).collect() },
        "linkage",
        control,
    )
}
