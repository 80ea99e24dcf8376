//! Similar nodes and embeddings.

use linchpin::similarity::request::Request;
use linchpin::similarity::{self, EmbeddingOptions};
use pyo3::prelude::*;

use crate::graph::{Graph, to_bytes};
use crate::options::{self, parse};
use crate::work::{Work, exception};

#[pyfunction]
pub fn check_similar(request: &str) -> PyResult<()> {
    options::request::<Request>(request)?.options().map(drop).map_err(exception)
}

/// Both ends of each pair, the similarities, and notices.
#[pyfunction]
pub fn similar(
    graph: &Graph,
    request: &str,
    work: Work,
) -> PyResult<(Vec<u8>, Vec<u8>, Vec<String>)> {
    let options = parse::<Request>(request)?.options().map_err(exception)?;
    let graph = graph.shared();
    work.run(move |control| {
        let pairs = similarity::similar(&graph, &options, control)?;
        let ends = Vec::from_iter(pairs.all().iter().flat_map(|pair| [pair.source, pair.target]));
        let similarities = Vec::from_iter(pairs.all().iter().map(|pair| pair.similarity));
        Ok((
            to_bytes(&ends, u32::to_ne_bytes),
            to_bytes(&similarities, f64::to_ne_bytes),
            pairs.notices().to_vec(),
        ))
    })
}

/// The vectors one after the other, and notices.
#[pyfunction]
pub fn embed(
    graph: &Graph,
    dimensions: i64,
    seed: u64,
    work: Work,
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let mut options = EmbeddingOptions::default();
    options.dimensions = dimensions.try_into().unwrap_or(0);
    let graph = graph.shared();
    work.run(move |control| {
        let embeddings = similarity::embed(&graph, &options, seed, control)?;
        let numbers = (0..graph.node_count() as u32).flat_map(|node| embeddings.of(node));
        Ok((numbers.flat_map(|number| number.to_ne_bytes()).collect(), embeddings.notices(&graph)))
    })
}
