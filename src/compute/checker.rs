//! Slow scores straight from the definitions, by way of all-pairs tables, to check the kernels.

use proptest::prelude::*;

use crate::graph::{Adjacency, Graph, GraphBuilder, WeightKind};

pub(crate) struct AllPairs {
    pub distances: Vec<Vec<f64>>,
    counts: Vec<Vec<f64>>,
}

fn ties(a: f64, b: f64) -> bool {
    a.is_finite() && b.is_finite() && (a - b).abs() <= 1e-10 * a.abs().max(b.abs()).max(1e-3)
}

impl AllPairs {
    /// Floyd and Warshall's method. A path is counted when its highest inner node comes up, so
    /// lengths may be zero or negative as long as every cycle is positive.
    pub fn of(graph: &Adjacency) -> Self {
        let size = graph.node_count();
        let mut distances = vec![vec![f64::INFINITY; size]; size];
        let mut counts = vec![vec![0.0; size]; size];
        for from in 0..size {
            (distances[from][from], counts[from][from]) = (0.0, 1.0);
            for (to, length) in graph.links(from as u32) {
                (distances[from][to as usize], counts[from][to as usize]) = (length, 1.0);
            }
        }
        for via in 0..size {
            for (from, to) in pairs(size).filter(|&(from, to)| from != via && to != via) {
                let length = distances[from][via] + distances[via][to];
                let count = counts[from][via] * counts[via][to];
                if ties(length, distances[from][to]) {
                    counts[from][to] += count;
                } else if length < distances[from][to] {
                    (distances[from][to], counts[from][to]) = (length, count);
                }
            }
        }
        Self { distances, counts }
    }

    /// The share of the shortest paths from `from` to `to` that go from `enter` to `leave` in
    /// `length`.
    fn share(&self, (from, to): (usize, usize), enter: usize, length: f64, leave: usize) -> f64 {
        let on_path = ties(
            self.distances[from][enter] + length + self.distances[leave][to],
            self.distances[from][to],
        );
        if on_path {
            self.counts[from][enter] * self.counts[leave][to] / self.counts[from][to]
        } else {
            0.0
        }
    }

    pub fn betweenness(&self, graph: &Adjacency) -> Vec<f64> {
        let size = graph.node_count();
        let through = |node| {
            pairs(size)
                .filter(|&(from, to)| from != node && to != node)
                .map(|pair| self.share(pair, node, 0.0, node))
                .sum::<f64>()
        };
        (0..size).map(|node| through(node) / if graph.directed { 1.0 } else { 2.0 }).collect()
    }

    /// Each path over an undirected edge uses the listed direction for one order of its ends.
    pub fn edge_betweenness(&self, graph: &Adjacency) -> Vec<f64> {
        let over = |edge: crate::graph::Edge| {
            pairs(graph.node_count())
                .map(|pair| self.share(pair, edge.from as usize, edge.weight, edge.to as usize))
                .sum()
        };
        graph.edges().map(over).collect()
    }

    fn incoming(&self, node: usize) -> impl Iterator<Item = f64> {
        self.distances
            .iter()
            .map(move |row| row[node])
            .filter(|&distance| distance > 0.0 && distance.is_finite())
    }

    pub fn closeness(&self) -> Vec<f64> {
        (0..self.distances.len())
            .map(|node| {
                self.incoming(node).count() as f64 / self.incoming(node).sum::<f64>().max(1e-300)
            })
            .collect()
    }

    pub fn harmonic(&self) -> Vec<f64> {
        let size = self.distances.len();
        (0..size)
            .map(|node| self.incoming(node).map(f64::recip).sum::<f64>() / (size.max(2) - 1) as f64)
            .collect()
    }
}

fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size)
        .flat_map(move |from| (0..size).filter(move |&to| to != from).map(move |to| (from, to)))
}

#[track_caller]
pub(crate) fn assert_close(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    for (at, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= 1e-9 * b.abs(), "at {at}: {a} instead of {b}");
    }
}

/// A graph on the nodes 0 to `size` - 1.
pub(crate) fn graph_of(
    size: u32,
    directed: bool,
    kind: Option<WeightKind>,
    edges: impl IntoIterator<Item = (u32, u32, f64)>,
) -> Graph {
    let mut builder = if directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    if let Some(kind) = kind {
        builder = builder.weighted(kind);
    }
    (0..size).for_each(|node| assert_eq!(builder.index.intern_number(node), node));
    edges.into_iter().for_each(|(from, to, weight)| builder.link(from, to, weight));
    builder.build().unwrap()
}

/// Sparse to dense, directed or not, weighted or not. Weights in tenths tie often, and inexactly.
pub(crate) fn any_graph(max_nodes: u32) -> impl Strategy<Value = Graph> {
    (1..=max_nodes, 1..6usize, any::<[bool; 2]>()).prop_flat_map(
        |(size, density, [directed, weighted])| {
            let edge = (0..size, 0..size, (1..5u32).prop_map(|tenths| f64::from(tenths) / 10.0));
            let edges = proptest::collection::vec(edge, 0..=density * size as usize);
            edges.prop_map(move |edges| {
                graph_of(size, directed, weighted.then_some(WeightKind::Length), edges)
            })
        },
    )
}

/// The same cases on every run.
pub(crate) fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
