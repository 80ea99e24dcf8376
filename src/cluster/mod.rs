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
mod components;
mod dendrogram;
pub(crate) mod distance;
mod divisive;
mod hybrid;
mod markov;
mod method;
mod modularity;
mod options;
pub(crate) mod quality;
pub(crate) mod run_to_run;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod unit_of_weight_tests;

pub use self::agglomerative::greedy::GreedyModularityOptions;
pub use self::agglomerative::paris::ParisOptions;
pub use self::clustering::Clustering;
pub use self::components::{ComponentsOptions, StrongComponentsOptions};
pub(crate) use self::dendrogram::Dendrogram;
pub use self::distance::btd::{BtdLinkageOptions, Distance};
pub use self::distance::k_means::{BtdKmeansOptions, Criterion};
use self::divisive::signed;
pub use self::divisive::{Baseline, Cut, GirvanNewmanOptions, GnPpnOptions, Weighting};
pub use self::hybrid::{BetweennessLimit, HybridOptions};
pub use self::markov::{Expansion, Inflation, MarkovOptions};
pub use self::method::{Clusterer, Method};
pub(crate) use self::modularity::louvain::louvain;
pub use self::modularity::louvain::{LeidenOptions, LouvainOptions};
pub use self::options::Options;
pub use self::quality::Quality;
use self::run_to_run::{previous, warm_start};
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
pub(crate) fn revise(
    graph: &Graph,
    method: &Method,
    previous: &previous::Previous,
    seed: u64,
    control: &Control,
) -> Result<Clustering> {
    let Some(resolution) = method.warm_start_resolution() else {
        return detect(graph, method, seed, control);
    };
    match warm_start::revise(&*graph.strengths()?, previous, resolution, seed, control)? {
        Some(partition) => Ok(partition.into()),
        None => {
            let mut found = detect(graph, method, seed, control)?;
            let notice = "the previous clusters fit this graph poorly, so it was clustered afresh";
            found.notices.push(notice.into());
            Ok(found)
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
