//! The components after each removal. The nodes are put back in reverse order, so that all steps
//! together cost one pass of union-find (Newman and Ziff 2000).

use std::borrow::Cow;

use petgraph::unionfind::UnionFind;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Step;
use crate::graph::{Adjacency, Graph, Groups, WeightKind, compare_names};
use crate::random::seeded;

/// The random orders behind each mean.
const RANDOM_ORDERS: u64 = 16;

pub(super) struct Fragments {
    pub steps: Vec<Step>,
    pub cut_off: Vec<u32>,
}

/// Of equal components the largest is the one with most nodes of the first largest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Size {
    nodes: u32,
    of_the_core: u32,
}

/// The nodes that are back so far.
struct Growth<'a> {
    graph: &'a Adjacency,
    /// Whether each node is in the whole graph's largest component.
    is_core: &'a [bool],
    sets: UnionFind<u32>,
    /// By the root of each set, and zero for a node that is not back.
    sizes: Vec<Size>,
    components: usize,
    largest: Size,
    core_nodes: u32,
}

impl<'a> Growth<'a> {
    fn without(graph: &'a Adjacency, is_core: &'a [bool], removed: &[u32]) -> Self {
        let (sets, sizes) =
            (UnionFind::new(graph.node_count()), vec![Size::default(); graph.node_count()]);
        let mut growth = Self {
            graph,
            is_core,
            sets,
            sizes,
            components: 0,
            largest: Size::default(),
            core_nodes: 0,
        };
        let mut is_left = vec![true; graph.node_count()];
        removed.iter().for_each(|&node| is_left[node as usize] = false);
        graph.nodes().filter(|&node| is_left[node as usize]).for_each(|node| growth.put_back(node));
        growth
    }

    fn put_back(&mut self, node: u32) {
        let mut size = Size { nodes: 1, of_the_core: self.is_core[node as usize].into() };
        self.sizes[node as usize] = size;
        self.core_nodes += size.of_the_core;
        self.components += 1;
        for &near in self.graph.neighbours(node) {
            let other = self.sizes[self.sets.find_mut(near) as usize];
            if other.nodes > 0 && self.sets.union(node, near) {
                size = Size {
                    nodes: size.nodes + other.nodes,
                    of_the_core: size.of_the_core + other.of_the_core,
                };
                self.sizes[self.sets.find_mut(node) as usize] = size;
                self.components -= 1;
            }
        }
        self.largest = self.largest.max(size);
    }

    /// What `tell` makes of the graph after each number of removals, from none on.
    fn rewind<T>(mut self, removed: &[u32], tell: impl Fn(&Self) -> T) -> Vec<T> {
        let mut told = vec![tell(&self)];
        for &node in removed.iter().rev() {
            self.put_back(node);
            told.push(tell(&self));
        }
        told.reverse();
        told
    }
}

impl Fragments {
    pub fn of(graph: &Graph, removed: &[u32], seed: u64) -> Self {
        let edges = &*match graph.is_directed() {
            true => Cow::Owned(graph.adjacency.unweighted().undirected(WeightKind::Length)),
            false => Cow::Borrowed(&graph.adjacency),
        };
        let by_name = |a: &u32, b: &u32| compare_names(graph.name(*a), graph.name(*b));
        let labels = edges.components();
        let groups = Groups::of(&labels);
        let size = |node: &u32| groups.get(labels[*node as usize]).len();
        let first = edges.nodes().min_by(|a, b| size(b).cmp(&size(a)).then_with(|| by_name(a, b)));
        let is_core = &Vec::from_iter(
            labels.iter().map(|&label| first.is_some_and(|first| label == labels[first as usize])),
        );

        let rest = Growth::without(edges, is_core, removed);
        let root = |node: u32| rest.sets.find(node);
        let survivors = || edges.nodes().filter(|&node| rest.sizes[node as usize].nodes > 0);
        let in_largest =
            survivors().filter(|&node| rest.sizes[root(node) as usize] == rest.largest);
        let largest = in_largest.min_by(by_name).map(root);
        let cut_off = survivors()
            .filter(|&node| is_core[node as usize] && Some(root(node)) != largest)
            .collect();

        let at_random = |order: u64| {
            let mut random = seeded(seed);
            random.set_stream(order + 1);
            let mut nodes = Vec::from_iter(edges.nodes());
            let (gone, _) = nodes.partial_shuffle(&mut random, removed.len());
            Growth::without(edges, is_core, gone).rewind(gone, |growth| growth.largest.nodes)
        };
        let curves: Vec<Vec<u32>> = (0..RANDOM_ORDERS).into_par_iter().map(at_random).collect();
        let step = |(done, (components, largest, core_nodes)): (usize, (usize, Size, u32))| Step {
            removed: done.checked_sub(1).map(|last| removed[last]),
            components,
            largest: largest.nodes as usize,
            cut_off: (core_nodes - largest.of_the_core) as usize,
            lost_pairs: None,
            lost_share: None,
            largest_at_random: curves.iter().map(|curve| f64::from(curve[done])).sum::<f64>()
                / RANDOM_ORDERS as f64,
        };
        let told =
            rest.rewind(removed, |growth| (growth.components, growth.largest, growth.core_nodes));
        Self { steps: told.into_iter().enumerate().map(step).collect(), cut_off }
    }
}
