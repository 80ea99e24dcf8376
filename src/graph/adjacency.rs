//! Compressed sparse rows: the form in which every kernel sees a graph.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{EdgeList, Groups, WeightKind, compact, inverse};

/// Each node's out-neighbours, sorted and distinct. An undirected edge is two arcs.
///
/// Only [strengths with loops](super::Graph::with_loops) have an arc from a node to itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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

    /// The total weight of each node's arcs.
    pub fn volumes(&self) -> Vec<f64> {
        if self.weights.is_none() {
            return self.offsets.windows(2).map(|ends| f64::from(ends[1] - ends[0])).collect();
        }
        self.nodes().map(|node| self.links(node).fold(0.0, |sum, link| sum + link.1)).collect()
    }

    /// False for a node that no path can pass through.
    pub fn may_be_inner(&self, incoming: &Self, node: u32) -> bool {
        match (incoming.neighbours(node), self.neighbours(node)) {
            ([], _) | (_, []) => false,
            ([from], [to]) => from != to,
            _ => true,
        }
    }

    pub fn find_arc(&self, from: u32, to: u32) -> Option<usize> {
        Some(self.arcs(from).start + self.neighbours(from).binary_search(&to).ok()?)
    }

    /// The weight of the node's arc to itself, or 0.
    pub fn loop_weight(&self, node: u32) -> f64 {
        self.find_arc(node, node).map_or(0.0, |arc| self.weight(arc))
    }

    pub fn without_loops(&self) -> Cow<'_, Self> {
        // Loops come with weights.
        if self.weights.is_some() && self.nodes().any(|node| self.find_arc(node, node).is_some()) {
            Cow::Owned(self.retain(|node, arc| self.heads[arc] != node))
        } else {
            Cow::Borrowed(self)
        }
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
        let mut kept = self.empty_like();
        kept.heads.reserve(self.heads.len());
        for node in self.nodes() {
            kept.push_row(
                self.arcs(node)
                    .filter(|&arc| keep(node, arc))
                    .map(|arc| (self.heads[arc], self.weight(arc))),
            );
        }
        kept
    }

    /// The graph of the edges whose ends have the same label.
    pub fn within(&self, labels: &[u32]) -> Self {
        self.retain(|node, arc| labels[node as usize] == labels[self.heads[arc] as usize])
    }

    /// The subgraph of the ascending `nodes`, numbered by their places.
    pub fn induced(&self, nodes: &[u32]) -> Self {
        let mut list = EdgeList::like(self);
        for (from, &node) in (0..).zip(nodes) {
            for (head, weight) in self.links(node).filter(|&(head, _)| self.directed || node < head)
            {
                if let Ok(to) = nodes.binary_search(&head) {
                    list.push(from, to as u32, weight);
                }
            }
        }
        list.into_adjacency(nodes.len(), WeightKind::Length)
    }

    /// Gives the subgraph of each of the `groups` of these `labels`, numbered as [`Self::induced`] does.
    pub fn subgraphs<'a>(
        &'a self,
        labels: &'a [u32],
        groups: &'a Groups,
    ) -> impl Fn(u32) -> Self + 'a {
        let places = inverse(&Vec::from_iter(groups.iter().flatten().copied()));
        move |label| {
            let members = groups.get(label);
            let mut inner = self.empty_like();
            for &node in members {
                let first = places[members[0] as usize];
                let links = self.links(node).filter(|link| labels[link.0 as usize] == label);
                inner.push_row(links.map(|(near, weight)| (places[near as usize] - first, weight)));
            }
            inner
        }
    }

    /// The reverse graph under new numbers. Tails come in their new order, so rows come out sorted
    /// even when this graph's are not.
    fn turned(&self, tails: impl Iterator<Item = u32>, new: impl Fn(u32) -> u32) -> Self {
        let mut turned = Self { offsets: vec![0; self.node_count() + 2], ..self.clone() };
        self.heads.iter().for_each(|&head| turned.offsets[new(head) as usize + 2] += 1);
        (2..turned.offsets.len()).for_each(|at| turned.offsets[at] += turned.offsets[at - 1]);
        for (number, tail) in (0..).zip(tails) {
            for arc in self.arcs(tail) {
                let cursor = &mut turned.offsets[new(self.heads[arc]) as usize + 1];
                turned.heads[*cursor as usize] = number;
                if let Some(weights) = &mut turned.weights {
                    weights[*cursor as usize] = self.weight(arc);
                }
                *cursor += 1;
            }
        }
        turned.offsets.pop();
        turned
    }

    /// A graph without nodes that is directed and weighted as this one is.
    pub fn empty_like(&self) -> Self {
        Self {
            offsets: vec![0],
            heads: Vec::new(),
            weights: EdgeList::like(self).weights,
            directed: self.directed,
        }
    }

    /// Adds a node with these arcs.
    #[inline]
    pub fn push_row(&mut self, links: impl Iterator<Item = (u32, f64)>) {
        match &mut self.weights {
            None => self.heads.extend(links.map(|(head, _)| head)),
            Some(weights) => links.for_each(|(head, weight)| {
                self.heads.push(head);
                weights.push(weight);
            }),
        }
        self.offsets.push(self.heads.len() as u32);
    }

    pub fn reversed(&self) -> Self {
        self.turned(self.nodes(), |node| node)
    }

    /// Forgets direction; reciprocal arcs merge by the rule of `kind`.
    pub fn undirected(&self, kind: WeightKind) -> Self {
        let mut list = EdgeList { directed: false, ..EdgeList::like(self) };
        self.edges().for_each(|edge| list.push(edge.from, edge.to, edge.weight));
        list.into_adjacency(self.node_count(), kind)
    }

    /// The same graph in which node `i` is this graph's `order[i]`.
    pub fn renumbered(&self, order: &[u32]) -> Self {
        let new = inverse(order);
        // Turning a directed graph twice restores it, and an undirected one is its own reverse.
        let turned = self.turned(order.iter().copied(), |node| new[node as usize]);
        if self.directed { turned.reversed() } else { turned }
    }

    pub fn unweighted(&self) -> Self {
        Self {
            offsets: self.offsets.clone(),
            heads: self.heads.clone(),
            weights: None,
            directed: self.directed,
        }
    }

    pub fn map_weights(&self, map: impl Fn(f64) -> f64) -> Self {
        let weights = self
            .weights
            .as_ref()
            .map(|weights| weights.iter().map(|&weight| map(weight)).collect());
        Self {
            offsets: self.offsets.clone(),
            heads: self.heads.clone(),
            weights,
            directed: self.directed,
        }
    }

    /// Each node's weakly connected component, numbered in order of their first nodes.
    pub fn components(&self) -> Vec<u32> {
        let mut sets = petgraph::unionfind::UnionFind::<u32>::new(self.node_count());
        // Two edges a node join most of a large component, and its other edges need no look: one that
        // leaves it is seen from its other end (Sutton et al. 2018).
        for node in self.nodes() {
            for &near in self.neighbours(node).iter().take(2) {
                sets.union(node, near);
            }
        }
        let hub = self.nodes().max_by_key(|&node| self.degree(node)).filter(|_| !self.directed);
        for node in self.nodes().filter(|&node| self.degree(node) > 2) {
            if hub.is_none_or(|hub| sets.find_mut(hub) != sets.find_mut(node)) {
                for &near in &self.neighbours(node)[2..] {
                    sets.union(node, near);
                }
            }
        }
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
