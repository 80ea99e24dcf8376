//! Slow scores straight from the definitions, by way of all-pairs tables, to check the kernels.

use proptest::prelude::*;

use crate::graph::{Adjacency, Graph, GraphBuilder, WeightKind};

pub(crate) struct AllPairs {
    pub distances: Vec<Vec<f64>>,
    counts: Vec<Vec<f64>>,
    /// How much each ordered pair counts.
    weights: Vec<Vec<f64>>,
    origins: Vec<f64>,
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
        Self { distances, counts, weights: vec![vec![1.0; size]; size], origins: vec![1.0; size] }
    }

    /// Counts only the pairs of an origin and a destination within the radius, by their weights.
    pub fn between(&self, origins: &[f64], destinations: &[f64], radius: f64) -> Self {
        let mut weights = vec![vec![0.0; origins.len()]; origins.len()];
        for (from, to) in pairs(origins.len()) {
            let distance = self.distances[from][to];
            let is_within = distance.is_finite() && distance <= radius * (1.0 + 1e-10);
            weights[from][to] = f64::from(is_within) * origins[from] * destinations[to];
        }
        Self {
            distances: self.distances.clone(),
            counts: self.counts.clone(),
            weights,
            origins: origins.to_vec(),
        }
    }

    /// The ordered pairs that count, each with its weight and its distance.
    pub fn trips(&self) -> impl Iterator<Item = ([usize; 2], f64, f64)> {
        let trip = |(from, to): (usize, usize)| {
            ([from, to], self.weights[from][to], self.distances[from][to])
        };
        pairs(self.distances.len()).map(trip).filter(|trip| trip.1 > 0.0 && trip.2.is_finite())
    }

    /// Over the origins of each node's trips: their weights, and those times and over the distance.
    pub fn distance_sums(&self) -> Vec<[f64; 3]> {
        let mut sums = vec![[0.0; 3]; self.distances.len()];
        for ([from, to], _, distance) in self.trips() {
            let ([count, sum, reciprocals], weight) = (sums[to], self.origins[from]);
            sums[to] = [count + weight, sum + weight * distance, reciprocals + weight / distance];
        }
        sums
    }

    /// The share of the shortest paths from `from` to `to` that go from `enter` to `leave` in
    /// `length`.
    fn share(&self, (from, to): (usize, usize), enter: usize, length: f64, leave: usize) -> f64 {
        let on_path = self.weights[from][to] > 0.0
            && ties(
                self.distances[from][enter] + length + self.distances[leave][to],
                self.distances[from][to],
            );
        if on_path {
            self.weights[from][to] * self.counts[from][enter] * self.counts[leave][to]
                / self.counts[from][to]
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

    pub fn edge_betweenness(&self, graph: &Adjacency) -> Vec<f64> {
        let over = |edge: crate::graph::Edge| {
            let along = |enter: u32, leave: u32| -> f64 {
                pairs(graph.node_count())
                    .map(|pair| self.share(pair, enter as usize, edge.weight, leave as usize))
                    .sum()
            };
            let forwards = along(edge.from, edge.to);
            if graph.directed { forwards } else { (forwards + along(edge.to, edge.from)) / 2.0 }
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
    assert!(!expected.iter().any(|value| value.is_nan()));
    assert_close_in("values", actual, expected);
}

/// A gap matches a gap.
#[track_caller]
pub(crate) fn assert_close_in(case: &str, actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len(), "{case}");
    for (at, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= 1e-9 * b.abs() || a.is_nan() && b.is_nan(),
            "{case}, at {at}: {a} instead of {b}"
        );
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
