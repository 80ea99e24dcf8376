//! Folds the trees of a graph into the nodes that they hang on, direction aside.
//!
//! One path leads between two nodes of a tree, so a sum over all that reaches a node takes one pass
//! from the leaves and one back. Nothing is subtracted, so short lengths survive beside long ones.

use std::ops::Add;

use crate::graph::{Adjacency, WeightKind};

pub(crate) struct Fold {
    pub node: u32,
    pub parent: u32,
    /// The lengths of the arcs to the parent and from it; infinite where there is none.
    pub up: f64,
    pub down: f64,
}

pub(crate) struct Forest {
    /// Leaves first.
    pub folds: Vec<Fold>,
    /// Whether each node is a root: in the core, or the last of a tree that hangs on nothing.
    pub is_root: Vec<bool>,
}

/// What the leaves have sent towards the roots.
pub(crate) struct Gathered<T> {
    /// For each node, from all below it.
    pub below: Vec<T>,
    /// For each fold, what its parent had got before, and what it gets from this fold.
    sent: Vec<[T; 2]>,
}

impl Forest {
    pub fn of(graph: &Adjacency) -> Self {
        let undirected = graph.directed.then(|| graph.unweighted().undirected(WeightKind::Length));
        let edges = undirected.as_ref().unwrap_or(graph);
        let mut degrees: Vec<usize> = edges.nodes().map(|node| edges.degree(node)).collect();
        let mut is_root = vec![true; degrees.len()];
        let mut leaves: Vec<u32> =
            edges.nodes().filter(|&node| degrees[node as usize] == 1).collect();
        let mut folds = Vec::new();
        let length =
            |from, to| graph.find_arc(from, to).map_or(f64::INFINITY, |arc| graph.weight(arc));
        while let Some(node) = leaves.pop() {
            let Some(&parent) = edges.neighbours(node).iter().find(|&&near| is_root[near as usize])
            else {
                continue;
            };
            is_root[node as usize] = false;
            degrees[parent as usize] -= 1;
            let up = length(node, parent);
            folds.push(Fold {
                node,
                parent,
                up,
                down: if graph.directed { length(parent, node) } else { up },
            });
            if degrees[parent as usize] == 1 {
                leaves.push(parent);
            }
        }
        Self { folds, is_root }
    }

    /// The graph without the edges of its trees.
    pub fn core(&self, graph: &Adjacency) -> Adjacency {
        graph.retain(|node, arc| {
            self.is_root[node as usize] && self.is_root[graph.heads[arc] as usize]
        })
    }

    /// The pass from the leaves. `cross` takes what has reached a node, adds the node's own, and
    /// carries that over an arc of the given length.
    pub fn gather<T: Copy + Default + Add<Output = T>>(
        &self,
        mut cross: impl FnMut(T, f64) -> T,
    ) -> Gathered<T> {
        let mut below = vec![T::default(); self.is_root.len()];
        let send = |&Fold { node, parent, up, .. }: &Fold| {
            let sent = if up.is_finite() { cross(below[node as usize], up) } else { T::default() };
            let before = below[parent as usize];
            below[parent as usize] = before + sent;
            [before, sent]
        };
        let sent = self.folds.iter().map(send).collect();
        Gathered { below, sent }
    }

    /// The pass back. `arriving` starts as what reaches each root from outside its tree, and ends as
    /// all that reaches each node. `on_fold` hears what goes up each fold, and what goes down.
    pub fn scatter<T: Copy + Default + Add<Output = T>>(
        &self,
        gathered: &Gathered<T>,
        arriving: &mut [T],
        mut cross: impl FnMut(T, f64) -> T,
        mut on_fold: impl FnMut(&Fold, [T; 2]),
    ) {
        for (fold, &[before, up]) in self.folds.iter().zip(&gathered.sent).rev() {
            let after = arriving[fold.parent as usize];
            let down =
                if fold.down.is_finite() { cross(before + after, fold.down) } else { T::default() };
            arriving[fold.parent as usize] = after + up;
            arriving[fold.node as usize] = down;
            on_fold(fold, [up, down]);
        }
    }

    /// All that reaches each node, where the graph has no core.
    pub fn spread<T: Copy + Default + Add<Output = T>>(
        &self,
        mut cross: impl FnMut(T, f64) -> T,
        on_fold: impl FnMut(&Fold, [T; 2]),
    ) -> Vec<T> {
        let mut arriving = vec![T::default(); self.is_root.len()];
        self.scatter(&self.gather(&mut cross), &mut arriving, cross, on_fold);
        arriving
    }

    /// The same trees with every arc turned round.
    pub fn reversed(&self) -> Self {
        let turned = |fold: &Fold| Fold { up: fold.down, down: fold.up, ..*fold };
        Self { folds: self.folds.iter().map(turned).collect(), is_root: self.is_root.clone() }
    }

    /// The most arcs between a leaf and its root.
    pub fn height(&self) -> usize {
        let mut heights = vec![0; self.is_root.len()];
        for fold in &self.folds {
            heights[fold.parent as usize] =
                heights[fold.parent as usize].max(heights[fold.node as usize] + 1);
        }
        heights.into_iter().max().unwrap_or(0)
    }
}
