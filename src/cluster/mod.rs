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
//! let found = cluster::find(&triangles.build()?, &cluster::Options::default(), 42, &Control::default())?;
//! assert_eq!(found.sizes(), [3, 3]);
//! # Ok::<(), linchpin::Error>(())
//! ```

mod accumulator;
mod btd;
mod chain;
mod dendrogram;
mod divisive;
mod greedy;
mod hybrid;
mod louvain;
mod markov;
mod options;
mod paris;
mod partition;
pub(crate) mod quality;
mod signed;
mod similarity;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub(crate) use self::dendrogram::Dendrogram;
use self::divisive::Rule;
pub(crate) use self::louvain::louvain;
pub use self::options::{Clusterer, Options};
pub use self::partition::Partition;
use crate::graph::{Adjacency, Graph};
use crate::{Control, Result};

/// A partition, and what else its method produced.
pub(crate) struct Clustering {
    pub partition: Partition,
    pub dendrogram: Option<Dendrogram>,
    pub notices: Vec<String>,
}

impl From<Partition> for Clustering {
    fn from(partition: Partition) -> Self {
        Self { partition, dendrogram: None, notices: Vec::new() }
    }
}

/// Finds the graph's communities.
///
/// # Errors
/// When an option is out of range, the weights or the size do not suit the method, or on cancellation.
pub fn find(graph: &Graph, options: &Options, seed: u64, control: &Control) -> Result<Partition> {
    options.validate(&[options.method()])?;
    Ok(run(graph, options, seed, control)?.partition)
}

pub(crate) fn run(graph: &Graph, options: &Options, seed: u64, control: &Control) -> Result<Clustering> {
    let method = options.method();
    let ties = if method == Clusterer::GnPpn { ties(graph) } else { graph.strengths()? };
    let (ties, resolution) = (&*ties, options.resolution.unwrap_or(1.0));
    let distances = || btd::distances(&ties.unweighted(), options.distance.unwrap_or_default(), control);
    // Where every component loses edges in each round, a level of the tree means nothing across its branches.
    let by_branches = method == Clusterer::GnPpn && Rule::gn_ppn(options.baseline).every_component;
    let cut = |dendrogram: Dendrogram| Clustering {
        partition: match options.count {
            Some(count) => dendrogram.cut(count),
            None if by_branches => dendrogram.best_branches(ties, resolution),
            None => dendrogram.cut(dendrogram.best_count(ties, resolution)),
        },
        dendrogram: Some(dendrogram),
        notices: Vec::new(),
    };
    let mut found = match method {
        Clusterer::Louvain => louvain(ties, resolution, seed, control)?.into(),
        Clusterer::Leiden => louvain::leiden(ties, resolution, seed, control)?.into(),
        Clusterer::Markov => markov::cluster(ties, options, control)?,
        Clusterer::Paris => cut(paris::dendrogram(ties, control)?),
        Clusterer::GreedyModularity => cut(greedy::dendrogram(ties, resolution, control)?),
        Clusterer::GirvanNewman => {
            cut(divisive::dendrogram(&ties.map_weights(f64::recip), Rule::GIRVAN_NEWMAN, control)?)
        }
        Clusterer::GnPpn => {
            cut(divisive::dendrogram(&signed::lengths(graph, control)?, Rule::gn_ppn(options.baseline), control)?)
        }
        Clusterer::Hybrid => hybrid::cluster(graph, &ties.unweighted(), options, control)?,
        Clusterer::BtdLinkage => cut(btd::complete_linkage(distances()?, control)?),
        Clusterer::BtdKmeans => btd::k_means(ties, &distances()?, options, seed, control)?.into(),
    };
    if graph.is_weighted() && matches!(method, Clusterer::Hybrid | Clusterer::BtdLinkage | Clusterer::BtdKmeans) {
        found.notices.push(format!("{method} is defined on unweighted graphs, so its distances ignore the weights"));
    }
    let count = found.partition.count();
    if let Some(asked) = options.count.filter(|&asked| asked != count) {
        found.notices.push(format!("{asked} clusters were asked for, but the graph gave {count}"));
    }
    Ok(found)
}

/// The undirected strengths by which a partition is judged. Lengths of zero or less have no
/// reciprocal that keeps their order, so such a graph is judged by its edges alone.
pub(crate) fn ties(graph: &Graph) -> Cow<'_, Adjacency> {
    let strengths = graph.signed_strengths();
    if signed::has_signed_lengths(graph) { Cow::Owned(strengths.unweighted()) } else { strengths }
}

/// An upper estimate of the method's working memory, in bytes.
pub(crate) fn working_bytes(method: Clusterer, nodes: u64, edges: u64) -> u64 {
    match method {
        Clusterer::Markov => nodes * markov::bytes_a_node(nodes),
        Clusterer::BtdLinkage | Clusterer::BtdKmeans => 8 * nodes.min(btd::MAX_NODES as u64).pow(2),
        Clusterer::GreedyModularity => 200 * nodes + 150 * edges,
        _ => 100 * nodes + 60 * edges,
    }
}
