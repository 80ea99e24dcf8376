//! Folds the trees of an undirected graph into the nodes that they hang on.
//!
//! A node in a tree is one edge further than its parent from everything outside its own subtree,
//! and one edge nearer to everything inside. So its distance sum follows from its parent's, and
//! only the core needs searches. Harmonic sums have no such rule.

use crate::graph::{Adjacency, Groups};

use super::Distances;

struct Fold {
    node: u32,
    parent: u32,
    length: f64,
}

pub(super) struct Folded {
    /// The size of each node's subtree, itself included.
    pub masses: Vec<f64>,
    /// The sum of the distances from each node into its subtree.
    depth_sums: Vec<f64>,
    /// Leaves first.
    folds: Vec<Fold>,
}

/// Also returns the core: the graph without the edges of its trees.
pub(super) fn fold(graph: &Adjacency) -> (Folded, Adjacency) {
    let mut degrees: Vec<usize> = graph.nodes().map(|node| graph.degree(node)).collect();
    let mut masses = vec![1.0; degrees.len()];
    let mut depth_sums = vec![0.0; degrees.len()];
    let mut leaves: Vec<u32> = graph.nodes().filter(|&node| degrees[node as usize] == 1).collect();
    let mut folds = Vec::new();
    while let Some(node) = leaves.pop() {
        let Some((parent, length)) =
            graph.links(node).find(|&(near, _)| degrees[near as usize] > 0)
        else {
            continue;
        };
        let own = node as usize;
        let above = parent as usize;
        degrees[own] = 0;
        degrees[above] -= 1;
        masses[above] += masses[own];
        depth_sums[above] += depth_sums[own] + length * masses[own];
        folds.push(Fold { node, parent, length });
        if degrees[above] == 1 {
            leaves.push(parent);
        }
    }
    let core = graph
        .retain(|node, arc| degrees[node as usize] > 0 && degrees[graph.heads[arc] as usize] > 0);
    (Folded { masses, depth_sums, folds }, core)
}

impl Folded {
    /// Completes distance sums that were measured on the core to all nodes of `graph`.
    pub fn unfold(&self, graph: &Adjacency, distances: &mut [Distances]) {
        let mut is_folded = vec![false; distances.len()];
        self.folds.iter().for_each(|fold| is_folded[fold.node as usize] = true);
        for component in Groups::of(&graph.components()).iter() {
            let nodes = || component.iter().map(|&node| node as usize);
            let into_trees: f64 =
                nodes().filter(|&node| !is_folded[node]).map(|node| self.depth_sums[node]).sum();
            for node in nodes() {
                distances[node].count = (component.len() - 1) as f64;
                distances[node].sum += into_trees;
            }
        }
        for &Fold { node, parent, length } in self.folds.iter().rev() {
            let Distances { count, sum, .. } = distances[parent as usize];
            distances[node as usize].sum =
                sum + length * (count + 1.0 - 2.0 * self.masses[node as usize]);
        }
    }
}
