//! What happens when nodes fail.

use linchpin::centrality::Metric;
use linchpin::what_if::{self, Options};
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::graph::{Graph, to_bytes};
use crate::options::{Choice, parse};
use crate::work::Work;

#[derive(Deserialize)]
struct Keywords {
    remove: Vec<String>,
    remove_where: Option<String>,
    attack: Option<Metric>,
    steps: Option<usize>,
    origins: Choice,
    destinations: Choice,
    samples: Option<usize>,
    seed: u64,
}

/// The outcome as JSON, and the loads before and after.
#[pyfunction]
#[pyo3(name = "what_if")]
pub fn remove(graph: &Graph, options: &str, work: Work) -> PyResult<(String, [Vec<u8>; 2])> {
    let Keywords { remove, remove_where, attack, steps, origins, destinations, samples, seed } =
        parse(options)?;
    let mut options = Options::default();
    (options.remove, options.remove_where, options.attack) = (remove, remove_where, attack);
    (options.origins, options.destinations) = (origins.places(), destinations.places());
    (options.steps, options.samples, options.seed) =
        (steps.unwrap_or(options.steps), samples, seed);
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
