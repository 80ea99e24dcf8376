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
// For the Python package, which is built with this crate. It is no part of the promised interface.
#[doc(hidden)]
pub mod request;
mod scores;
#[cfg(test)]
mod tests;
mod triangles;
pub(crate) mod trips;

use self::closeness::{DistanceMetric, Distances};
use self::direct::Measured;
pub(crate) use self::direct::measure;
pub(crate) use self::local::bridges;
pub use self::options::Options;
pub use self::pagerank::PagerankScale;
use self::paths::estimates::bounded::{self, Answer};
pub use self::paths::estimates::budget::Budget;
pub(crate) use self::paths::estimates::budget::USUAL_SOURCES;
pub use self::paths::estimates::guarantee::{Guarantee, TopVerdict};
use self::paths::exact::{Question, others, peer_count};
use self::paths::layout::Measure;
pub(crate) use self::paths::planner::Summary as PlanSummary;
use self::paths::planner::{Bid, Planner};
pub(crate) use self::scores::{Column, ColumnKey, Companion};
pub use self::scores::{Metric, Scores};
use self::trips::Inquiry;
use crate::error::ensure;
pub use crate::graph::places::Places;
use crate::graph::{Edge, Graph, Partition};
use crate::{Control, Result};

/// The exact scores of every node. The path measures take O(nm) time, with a log factor when
/// weighted; triangles and clustering O(m √m) at worst; the others O(m), or that for each round of an
/// iteration. With origins or destinations the smaller set takes the place of n, and with radii the
/// edges within the largest that of m.
///
/// # Errors
/// When a weight is not positive, the origins or destinations are not found, or on cancellation.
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
    if options.has_question() {
        let by_paths = Inquiry::new(graph, partition, options)?.answer(None, control)?;
        return Ok(direct.with(by_paths, &options.metrics));
    }
    let mut lengths = graph.lengths()?;
    if let Some(partition) = partition {
        lengths = std::borrow::Cow::Owned(lengths.within(partition.labels()));
    }
    let by_paths = Question { graph, partition, options }.answer(&lengths, control)?;
    Ok(direct.with(by_paths, &options.metrics))
}

/// Estimates of the global scores from a random sample of sources, each with a standard error.
///
/// An error is an estimate from the same sample, not a guarantee. The cost is O(m) a source.
/// Where the exact scores cost less, it gives those, with errors of 0. Measures other than those of
/// paths are exact, and have no error.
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
    let question = Question { graph, partition: None, options };
    let by_paths = match options.metrics.iter().any(|metric| metric.is_of_paths()) {
        true if options.has_question() => {
            Inquiry::new(graph, None, options)?.answer(Some((budget, seed)), control)?
        }
        true => paths::estimates::budget::spend(question, budget, seed, control)?,
        false => Vec::new().into(),
    };
    Ok(direct::score(graph, None, options, control)?.with(by_paths, &options.metrics))
}

/// Normalised betweenness with [bounds](Scores::bounds) that all hold with the given confidence.
///
/// It samples pairs of nodes until no score can be off by more than the error: about
/// ln(n) / error² searches from both ends, and fewer where scores are small. A
/// [relative error](Guarantee::relative_error) R takes at most about 20 / (R² × score) of them for
/// the last of the top. Where the exact scores cost less, it gives those. The bounds are confidence
/// sequences by betting (Waudby-Smith and Ramdas 2024), with a union bound over all nodes. A
/// [notice](Scores::notices) tells when they are too loose to rank by.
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
    let options = Options { metrics: vec![Metric::Betweenness], ..Options::default() };
    bounded_with(graph, guarantee, seed, &options, control)
}

/// [`bounded`] betweenness between the origins and destinations of the `options`, and exactly those
/// of its measures that need no search from every node.
///
/// # Errors
/// As for [`bounded`], and when the origins or destinations are not found, or a radius is given.
pub fn bounded_with(
    graph: &Graph,
    guarantee: &Guarantee,
    seed: u64,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    guarantee.validate()?;
    ensure!(
        options.radii.is_empty(),
        Usage,
        "`method = bounded` takes no `radius`; `method = sampled` does"
    );
    let own = &Options { metrics: vec![Metric::Betweenness], normalize: true, ..options.clone() };
    let lengths = &*graph.lengths()?;
    let answer =
        if graph.node_count() < 3 || control.holds_released_sums(Metric::Betweenness.name()) {
            Answer::Exact(None)
        } else if own.has_question() {
            Inquiry::new(graph, None, own)?.bounded(guarantee, seed, control)?
        } else {
            let bid = Bid::new(lengths, Measure::NodeBetweenness, control);
            bounded::estimate(lengths, None, guarantee, seed, Some(bid), control)?
        };
    let without_doubt = |mut scores: Scores| {
        let column = &mut scores.columns[0];
        column.companions =
            [Companion::Low, Companion::High].map(|end| (end, column.values.clone())).into();
        scores
    };
    let scores = match answer {
        Answer::Exact(Some(plan)) => without_doubt(
            Question { graph, partition: None, options: own }.answer_by(&plan, control)?,
        ),
        Answer::Exact(None) => without_doubt(exact(graph, own, control)?),
        Answer::Estimates(column) => {
            let scores = Scores::from(vec![column]);
            Scores { notices: scores.doubts(graph, guarantee), ..scores }
        }
    };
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
    Ok(edges(graph, &Options::default(), control)?.columns.remove(0).values)
}

/// [`edge_betweenness`] for the origins, destinations and radii of the `options`, which may also
/// normalise it. Its scores are in the order of [`Graph::edges`], and `metrics` is not read.
///
/// # Errors
/// When a weight is not positive, the origins or destinations are not found, or on cancellation.
///
/// ```
/// use linchpin::centrality::{self, Metric, Options};
///
/// let mut path = linchpin::graph::GraphBuilder::undirected();
/// path.add_edge("a", "b");
/// path.add_edge("b", "c");
/// let mut options = Options::default();
/// options.radii = vec![1.0, 2.0];
/// let scores = centrality::edges(&path.build()?, &options, &Default::default())?;
/// assert_eq!(scores.within(Metric::Betweenness, 1.0), Some(&[1.0, 1.0][..]));
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn edges(graph: &Graph, options: &Options, control: &Control) -> Result<Scores> {
    edges_within(graph, None, options, control)
}

/// Estimates of [`edges`] from a sample of origins or destinations, each with a standard error.
///
/// # Errors
/// As for [`edges`], and when fewer than two samples are asked for.
pub fn sampled_edges(
    graph: &Graph,
    budget: Budget,
    seed: u64,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    Inquiry::new(graph, None, options)?.answer_for_edges(Some((budget, seed)), control)
}

/// [`edges`] in the whole graph or within clusters, where an edge between two gets 0.
pub(crate) fn edges_within(
    graph: &Graph,
    partition: Option<&Partition>,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    if options.has_question() {
        let mut scores =
            Inquiry::new(graph, partition, options)?.answer_for_edges(None, control)?;
        for (labels, column) in
            partition.map(Partition::labels).into_iter().cycle().zip(&mut scores.columns)
        {
            let mut inner = std::mem::take(&mut column.values).into_iter();
            let score = |edge: Edge| {
                (labels[edge.from as usize] == labels[edge.to as usize])
                    .then(|| inner.next())
                    .flatten()
            };
            column.values = graph.edges().map(score).map(Option::unwrap_or_default).collect();
        }
        return Ok(scores);
    }
    let lengths = graph.lengths()?;
    let inner = partition.map(|partition| lengths.within(partition.labels()));
    let plan = Planner::new(inner.as_ref().unwrap_or(&lengths), control)?
        .plan(Measure::EdgeBetweenness)?;
    let mut values = plan.edge_betweenness(&lengths, control)?;
    for (score, edge) in values.iter_mut().zip(graph.edges()).filter(|_| options.normalize) {
        let size = peer_count(graph, partition, edge.from as usize);
        *score /=
            (size * size.saturating_sub(1).max(1)) as f64 * betweenness::pair_weight(&lengths);
    }
    let columns = vec![Column::exact(Metric::Betweenness, values)];
    Ok(Scores { columns, notices: Vec::from_iter(plan.notice()), plans: vec![plan.summary()] })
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
        options.by_distance(DistanceMetric::Closeness, distances, others(graph.node_count()))
    };
    let measure = Measure::Distances { reciprocals: false };
    let full_pass = || Planner::without_pruning(&graph.adjacency, control).guess(measure);
    let distances = closeness::top::measure(&graph.adjacency, count, score, full_pass, control)?;
    Ok(distances.map(|distances| {
        let column = Column::exact(Metric::Closeness, distances.iter().map(score).collect());
        let plans = vec![PlanSummary::of_kernel("top-only", measure, graph.node_count())];
        Scores { plans, ..vec![column].into() }
    }))
}
