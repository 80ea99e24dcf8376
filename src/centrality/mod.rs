//! Betweenness, closeness and harmonic centrality: exact, sampled, or within clusters.
//!
//! The definitions are those of igraph and Neo4j GDS. Every metric is 0 for an isolated node, and
//! an empty graph gives empty scores. Results are the same, bit for bit, at any thread count.
//!
//! ```
//! use linchpin::centrality::{self, Metric, Options};
//! use linchpin::{Control, graph::GraphBuilder};
//!
//! let mut path = GraphBuilder::undirected();
//! path.add_edge("a", "b");
//! path.add_edge("b", "c");
//! let scores = centrality::exact(&path.build()?, &Options::default(), &Control::default())?;
//! assert_eq!(scores.get(Metric::Betweenness), Some(&[0.0, 1.0, 0.0][..]));
//! # Ok::<(), linchpin::Error>(())
//! ```

pub(crate) mod betweenness;
mod chains;
#[cfg(test)]
pub(crate) mod checker;
mod closeness;
pub(crate) mod memory;
mod pieces;
mod queue;
mod sampled;
mod scores;
pub(crate) mod search;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;
pub(crate) mod wide;

use std::time::Instant;

use self::closeness::Distances;
pub use self::sampled::Budget;
use self::sampled::Sampler;
pub(crate) use self::scores::{Column, rounded};
pub use self::scores::{Metric, Scores};
use crate::cluster::Partition;
use crate::error::ensure;
use crate::graph::{Adjacency, Graph};
use crate::{Control, Result};

/// Which scores to compute, and on what scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The metrics. By default betweenness and closeness.
    pub metrics: Vec<Metric>,
    /// Divide betweenness by the number of pairs of other nodes.
    pub normalize: bool,
    /// Multiply closeness by the share of the other nodes that reach the node.
    pub wasserman_faust: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { metrics: vec![Metric::Betweenness, Metric::Closeness], normalize: false, wasserman_faust: false }
    }
}

impl Options {
    /// The factor on raw betweenness in a graph or cluster of `size` nodes.
    pub(crate) fn betweenness_scale(&self, size: usize, directed: bool) -> f64 {
        let ordered_pairs = size.saturating_sub(1) as f64 * size.saturating_sub(2) as f64;
        if self.normalize && size > 2 { (if directed { 1.0 } else { 2.0 }) / ordered_pairs } else { 1.0 }
    }

    fn by_distance(&self, metric: Metric, distances: &Distances, size: usize) -> f64 {
        let others = size.saturating_sub(1).max(1) as f64;
        match metric {
            Metric::Harmonic => distances.reciprocals / others,
            _ if self.wasserman_faust => distances.closeness() * distances.count / others,
            _ => distances.closeness(),
        }
    }

    fn distance_metrics(&self) -> Vec<Metric> {
        self.metrics.iter().copied().filter(|&metric| metric != Metric::Betweenness).collect()
    }
}

/// The exact scores of every node, in O(nm) time, with a log factor when weighted.
///
/// # Errors
/// When a weight is not positive, or on cancellation.
pub fn exact(graph: &Graph, options: &Options, control: &Control) -> Result<Scores> {
    within(&*graph.lengths()?, |_| graph.node_count(), options, control)
}

/// Each node's exact scores inside the subgraph of its own cluster (Marjai et al. 2021).
///
/// This is another quantity than the global score, not an estimate of it. Scales that depend on the
/// number of nodes use the cluster's. The cost is that of [`exact`] summed over the clusters.
///
/// # Errors
/// When the partition is of another graph, a weight is not positive, or on cancellation.
pub fn clustered(graph: &Graph, partition: &Partition, options: &Options, control: &Control) -> Result<Scores> {
    partition.require_fit(graph)?;
    let (lengths, clusters, sizes) = (graph.lengths()?, partition.labels(), partition.sizes());
    let inner = lengths.retain(|node, arc| clusters[node as usize] == clusters[lengths.heads[arc] as usize]);
    within(&inner, |node| sizes[clusters[node] as usize], options, control)
}

/// Scores a graph in which `size` tells how many nodes each node is compared with.
fn within(graph: &Adjacency, size: impl Fn(usize) -> usize, options: &Options, control: &Control) -> Result<Scores> {
    let (mut columns, metrics) = (Vec::new(), options.distance_metrics());
    // Much of each preparation takes one thread, so the two run side by side.
    let (for_paths, for_distances) = rayon::join(
        || options.metrics.contains(&Metric::Betweenness).then(|| betweenness::Prepared::new(graph)),
        || (!metrics.is_empty()).then(|| closeness::Prepared::new(graph, metrics.contains(&Metric::Harmonic))),
    );
    if let Some(prepared) = for_paths {
        let mut values = prepared.score(control)?;
        values
            .iter_mut()
            .enumerate()
            .for_each(|(node, value)| *value *= options.betweenness_scale(size(node), graph.directed));
        columns.push(Column::exact(Metric::Betweenness, values));
    }
    if let Some(prepared) = for_distances {
        let distances = prepared.measure(control)?;
        for metric in metrics {
            let values = distances.iter().enumerate().map(|(node, own)| options.by_distance(metric, own, size(node)));
            columns.push(Column::exact(metric, values.collect()));
        }
    }
    Ok(Scores::in_order(&options.metrics, columns))
}

/// Estimates of the global scores from a random sample of sources, each with a standard error.
///
/// An error is an estimate from the same sample, not a guarantee. The cost is O(m) a source.
///
/// # Errors
/// When fewer than two samples are asked for, a weight is not positive, or on cancellation.
pub fn sampled(graph: &Graph, budget: Budget, seed: u64, options: &Options, control: &Control) -> Result<Scores> {
    let start = Instant::now();
    let (limit, time) = match budget {
        Budget::Samples(count) => (count, None),
        Budget::Time(time) => (usize::MAX, Some(time)),
    };
    let size = graph.node_count();
    if size < 3 || (time.is_none() && limit >= size) {
        let mut scores = exact(graph, options, control)?;
        for column in &mut scores.columns {
            (column.errors, column.samples) = (Some(vec![0.0; size]), Some(size));
        }
        return Ok(scores);
    }
    ensure!(limit >= 2, Usage, "sampling needs at least 2 samples");
    let sampler = Sampler::new(&*graph.lengths()?, limit, seed, control);
    let deadline = |share: f64| time.and_then(|time| start.checked_add(time.mul_f64(share)));
    let (metrics, with_betweenness) = (options.distance_metrics(), options.metrics.contains(&Metric::Betweenness));
    let mut columns = Vec::new();
    // Distances converge much faster than betweenness, so they get little of the time.
    let share = if with_betweenness { 0.15 } else { 1.0 } / metrics.len() as f64;
    for (turn, &metric) in (1..).zip(&metrics) {
        columns.push(sampler.by_distance(metric, options, deadline(share * f64::from(turn)))?);
    }
    if with_betweenness {
        let mut column = sampler.betweenness(deadline(1.0))?;
        let scale = options.betweenness_scale(size, graph.is_directed());
        column.values.iter_mut().chain(column.errors.iter_mut().flatten()).for_each(|value| *value *= scale);
        columns.push(column);
    }
    Ok(Scores::in_order(&options.metrics, columns))
}

/// The exact betweenness of each edge, in the order of [`Graph::edges`], in O(nm) time.
///
/// # Errors
/// When a weight is not positive, or on cancellation.
pub fn edge_betweenness(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    betweenness::of_edges(&*graph.lengths()?, control)
}

/// Closeness that is exact for the best `count` nodes and may be 0 for the others, or `None` where
/// the full pass is the faster way.
pub(crate) fn top_closeness(
    graph: &Graph,
    count: usize,
    options: &Options,
    control: &Control,
) -> Result<Option<Scores>> {
    let score = |distances: &Distances| options.by_distance(Metric::Closeness, distances, graph.node_count());
    let distances = closeness::top::measure(&graph.adjacency, count, score, true, control)?;
    Ok(distances.map(|distances| Scores {
        columns: vec![Column::exact(Metric::Closeness, distances.iter().map(score).collect())],
    }))
}

/// An upper estimate of the working memory of one scoring thread, in bytes.
pub(crate) fn thread_bytes(nodes: u64, arcs: u64) -> u64 {
    betweenness::batch_bytes(nodes as usize, arcs as usize)
}
