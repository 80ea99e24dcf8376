//! The result of a search for similar nodes.

use rayon::prelude::*;

use crate::compute::rounded;
use crate::graph::{EdgeList, Graph, WeightKind, compare_names, inverse};

/// A node, and one of those that are most like it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The node whose list this is.
    pub source: u32,
    /// The node that it lists.
    pub target: u32,
    /// 1 for nodes that cannot be told apart.
    pub similarity: f64,
}

/// Each node's own best matches, so two nodes may appear both ways.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pairs {
    pub(super) pairs: Vec<Pair>,
    pub(super) notices: Vec<String>,
}

impl Pairs {
    /// `ranks` are those of [`name_ranks`].
    pub(super) fn sorted(mut pairs: Vec<Pair>, ranks: &[u32]) -> Self {
        // While they are sorted, the nodes go by their ranks.
        let renumber = |pairs: &mut [Pair], numbers: &[u32]| {
            pairs.par_iter_mut().for_each(|pair| {
                [pair.source, pair.target] =
                    [pair.source, pair.target].map(|node| numbers[node as usize]);
            });
        };
        renumber(&mut pairs, ranks);
        pairs.par_sort_unstable_by_key(|pair| {
            order(pair.similarity, u64::from(pair.source) << 32 | u64::from(pair.target))
        });
        renumber(&mut pairs, &inverse(ranks));
        Self { pairs, notices: Vec::new() }
    }

    /// From pairs of this graph in any order.
    pub(crate) fn of(graph: &Graph, pairs: Vec<Pair>) -> Self {
        Self::sorted(pairs, &name_ranks(graph))
    }

    /// The nodes of `graph`, with an arc for each pair whose strength is its similarity.
    pub(crate) fn as_graph(&self, graph: &Graph) -> Graph {
        let (ends, weights) =
            self.pairs.iter().map(|pair| ([pair.source, pair.target], pair.similarity)).unzip();
        let arcs = EdgeList { ends, weights: Some(weights), directed: true };
        graph.with_edges(arcs, WeightKind::Strength)
    }

    /// The most similar first; ties go by the name of the source, and then of the target.
    pub fn all(&self) -> &[Pair] {
        &self.pairs
    }

    /// What was left out, and which hub takes the time.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}

/// Each node's place in the order of the names.
pub(super) fn name_ranks(graph: &Graph) -> Vec<u32> {
    let mut nodes = Vec::from_iter(graph.adjacency.nodes());
    nodes.par_sort_by(|&a, &b| compare_names(graph.name(a), graph.name(b)));
    inverse(&nodes)
}

/// The more similar come first, and then the lower `rank`. Sums that differ only by their order tie.
#[inline]
pub(super) fn order(similarity: f64, rank: u64) -> u128 {
    let bits = rounded(similarity).to_bits();
    let descending = if similarity.is_sign_negative() { bits } else { bits ^ (u64::MAX >> 1) };
    u128::from(descending) << 64 | u128::from(rank)
}
