//! A hierarchy of clusters, its cuts, and its form as a SciPy linkage matrix.

use petgraph::unionfind::UnionFind;

use super::quality::NullModel;
use crate::graph::{Adjacency, Partition};

/// A smaller rise in modularity is rounding.
const LEAST_GAIN: f64 = 1e-13;

/// Joins the clusters that hold the nodes `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merge {
    pub a: u32,
    pub b: u32,
    pub height: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Dendrogram {
    size: usize,
    /// `size - 1` of them, lowest first.
    pub(super) merges: Vec<Merge>,
    /// The merges from here on join separate components.
    connected: usize,
}

impl Dendrogram {
    /// Sorts the merges, drops those within one cluster, and joins what is left at twice the
    /// greatest height, since SciPy cannot draw an infinite one.
    pub(super) fn new(size: usize, mut merges: Vec<Merge>) -> Self {
        merges.sort_by(|a, b| a.height.total_cmp(&b.height));
        let mut clusters = UnionFind::<u32>::new(size);
        merges.retain(|merge| clusters.union(merge.a, merge.b));
        let connected = merges.len();
        let height = merges.last().map_or(1.0, |merge| 2.0 * merge.height);
        merges.extend((1..size as u32).filter(|&node| clusters.union(0, node)).map(|b| Merge {
            a: 0,
            b,
            height,
        }));
        Self { size, merges, connected }
    }

    /// For methods whose merges have an order but no distance: the height is the step's number.
    pub(super) fn in_order(size: usize, pairs: impl Iterator<Item = [u32; 2]>) -> Self {
        Self::new(
            size,
            pairs.zip(1..).map(|([a, b], step)| Merge { a, b, height: f64::from(step) }).collect(),
        )
    }

    pub fn cut(&self, count: usize) -> Partition {
        let mut clusters = UnionFind::<u32>::new(self.size);
        for merge in &self.merges[..self.size.saturating_sub(count.max(1))] {
            clusters.union(merge.a, merge.b);
        }
        Partition::from_numbers(clusters.into_labeling())
    }

    /// What each merge within a component adds to modularity, in O(m log n) time.
    fn gains(&self, graph: &Adjacency, resolution: f64) -> Vec<f64> {
        let mut null_model = NullModel::of(graph);
        let mut labels: Vec<u32> = graph.nodes().collect();
        let mut members: Vec<Vec<u32>> = graph.nodes().map(|node| vec![node]).collect();
        let gain = |merge: &Merge| {
            let mut pair = [labels[merge.a as usize], labels[merge.b as usize]];
            pair.sort_by_key(|&cluster| members[cluster as usize].len());
            let [small, large] = pair;
            let moved = std::mem::take(&mut members[small as usize]);
            let between: f64 = moved
                .iter()
                .flat_map(|&node| graph.links(node))
                .filter(|&(near, _)| labels[near as usize] == large)
                .map(|(_, weight)| weight)
                .sum();
            let gain =
                (between - resolution * null_model.expected(small, large)) / null_model.total();
            null_model.merge(small, large);
            moved.iter().for_each(|&node| labels[node as usize] = large);
            members[large as usize].extend(moved);
            gain
        };
        self.merges[..self.connected].iter().map(gain).collect()
    }

    /// The number of clusters at the level of highest modularity.
    pub(super) fn best_count(&self, graph: &Adjacency, resolution: f64) -> usize {
        let mut score = 0.0;
        let mut best_score = 0.0;
        let mut best_count = self.size;
        for (done, gain) in (1..).zip(self.gains(graph, resolution)) {
            score += gain;
            if score > best_score + LEAST_GAIN {
                (best_score, best_count) = (score, self.size - done);
            }
        }
        best_count
    }

    /// The partition of highest modularity when each branch may be cut at a level of its own.
    pub(super) fn best_branches(&self, graph: &Adjacency, resolution: f64) -> Partition {
        // For each cluster of the tree: its modularity as a whole, less that of its best cut.
        let rows = self.linkage();
        let gains = self.gains(graph, resolution);
        let mut advantages = vec![0.0f64; self.size];
        for (row, gain) in rows.iter().zip(&gains) {
            advantages.push(
                gain + row[..2].iter().map(|&part| advantages[part as usize].min(0.0)).sum::<f64>(),
            );
        }
        let mut is_whole: Vec<bool> =
            advantages.iter().map(|&advantage| advantage > LEAST_GAIN).collect();
        let mut clusters = UnionFind::<u32>::new(self.size);
        for at in (0..self.connected).rev() {
            if is_whole[self.size + at] {
                rows[at][..2].iter().for_each(|&part| is_whole[part as usize] = true);
                clusters.union(self.merges[at].a, self.merges[at].b);
            }
        }
        Partition::from_numbers(clusters.into_labeling())
    }

    /// Rows of two cluster numbers, their distance and their joint size. Leaf `i` is node `i`.
    pub fn linkage(&self) -> Vec<[f64; 4]> {
        let mut clusters = UnionFind::<u32>::new(self.size);
        let mut numbers_and_sizes: Vec<(usize, usize)> =
            (0..self.size).map(|node| (node, 1)).collect();
        let row = |(merge, number): (&Merge, usize)| {
            let [a, b] =
                [merge.a, merge.b].map(|node| numbers_and_sizes[clusters.find_mut(node) as usize]);
            clusters.union(merge.a, merge.b);
            numbers_and_sizes[clusters.find_mut(merge.a) as usize] = (number, a.1 + b.1);
            [a.0.min(b.0) as f64, a.0.max(b.0) as f64, merge.height, (a.1 + b.1) as f64]
        };
        self.merges.iter().zip(self.size..).map(row).collect()
    }
}
