//! Compressed sparse rows: the form in which every kernel sees a graph.

use std::ops::Range;

use super::{EdgeList, WeightKind, compact, inverse};

/// Each node's out-neighbours, sorted and distinct. An undirected edge is two arcs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Adjacency {
    /// Node `v` owns the arcs `offsets[v]..offsets[v + 1]`.
    pub offsets: Vec<u32>,
    pub heads: Vec<u32>,
    pub weights: Option<Vec<f64>>,
    pub directed: bool,
}

impl Adjacency {
    #[inline]
    pub fn node_count(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    pub fn nodes(&self) -> Range<u32> {
        0..self.node_count() as u32
    }

    /// The nodes from this one on have no arcs.
    pub fn linked_nodes(&self) -> usize {
        self.offsets.partition_point(|&offset| (offset as usize) < self.heads.len())
    }

    pub fn edge_count(&self) -> usize {
        if self.directed { self.heads.len() } else { self.heads.len() / 2 }
    }

    #[inline]
    pub fn arcs(&self, node: u32) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.heads[self.arcs(node)]
    }

    #[inline]
    pub fn degree(&self, node: u32) -> usize {
        self.arcs(node).len()
    }

    /// The arc's weight; 1 in an unweighted graph.
    #[inline]
    pub fn weight(&self, arc: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[arc])
    }

    /// Each out-neighbour with the weight of the arc to it.
    #[inline]
    pub fn links(&self, node: u32) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.arcs(node).map(|arc| (self.heads[arc], self.weight(arc)))
    }

    pub fn find_arc(&self, from: u32, to: u32) -> Option<usize> {
        Some(self.arcs(from).start + self.neighbours(from).binary_search(&to).ok()?)
    }

    /// Each edge once, ordered by its ends; an undirected one starts at its smaller end.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.nodes().flat_map(move |from| {
            let once = move |&(to, _): &(u32, f64)| self.directed || from < to;
            self.links(from).filter(once).map(move |(to, weight)| Edge { from, to, weight })
        })
    }

    /// The graph of the edges for which `keep` holds, on the same nodes. `keep` must be symmetric
    /// on an undirected graph.
    pub fn retain(&self, keep: impl Fn(u32, usize) -> bool) -> Self {
        let mut kept = Self {
            offsets: vec![0],
            weights: EdgeList::like(self).weights,
            directed: self.directed,
            heads: Vec::new(),
        };
        for node in self.nodes() {
            for arc in self.arcs(node).filter(|&arc| keep(node, arc)) {
                kept.heads.push(self.heads[arc]);
                if let Some(weights) = &mut kept.weights {
                    weights.push(self.weight(arc));
                }
            }
            kept.offsets.push(kept.heads.len() as u32);
        }
        kept
    }

    /// The subgraph of the ascending `nodes`, numbered by their places.
    pub fn induced(&self, nodes: &[u32]) -> Self {
        let mut list = EdgeList::like(self);
        for (from, &node) in (0..).zip(nodes) {
            for (head, weight) in self.links(node).filter(|&(head, _)| self.directed || node < head) {
                if let Ok(to) = nodes.binary_search(&head) {
                    list.push(from, to as u32, weight);
                }
            }
        }
        list.into_adjacency(nodes.len(), WeightKind::Length)
    }

    fn rebuilt(&self, directed: bool, kind: WeightKind, ends: impl Fn(&Edge) -> [u32; 2]) -> Self {
        let mut list = EdgeList { directed, ..EdgeList::like(self) };
        self.edges().for_each(|edge| {
            let [from, to] = ends(&edge);
            list.push(from, to, edge.weight);
        });
        list.into_adjacency(self.node_count(), kind)
    }

    pub fn reversed(&self) -> Self {
        self.rebuilt(self.directed, WeightKind::Length, |edge| [edge.to, edge.from])
    }

    /// Forgets direction; reciprocal arcs merge by the rule of `kind`.
    pub fn undirected(&self, kind: WeightKind) -> Self {
        self.rebuilt(false, kind, |edge| [edge.from, edge.to])
    }

    /// The same graph in which node `i` is this graph's `order[i]`.
    pub fn renumbered(&self, order: &[u32]) -> Self {
        let new = inverse(order);
        self.rebuilt(self.directed, WeightKind::Length, |edge| [new[edge.from as usize], new[edge.to as usize]])
    }

    pub fn map_weights(&self, map: impl Fn(f64) -> f64) -> Self {
        let weights = self.weights.as_ref().map(|weights| weights.iter().map(|&weight| map(weight)).collect());
        Self { offsets: self.offsets.clone(), heads: self.heads.clone(), weights, directed: self.directed }
    }

    /// Each node's weakly connected component, numbered in order of their first nodes.
    pub fn components(&self) -> Vec<u32> {
        let mut sets = petgraph::unionfind::UnionFind::<u32>::new(self.node_count());
        self.edges().for_each(|edge| {
            sets.union(edge.from, edge.to);
        });
        let mut labels = sets.into_labeling();
        compact(&mut labels);
        labels
    }
}

/// One edge of a graph.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The node it starts at.
    pub from: u32,
    /// The node it ends at.
    pub to: u32,
    /// Its weight; 1 in an unweighted graph.
    pub weight: f64,
}
