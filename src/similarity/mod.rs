//! Which nodes are alike, and vectors that say so.
//!
//! [`similar`] gives each node the others that are most like it, and [`embed`] a vector that is
//! near to those of the nodes around it.

mod best;
#[cfg(test)]
mod checker;
mod embedding;
mod hub_sizes;
mod memberships;
mod nearest;
mod options;
mod pairs;
// For the Python package, which is built with this crate. It is no part of the promised interface.
#[doc(hidden)]
pub mod request;
mod sets;
#[cfg(test)]
mod tests;
mod units;
mod usable;

pub use self::embedding::{EmbeddingOptions, Embeddings, embed};
pub(crate) use self::memberships::Memberships;
pub use self::options::{Measure, Options};
pub use self::pairs::{Pair, Pairs};
pub(crate) use self::usable::UsableVectors;
use crate::error::ensure;
use crate::graph::Graph;
use crate::{Control, Result};

/// Each node's most similar nodes, exactly.
///
/// Nodes are compared by their vectors if the graph has any, else by their hubs if it has any, and
/// else by their neighbours: the outgoing ones in a directed graph.
///
/// Hubs and neighbours take at most the time of all paths of two steps, and vectors n × n × their
/// length. The memory is that of the input and of the result.
///
/// # Errors
/// When an option is out of range or does not apply, a weight is not positive, no node has a usable
/// vector, or the work is cancelled.
///
/// ```
/// use linchpin::graph::GraphBuilder;
/// use linchpin::similarity::{self, Options};
///
/// let mut builder = GraphBuilder::undirected();
/// for (customer, product) in [("Ada", "tea"), ("Ada", "jam"), ("Ben", "tea"), ("Cy", "oil")] {
///     builder.add_membership(customer, product, 1.0);
/// }
/// let graph = builder.build()?;
/// let pairs = similarity::similar(&graph, &Options::default(), &Default::default())?;
/// let first = pairs.all()[0];
/// assert_eq!((graph.name(first.source), graph.name(first.target)), ("Ada", "Ben"));
/// assert_eq!((first.similarity, pairs.all().len()), (0.5, 2));
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn similar(graph: &Graph, options: &Options, control: &Control) -> Result<Pairs> {
    let basis = Basis::of(graph, options)?;
    Ok(Pairs { notices: basis.notices().to_vec(), ..basis.search(control)? })
}

/// What nodes are compared by. Its notices are known before the search starts.
pub(crate) enum Basis<'a> {
    Sets(Memberships<'a>),
    Vectors(UsableVectors<'a>),
}

impl<'a> Basis<'a> {
    pub fn of(graph: &'a Graph, options: &'a Options) -> Result<Self> {
        options.validate(graph.vectors.is_some())?;
        ensure!(
            graph.vectors.is_none() || graph.hubs.is_none(),
            Usage,
            "nodes are compared by vectors or by hubs; give either `vector` or `via`"
        );
        match &graph.vectors {
            Some(vectors) => UsableVectors::of(graph, vectors, options).map(Self::Vectors),
            None => Memberships::of(graph, options).map(Self::Sets),
        }
    }

    pub fn notices(&self) -> &[String] {
        match self {
            Self::Sets(memberships) => &memberships.notices,
            Self::Vectors(vectors) => &vectors.notices,
        }
    }

    pub fn search(&self, control: &Control) -> Result<Pairs> {
        match self {
            Self::Sets(memberships) => sets::search(memberships, control),
            Self::Vectors(vectors) => nearest::search(vectors, control),
        }
    }
}
