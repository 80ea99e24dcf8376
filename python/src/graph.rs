//! A graph from arrays or from a file.

use std::path::PathBuf;
use std::sync::Arc;

use linchpin::formats;
use linchpin::graph::{GraphBuilder, WeightKind};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::options::{self, parse};
use crate::work::Work;

pub fn from_bytes<T, const N: usize>(bytes: &[u8], one: fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().copied().map(one).collect()
}

pub fn to_bytes<T: Copy, const N: usize>(values: &[T], one: fn(T) -> [u8; N]) -> Vec<u8> {
    values.iter().copied().flat_map(one).collect()
}

/// Their number, where they go by their numbers, or else their names.
#[derive(FromPyObject)]
enum Nodes {
    Numbered(u32),
    Named(Vec<String>),
}

impl Nodes {
    fn name<'a>(&'a self, node: u32, digits: &'a mut itoa::Buffer) -> &'a str {
        match self {
            Self::Numbered(_) => digits.format(node),
            Self::Named(names) => &names[node as usize],
        }
    }

    fn add_to(&self, builder: &mut GraphBuilder) {
        let count = match self {
            Self::Numbered(count) => *count,
            Self::Named(names) => names.len() as u32,
        };
        for node in 0..count {
            builder.add_node(self.name(node, &mut itoa::Buffer::new()));
        }
    }
}

#[pyclass(frozen, module = "linchpin._native")]
pub struct Graph(Arc<linchpin::graph::Graph>);

impl Graph {
    pub fn shared(&self) -> Arc<linchpin::graph::Graph> {
        self.0.clone()
    }
}

#[pymethods]
impl Graph {
    /// The nodes are numbered from 0, and `ends` holds two numbers for each edge.
    #[staticmethod]
    fn from_arrays(
        nodes: Nodes,
        ends: &[u8],
        weights: Option<&[u8]>,
        directed: bool,
        options: &str,
        work: Work,
    ) -> PyResult<Self> {
        let options = options::reading(parse(options)?)?;
        let ends = from_bytes(ends, u32::from_ne_bytes);
        let weights = weights.map(|bytes| from_bytes(bytes, f64::from_ne_bytes));
        if weights.as_ref().is_some_and(|weights| 2 * weights.len() != ends.len()) {
            return Err(PyValueError::new_err("there must be one weight for each edge"));
        }
        work.run(move |_| {
            let mut builder =
                if directed { GraphBuilder::directed() } else { GraphBuilder::undirected() }
                    .parallel_edges(options.parallel_edges)
                    .loops(options.loops);
            if weights.is_some() {
                builder = builder.weighted(options.weight_as);
            }
            let [mut first, mut second] = [itoa::Buffer::new(); 2];
            nodes.add_to(&mut builder);
            for (at, &[from, to]) in ends.as_chunks().0.iter().enumerate() {
                let weight = weights.as_ref().map_or(1.0, |weights| weights[at]);
                builder.add_weighted_edge(
                    nodes.name(from, &mut first),
                    nodes.name(to, &mut second),
                    weight,
                );
            }
            Ok(Self(Arc::new(builder.build()?)))
        })
    }

    /// `ends` holds a node and a hub for each membership.
    #[staticmethod]
    fn from_memberships(
        nodes: Nodes,
        hubs: Nodes,
        ends: &[u8],
        weights: Option<&[u8]>,
        options: &str,
        work: Work,
    ) -> PyResult<Self> {
        let options = options::reading(parse(options)?)?;
        let ends = from_bytes(ends, u32::from_ne_bytes);
        let weights = weights.map(|bytes| from_bytes(bytes, f64::from_ne_bytes));
        work.run(move |_| {
            let mut builder = GraphBuilder::undirected().parallel_edges(options.parallel_edges);
            if weights.is_some() {
                builder = builder.weighted(WeightKind::Strength);
            }
            nodes.add_to(&mut builder);
            let [mut first, mut second] = [itoa::Buffer::new(); 2];
            for (at, &[node, hub]) in ends.as_chunks().0.iter().enumerate() {
                let weight = weights.as_ref().map_or(1.0, |weights| weights[at]);
                builder.add_membership(
                    nodes.name(node, &mut first),
                    hubs.name(hub, &mut second),
                    weight,
                );
            }
            Ok(Self(Arc::new(builder.build()?)))
        })
    }

    /// The nodes' vectors stand one after the other in `numbers`.
    #[staticmethod]
    fn from_vectors(
        names: Vec<String>,
        lengths: Vec<usize>,
        numbers: &[u8],
        work: Work,
    ) -> PyResult<Self> {
        let numbers = from_bytes(numbers, f64::from_ne_bytes);
        work.run(move |_| {
            let (mut builder, mut start) = (GraphBuilder::undirected(), 0);
            for (name, length) in names.iter().zip(lengths) {
                builder.set_vector(name, &numbers[start..start + length]);
                start += length;
            }
            Ok(Self(Arc::new(builder.build()?)))
        })
    }

    /// The graph, and the reader's notices.
    #[staticmethod]
    fn read(path: PathBuf, options: &str, work: Work) -> PyResult<(Self, Vec<String>)> {
        let options = options::reading(parse(options)?)?;
        work.run(move |_| {
            let reading = formats::read_with(path, &options)?;
            Ok((Self(Arc::new(reading.graph)), reading.notices))
        })
    }

    fn names(&self) -> Vec<&str> {
        (0..self.0.node_count() as u32).map(|node| self.0.name(node)).collect()
    }
}
