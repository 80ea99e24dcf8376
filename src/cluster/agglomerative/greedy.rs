//! Greedy modularity (Clauset, Newman and Moore 2004): always merges the pair that gains most.
//!
//! A pair's gain only falls while the strength between the two stays the same. So the queue may
//! hold stale gains as upper bounds, and a merge touches only the smaller cluster's links.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use crate::cluster::algorithm::Algorithm;
use crate::cluster::algorithm::{check_count, check_resolution};
use crate::cluster::clustering::Clustering;
use crate::cluster::dendrogram::Dendrogram;
use crate::cluster::quality::NullModel;
use crate::graph::Adjacency;
use crate::graph::Graph;
use crate::{Control, Result};

/// The options of greedy modularity, which takes about O(m log² n) time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GreedyModularityOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// Higher gives smaller clusters. By default 1.
    pub resolution: f64,
}

impl Default for GreedyModularityOptions {
    fn default() -> Self {
        Self { count: None, resolution: 1.0 }
    }
}

impl Algorithm for GreedyModularityOptions {
    const IS_HIERARCHICAL: bool = true;

    fn validate(&self) -> Result<()> {
        check_count(self.count).and(check_resolution(self.resolution))
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let strengths = graph.looped_strengths()?;
        let tree = dendrogram(&strengths, self.resolution, control)?;
        Ok(Clustering::cut_of(tree, &strengths, self.count, self.resolution))
    }

    fn working_bytes(nodes: u64, edges: u64) -> u64 {
        200 * nodes + 150 * edges
    }
}

/// An integer that orders as the float does.
fn ordered(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

pub(crate) fn dendrogram(
    graph: &Adjacency,
    resolution: f64,
    control: &Control,
) -> Result<Dendrogram> {
    let mut null_model = NullModel::of(graph);
    let mut links: Vec<HashMap<u32, f64>> = graph
        .nodes()
        .map(|node| graph.links(node).filter(|link| link.0 != node).collect())
        .collect();
    let entry = |null_model: &NullModel, a: u32, b: u32, weight: f64| {
        (ordered(weight - resolution * null_model.expected(a, b)), Reverse([a.min(b), a.max(b)]))
    };
    let mut queue: BinaryHeap<_> =
        graph.edges().map(|edge| entry(&null_model, edge.from, edge.to, edge.weight)).collect();
    let mut merges = Vec::new();
    while let Some(top @ (_, Reverse(mut pair))) = queue.pop() {
        control.check()?;
        let Some(&weight) = links[pair[0] as usize].get(&pair[1]) else { continue };
        let current = entry(&null_model, pair[0], pair[1], weight);
        if current < top {
            queue.push(current);
            continue;
        }
        pair.sort_by_key(|&cluster| links[cluster as usize].len());
        let [small, large] = pair;
        null_model.merge(small, large);
        for (other, weight) in std::mem::take(&mut links[small as usize]) {
            links[other as usize].remove(&small);
            if other != large {
                let sum = *links[large as usize]
                    .entry(other)
                    .and_modify(|sum| *sum += weight)
                    .or_insert(weight);
                links[other as usize].insert(large, sum);
                queue.push(entry(&null_model, large, other, sum));
            }
        }
        merges.push(pair);
        control.step("greedy-modularity", merges.len(), graph.node_count())?;
    }
    Ok(Dendrogram::in_order(graph.node_count(), merges.into_iter()))
}
