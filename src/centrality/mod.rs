//! Centrality: exact, sampled, with a guarantee, or within clusters.
//!
//! The definitions are those of igraph. The path measures take weights as lengths, and PageRank,
//! eigenvector centrality and degree as strengths; one is the reciprocal of the other. An empty
//! graph gives empty scores. Results are the same, bit for bit, at any thread count.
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
mod closeness;
mod direct;
mod eigenvector;
mod local;
#[cfg(test)]
mod measure_tests;
mod options;
mod pagerank;
mod paths;
mod scores;
#[cfg(test)]
mod tests;

use std::time::Instant;

use self::closeness::{DistanceMetric, Distances};
use self::direct::Measured;
pub(crate) use self::direct::measure;
pub(crate) use self::local::bridges;
pub use self::options::Options;
use self::paths::estimates::bounded;
pub use self::paths::estimates::bounded::{Guarantee, TopVerdict};
pub use self::paths::estimates::sampled::Budget;
use self::paths::estimates::sampled::Sampler;
pub(crate) use self::paths::estimates::sampled::USUAL_SOURCES;
use self::paths::reductions::detours;
use self::paths::searches::few_lengths;
pub(crate) use self::scores::{Column, Companion};
pub use self::scores::{Metric, Scores};
use crate::error::ensure;
use crate::graph::Partition;
use crate::graph::{Adjacency, Graph};
use crate::{Control, Result};

/// The exact scores of every node. The path measures take O(nm) time, with a log factor when
/// weighted; the others O(m), or that for each round of an iteration.
///
/// # Errors
/// When a weight is not positive, or on cancellation.
///
/// ```
/// use linchpin::centrality::{self, Metric, Options};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let mut options = Options::default();
/// options.metrics = vec![Metric::Harmonic];
/// let scores = centrality::exact(&graph, &options, &Default::default())?;
/// assert!(scores.get(Metric::Harmonic).unwrap().iter().all(|&score| score <= 1.0));
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn exact(graph: &Graph, options: &Options, control: &Control) -> Result<Scores> {
    within(graph, None, options, control)
}

/// Each node's exact scores inside the subgraph of its own cluster (Marjai et al. 2021).
///
/// This is another quantity than the global score, not an estimate of it. Scales that depend on the
/// number of nodes use the cluster's. The cost is that of [`exact`] summed over the clusters.
///
/// # Errors
/// When the partition is of another graph, a weight is not positive, or on cancellation.
///
/// ```
/// use linchpin::centrality::{self, Metric};
/// use linchpin::cluster::Partition;
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let alone = Partition::from_labels(0..graph.node_count());
/// let scores = centrality::clustered(&graph, &alone, &Default::default(), &Default::default())?;
/// assert!(scores.get(Metric::Closeness).unwrap().iter().all(|&score| score == 0.0));
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn clustered(
    graph: &Graph,
    partition: &Partition,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    partition.require_fit(graph)?;
    within(graph, Some(partition), options, control)
}

fn within(
    graph: &Graph,
    partition: Option<&Partition>,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    let direct = direct::score(graph, partition, options, control)?;
    if !options.metrics.iter().any(|metric| metric.is_of_paths()) {
        return Ok(direct);
    }
    let mut lengths = graph.lengths()?;
    if let Some(partition) = partition {
        lengths = std::borrow::Cow::Owned(lengths.within(partition.labels()));
    }
    let size = |node: usize| {
        partition.map_or(graph.node_count(), |partition| {
            partition.sizes()[partition.labels()[node] as usize]
        })
    };
    let used = detours::without_beaten_edges(&lengths, control)?;
    Ok(direct.with(by_paths(&used, size, options, control)?.into(), &options.metrics))
}

/// Scores a graph in which `size` tells how many nodes each node is compared with.
fn by_paths(
    graph: &Adjacency,
    size: impl Fn(usize) -> usize,
    options: &Options,
    control: &Control,
) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    let metrics = options.distance_metrics();
    // Much of each preparation takes one thread, so the two run side by side.
    let (for_paths, for_distances) = rayon::join(
        || {
            options
                .metrics
                .contains(&Metric::Betweenness)
                .then(|| betweenness::Prepared::new(graph))
        },
        || {
            (!metrics.is_empty()).then(|| {
                closeness::Prepared::new(graph, metrics.contains(&DistanceMetric::Harmonic))
            })
        },
    );
    if let Some(prepared) = for_paths {
        let mut values = prepared.score(control)?;
        values.iter_mut().enumerate().for_each(|(node, value)| {
            *value *= options.betweenness_scale(size(node), graph.directed)
        });
        columns.push(Column::exact(Metric::Betweenness, values));
    }
    if let Some(prepared) = for_distances {
        let distances = prepared.measure(control)?;
        for metric in metrics {
            let values = distances
                .iter()
                .enumerate()
                .map(|(node, distances)| options.by_distance(metric, distances, size(node)));
            columns.push(Column::exact(metric.into(), values.collect()));
        }
    }
    Ok(columns)
}

/// Estimates of the global scores from a random sample of sources, each with a standard error.
///
/// An error is an estimate from the same sample, not a guarantee. The cost is O(m) a source.
/// Measures other than those of paths are exact, and have no error.
///
/// # Errors
/// When fewer than two samples are asked for, a weight is not positive, or on cancellation.
///
/// ```
/// use linchpin::centrality::{self, Budget, Metric, Options};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let budget = Budget::Samples(8);
/// let scores = centrality::sampled(&graph, budget, 42, &Options::default(), &Default::default())?;
/// assert!(scores.errors(Metric::Betweenness).unwrap().iter().any(|&error| error > 0.0));
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn sampled(
    graph: &Graph,
    budget: Budget,
    seed: u64,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    let start = Instant::now();
    let (limit, time) = match budget {
        Budget::Samples(count) => (count, None),
        Budget::Time(time) => (usize::MAX, Some(time)),
        Budget::Usual => (USUAL_SOURCES, None),
    };
    let size = graph.node_count();
    if size < 3 || (time.is_none() && limit >= size) {
        let mut scores = exact(graph, options, control)?;
        for column in scores.columns.iter_mut().filter(|column| column.metric.is_of_paths()) {
            column.companions.push((Companion::Error, vec![0.0; size]));
            column.samples = Some(size);
        }
        return Ok(scores);
    }
    ensure!(limit >= 2, Usage, "sampling needs at least 2 samples");
    let sampler = Sampler::new(&*graph.lengths()?, limit, seed, control);
    let deadline = |share: f64| time.and_then(|time| start.checked_add(time.mul_f64(share)));
    let metrics = options.distance_metrics();
    let with_betweenness = options.metrics.contains(&Metric::Betweenness);
    let mut columns = Vec::new();
    // Distances converge much faster than betweenness, so they get little of the time.
    let share = if with_betweenness { 0.15 } else { 1.0 } / metrics.len() as f64;
    for (turn, &metric) in (1..).zip(&metrics) {
        columns.push(sampler.by_distance(metric, options, deadline(share * f64::from(turn)))?);
    }
    if with_betweenness {
        let by_pairs = match budget {
            Budget::Samples(_) => None,
            Budget::Time(_) | Budget::Usual => sampler.betweenness_by_pairs(seed, deadline(1.0))?,
        };
        let mut column = by_pairs.map_or_else(|| sampler.betweenness(deadline(1.0)), Ok)?;
        column.scale(options.betweenness_scale(size, graph.is_directed()));
        if options.normalize {
            column.values.iter_mut().for_each(|value| *value = value.min(1.0));
        }
        columns.push(column);
    }
    Ok(direct::score(graph, None, options, control)?.with(columns.into(), &options.metrics))
}

/// Normalised betweenness with [bounds](Scores::bounds) that all hold with the given confidence.
///
/// It samples pairs of nodes until no score can be off by more than the error: about
/// ln(n) / error² searches from both ends, and fewer where scores are small. Where the exact scores
/// cost less, it gives those. The bound is Maurer and Pontil's empirical Bernstein inequality, with
/// a union bound over all nodes and over every size at which the sample may stop.
///
/// # Errors
/// When the guarantee is out of range, a weight is not positive, or on cancellation.
///
/// ```
/// use linchpin::centrality::{self, Guarantee, Metric};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let scores = centrality::bounded(&graph, &Guarantee::default(), 42, &Default::default())?;
/// let [low, high] = scores.bounds(Metric::Betweenness).unwrap();
/// assert!(high[0] - low[0] <= 0.02);
/// assert_eq!(scores.top_verdict(&graph, 1).unwrap().certain.len(), 1);
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn bounded(
    graph: &Graph,
    guarantee: &Guarantee,
    seed: u64,
    control: &Control,
) -> Result<Scores> {
    guarantee.validate()?;
    if graph.node_count() > 2
        && let Some(column) = bounded::estimate(&*graph.lengths()?, guarantee, seed, true, control)?
    {
        return Ok(vec![column].into());
    }
    let options =
        Options { metrics: vec![Metric::Betweenness], normalize: true, ..Options::default() };
    let mut scores = exact(graph, &options, control)?;
    let column = &mut scores.columns[0];
    column.companions =
        [Companion::Low, Companion::High].map(|end| (end, column.values.clone())).into();
    Ok(scores)
}

/// [`bounded`] betweenness, and the other measures of `options` exactly.
pub(crate) fn bounded_with(
    graph: &Graph,
    guarantee: &Guarantee,
    seed: u64,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    let scores = bounded(graph, guarantee, seed, control)?;
    Ok(scores.with(direct::score(graph, None, options, control)?, &options.metrics))
}

/// The exact betweenness of each edge, in the order of [`Graph::edges`], in O(nm) time.
///
/// # Errors
/// When a weight is not positive, or on cancellation.
///
/// ```
/// let mut path = linchpin::graph::GraphBuilder::undirected();
/// path.add_edge("a", "b");
/// path.add_edge("b", "c");
/// let scores = linchpin::centrality::edge_betweenness(&path.build()?, &Default::default())?;
/// assert_eq!(scores, [2.0, 2.0]);
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn edge_betweenness(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    edges_within(graph, None, false, control)
}

/// [`edge_betweenness`] in the whole graph or within clusters, where an edge between two gets 0.
pub(crate) fn edges_within(
    graph: &Graph,
    partition: Option<&Partition>,
    normalize: bool,
    control: &Control,
) -> Result<Vec<f64>> {
    let lengths = graph.lengths()?;
    let inner = partition.map(|partition| lengths.within(partition.labels()));
    let used = detours::without_beaten_edges(inner.as_ref().unwrap_or(&lengths), control)?;
    let mut scores = betweenness::of_edges(&lengths, &used, control)?;
    for (score, edge) in scores.iter_mut().zip(graph.edges()).filter(|_| normalize) {
        let size = partition.map_or(graph.node_count(), |partition| {
            partition.sizes()[partition.labels()[edge.from as usize] as usize]
        });
        *score /=
            (size * size.saturating_sub(1).max(1)) as f64 * betweenness::pair_weight(&lengths);
    }
    Ok(scores)
}

/// Closeness that is exact for the best `count` nodes and may be 0 for the others, or `None` where
/// the full pass is the faster way.
pub(crate) fn top_closeness(
    graph: &Graph,
    count: usize,
    options: &Options,
    control: &Control,
) -> Result<Option<Scores>> {
    let score = |distances: &Distances| {
        options.by_distance(DistanceMetric::Closeness, distances, graph.node_count())
    };
    let distances = closeness::top::measure(&graph.adjacency, count, score, true, control)?;
    Ok(distances.map(|distances| {
        vec![Column::exact(Metric::Closeness, distances.iter().map(score).collect())].into()
    }))
}

/// An upper estimate of the working memory of one scoring thread, in bytes.
pub(crate) fn thread_bytes(nodes: u64, arcs: u64, is_weighted: bool) -> u64 {
    let by_length = if is_weighted { few_lengths::Waves::bytes(nodes as usize) } else { 0 };
    betweenness::batch_bytes(nodes as usize, arcs as usize) + by_length
}
