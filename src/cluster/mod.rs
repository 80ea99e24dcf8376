//! Community detection.
//!
//! Direction is ignored, and weights are strengths. Every node lands in exactly one cluster, an
//! isolated node in its own unless a count forces otherwise. The same graph, options and seed give
//! the same partition at any thread count.
//!
//! ```
//! use linchpin::{Control, cluster, graph::GraphBuilder};
//!
//! let mut triangles = GraphBuilder::undirected();
//! for pair in ["ab", "bc", "ca", "cx", "xy", "yz", "zx"] {
//!     triangles.add_edge(&pair[..1], &pair[1..]);
//! }
//! let options = cluster::Options::default();
//! let found = cluster::find(&triangles.build()?, &options, 42, &Control::default())?;
//! assert_eq!(found.sizes(), [3, 3]);
//! # Ok::<(), linchpin::Error>(())
//! ```

mod accumulator;
mod agglomerative;
mod algorithm;
#[cfg(test)]
mod checker;
mod clustering;
pub(crate) mod communities;
mod components;
mod dendrogram;
pub(crate) mod distance;
mod divisive;
mod hierarchy;
mod hybrid;
mod label_propagation;
mod markov;
mod method;
mod modularity;
mod options;
pub(crate) mod quality;
// For the Python package, which is built with this crate. It is no part of the promised interface.
#[doc(hidden)]
pub mod request;
pub(crate) mod run_to_run;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod unit_of_weight_tests;

pub use self::agglomerative::greedy::GreedyModularityOptions;
pub use self::agglomerative::paris::ParisOptions;
pub use self::clustering::Clustering;
pub use self::communities::CommunityOptions;
pub use self::communities::{Communities, Community};
pub use self::components::{ComponentsOptions, StrongComponentsOptions};
pub(crate) use self::dendrogram::Dendrogram;
pub use self::distance::btd::{BtdLinkageOptions, Distance};
pub use self::distance::k_means::{BtdKmeansOptions, Criterion};
use self::divisive::signed;
pub use self::divisive::{Baseline, Cut, GirvanNewmanOptions, GnPpnOptions, Weighting};
use self::hierarchy::Nesting;
pub use self::hybrid::{BetweennessLimit, HybridOptions};
pub use self::label_propagation::LabelPropagationOptions;
pub use self::markov::{Expansion, Inflation, MarkovOptions};
pub use self::method::{Clusterer, Method};
use self::modularity::level::Level;
pub(crate) use self::modularity::louvain::louvain;
pub use self::modularity::louvain::{LeidenOptions, LouvainOptions};
pub use self::options::Options;
pub use self::quality::Quality;
use self::run_to_run::catching_up::{CatchingUp, Stake};
pub use self::run_to_run::previous::Previous;
pub use self::run_to_run::summary::{Status, SummaryRow};
use self::run_to_run::warm_start;
use crate::graph::Graph;
pub use crate::graph::Partition;
use crate::{Control, Result};

/// Finds the graph's communities with a method and its own options, whose type gives the cost.
///
/// # Errors
/// When an option is out of range, the weights or the size do not suit the method, or on
/// cancellation.
///
/// ```
/// use linchpin::cluster::{self, Method, ParisOptions};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let mut paris = ParisOptions::default();
/// paris.count = Some(3);
/// let found = cluster::detect(&graph, &Method::Paris(paris), 42, &Default::default())?;
/// assert_eq!(found.partition.sizes().len(), 3);
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn detect(graph: &Graph, method: &Method, seed: u64, control: &Control) -> Result<Clustering> {
    method.validate()?;
    method.run(graph, seed, control)
}

/// [`detect`], from the `previous` clusters where the method can start from some.
fn revise(
    graph: &Graph,
    method: &Method,
    previous: &Previous,
    min_size: usize,
    seed: u64,
    control: &Control,
) -> Result<Clustering> {
    if let Method::LabelPropagation(LabelPropagationOptions { iterations: None }) = method {
        let (mut found, is_resumed) =
            label_propagation::revise(graph, &previous.levels[0], seed, control)?;
        found.notices.extend((!is_resumed).then(|| warm_start::AFRESH.into()));
        return Ok(found);
    }
    let Some(resolution) = method.warm_start_resolution() else {
        return detect(graph, method, seed, control);
    };
    let strengths = &*graph.looped_strengths()?;
    let quiet = &control.nested();
    let (revised, fresh) = rayon::join(
        || warm_start::revise(strengths, previous, resolution, seed, quiet),
        || detect(graph, method, seed, control),
    );
    let mut fresh = fresh?;
    if previous.are(&(&fresh.partition).into(), min_size) {
        return Ok(fresh);
    }
    let level = &Level::base(strengths, resolution, quiet);
    let catching_up = CatchingUp { level, fresh: fresh.partition.labels(), stake: Stake::Nodes };
    let caught_up = |labels| catching_up.run(labels, 0.0);
    if let Some(labels) = revised?.map(caught_up).transpose()?.flatten() {
        return Ok(Partition::from_numbers(labels).into());
    }
    fresh.notices.push(warm_start::AFRESH.into());
    Ok(fresh)
}

/// Finds clusters with ids, flat or nested. They take over the ids of the `previous` ones, and
/// under Leiden, Louvain and label propagation also their members, unless the graph clearly speaks
/// against that.
///
/// A hierarchy takes about the time of one clustering for each level.
///
/// # Errors
/// Those of [`detect`], and when the options do not suit the method.
///
/// ```
/// use linchpin::cluster::{self, Clusterer, CommunityOptions};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let mut options = CommunityOptions::default();
/// options.hierarchy = true;
/// options.max_size = 3;
/// let leiden = Clusterer::Leiden.into();
/// let found = cluster::communities(&graph, &leiden, &options, None, 42, &Default::default())?;
/// assert!(found.depth() > 1);
/// for place in found.path(0) {
///     println!("{} is in {}", graph.name(0), found.all()[place].id);
/// }
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn communities(
    graph: &Graph,
    method: &Method,
    options: &CommunityOptions,
    previous: Option<&Previous>,
    seed: u64,
    control: &Control,
) -> Result<Communities> {
    method.validate()?;
    options.validate(Some(method))?;
    previous.map_or(Ok(()), |previous| previous.require_fit(graph))?;
    let start = previous.filter(|previous| !previous.is_empty());
    let (found, _) = find_unnamed(graph, method, options, start, seed, control)?;
    Ok(with_ids(found, options.min_size, previous))
}

/// The clusters of all sizes, numbered from 0, and the dendrogram of a method that has one.
pub(crate) fn find_unnamed(
    graph: &Graph,
    method: &Method,
    options: &CommunityOptions,
    start: Option<&Previous>,
    seed: u64,
    control: &Control,
) -> Result<(Communities, Option<Dendrogram>)> {
    if options.hierarchy {
        let nesting = Nesting { method, options, seed, control };
        return Ok((nesting.run(&*graph.looped_strengths()?, start)?, None));
    }
    let Clustering { partition, notices, dendrogram } = match start {
        Some(start) => revise(graph, method, start, options.min_size, seed, control)?,
        None => detect(graph, method, seed, control)?,
    };
    Ok((Communities::from(&partition).with_notices(notices), dendrogram))
}

/// The clusters that are large enough, with inherited ids, or else numbered without gaps.
pub(crate) fn with_ids(
    found: Communities,
    min_size: usize,
    previous: Option<&Previous>,
) -> Communities {
    let kept = found.without_smaller_than(min_size);
    match previous {
        Some(previous) => previous.hand_down(kept),
        None => {
            let numbers = (0..kept.all().len()).map(|number| number.to_string()).collect();
            kept.with_ids(numbers)
        }
    }
}

/// [`detect`] for options in their flat form, as a configuration file gives them. The module's
/// example calls it.
///
/// # Errors
/// Those of [`detect`], and when an option is of another method.
pub fn find(graph: &Graph, options: &Options, seed: u64, control: &Control) -> Result<Partition> {
    Ok(detect(graph, &options.method()?, seed, control)?.partition)
}

/// Judges a partition, and compares it with the `truth` if there is one. O(n + m).
///
/// # Errors
/// When a partition is of another graph.
///
/// ```
/// use linchpin::cluster::{self, Clusterer};
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let found = cluster::detect(&graph, &Clusterer::Leiden.into(), 42, &Default::default())?;
/// assert!(cluster::evaluate(&graph, &found.partition, None)?.modularity > 0.3);
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn evaluate(
    graph: &Graph,
    partition: &Partition,
    truth: Option<&Partition>,
) -> Result<Quality> {
    partition.require_fit(graph)?;
    truth.map_or(Ok(()), |truth| truth.require_fit(graph))?;
    Ok(Quality::of(&signed::judged_strengths(graph), partition, truth))
}
