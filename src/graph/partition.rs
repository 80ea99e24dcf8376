//! A division of a graph's nodes into clusters.

use std::cmp::Reverse;
use std::hash::Hash;

use super::{Graph, Groups, compact, inverse};
use crate::Result;
use crate::error::ensure;

/// One cluster for each node. Clusters are numbered from 0, largest first.
///
/// ```
/// let partition = linchpin::cluster::Partition::from_labels(["red", "blue", "blue"]);
/// assert_eq!((partition.labels(), partition.sizes()), (&[1, 0, 0][..], &[2, 1][..]));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    labels: Vec<u32>,
    sizes: Vec<usize>,
}

impl Partition {
    /// Groups the nodes by any labels, given in node order, in O(n) time.
    pub fn from_labels<L: Hash + Eq>(labels: impl IntoIterator<Item = L>) -> Self {
        let mut numbers = foldhash::HashMap::default();
        let number = |label| {
            let next = numbers.len() as u32;
            *numbers.entry(label).or_insert(next)
        };
        Self::from_numbers(labels.into_iter().map(number).collect())
    }

    /// Like [`Self::from_labels`], for labels that are not much larger than their count.
    pub(crate) fn from_numbers(mut labels: Vec<u32>) -> Self {
        let mut sizes = vec![0; compact(&mut labels)];
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        let mut by_size: Vec<u32> = (0..sizes.len() as u32).collect();
        by_size.sort_by_key(|&label| Reverse(sizes[label as usize]));
        let places = inverse(&by_size);
        labels.iter_mut().for_each(|label| *label = places[*label as usize]);
        Self { labels, sizes: by_size.iter().map(|&label| sizes[label as usize]).collect() }
    }

    /// The cluster of each node.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The number of nodes in each cluster.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    pub(crate) fn count(&self) -> usize {
        self.sizes.len()
    }

    pub(crate) fn groups(&self) -> Groups {
        Groups::of(&self.labels)
    }

    pub(crate) fn require_fit(&self, graph: &Graph) -> Result<()> {
        let own = self.labels.len();
        let nodes = graph.node_count();
        ensure!(own == nodes, Input, "the partition covers {own} nodes, but the graph has {nodes}");
        Ok(())
    }
}
