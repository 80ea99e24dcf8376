//! What happens when nodes fail.

use linchpin::what_if;
use linchpin::what_if::request::Request;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::graph::{Graph, to_bytes};
use crate::options::{self, Choice, parse};
use crate::work::{Work, exception};

#[derive(Deserialize)]
struct Context {
    remove: Vec<String>,
    remove_where: Option<String>,
    origins: Choice,
    destinations: Choice,
    seed: u64,
}

#[pyfunction]
pub fn check_what_if(request: &str) -> PyResult<()> {
    options::request::<Request>(request)?.options().map(drop).map_err(exception)
}

/// The outcome as JSON, and the loads before and after.
#[pyfunction]
#[pyo3(name = "what_if")]
pub fn remove(
    graph: &Graph,
    request: &str,
    context: &str,
    work: Work,
) -> PyResult<(String, [Vec<u8>; 2])> {
    let Context { remove, remove_where, origins, destinations, seed } = parse(context)?;
    let mut options = parse::<Request>(request)?.options().map_err(exception)?;
    (options.remove, options.remove_where, options.seed) = (remove, remove_where, seed);
    (options.origins, options.destinations) = (origins.places(), destinations.places());
    let graph = graph.shared();
    work.run(move |control| {
        let outcome = what_if::run(&graph, &options, control)?;
        let facts = json!({
            "steps": outcome.steps,
            "cut_off": outcome.cut_off,
            "notices": outcome.notices,
            "pairs": outcome.pairs,
            "pairs_with_removed_end": outcome.pairs_with_removed_end,
            "mean_lengths": outcome.mean_lengths,
        });
        let loads =
            [outcome.load_before, outcome.load_after].map(|load| to_bytes(&load, f64::to_ne_bytes));
        Ok((facts.to_string(), loads))
    })
}
