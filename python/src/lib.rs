//! The native part of the Python package. Arrays cross as bytes, and options as JSON.

mod clusters;
mod graph;
mod jobs;
mod options;
mod similarity;
mod what_if;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use linchpin::centrality::{self, Scores};
use pyo3::prelude::*;

use self::clusters::partition;
use self::graph::{Graph, to_bytes};
use self::options::{Method, Ranking, parse};
use self::work::Work;

/// The columns by name, and notices.
type Scored = (Vec<(String, Vec<u8>)>, Vec<String>);

fn scored(scores: &Scores) -> Scored {
    let column = |(name, values): (String, &[f64])| (name, to_bytes(values, f64::to_ne_bytes));
    (scores.named().into_iter().map(column).collect(), scores.notices().to_vec())
}

/// With `clusters`, each node is scored within its own.
#[pyfunction]
fn rank(graph: &Graph, options: &str, clusters: Option<&[u8]>, work: Work) -> PyResult<Scored> {
    let ranking: Ranking = parse(options)?;
    let (options, method) = (ranking.options(), ranking.method()?);
    let (graph, clusters, seed) = (graph.shared(), clusters.map(partition), ranking.seed);
    work.run(move |control| {
        Ok(scored(&match (clusters, method) {
            (Some(clusters), _) => centrality::clustered(&graph, &clusters, &options, control)?,
            (None, Method::Exact) => centrality::exact(&graph, &options, control)?,
            (None, Method::Sampled(budget)) => {
                centrality::sampled(&graph, budget, seed, &options, control)?
            }
            (None, Method::Bounded(guarantee)) => {
                centrality::bounded_with(&graph, &guarantee, seed, &options, control)?
            }
        }))
    })
}

/// Both ends of each edge, and its scores.
#[pyfunction]
fn rank_edges(graph: &Graph, options: &str, work: Work) -> PyResult<(Vec<u8>, Scored)> {
    let ranking: Ranking = parse(options)?;
    let (graph, options, method) = (graph.shared(), ranking.options(), ranking.method()?);
    work.run(move |control| {
        let ends: Vec<u32> = graph.edges().flat_map(|edge| [edge.from, edge.to]).collect();
        let scores = match method {
            Method::Sampled(budget) => {
                centrality::sampled_edges(&graph, budget, ranking.seed, &options, control)?
            }
            Method::Exact | Method::Bounded(_) => centrality::edges(&graph, &options, control)?,
        };
        Ok((to_bytes(&ends, u32::to_ne_bytes), scored(&scores)))
    })
}

/// Each name with its weight, and notices.
type Listed = (Vec<(String, f64)>, Vec<String>);

#[pyfunction]
fn read_node_list(graph: &Graph, path: PathBuf, work: Work) -> PyResult<Listed> {
    let graph = graph.shared();
    work.run(move |_| {
        linchpin::formats::read_node_list(path, &graph)
            .map(|list| (list.nodes, Vec::from_iter(list.notice)))
    })
}

/// Runs the `linchpin` command, and returns its exit status.
#[pyfunction]
fn command(python: Python, arguments: Vec<OsString>) -> u8 {
    python.detach(|| linchpin::run_command(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Graph>()?;
    module.add_function(wrap_pyfunction!(rank, module)?)?;
    module.add_function(wrap_pyfunction!(rank_edges, module)?)?;
    module.add_function(wrap_pyfunction!(read_node_list, module)?)?;
    module.add_function(wrap_pyfunction!(what_if::remove, module)?)?;
    module.add_function(wrap_pyfunction!(clusters::find, module)?)?;
    module.add_function(wrap_pyfunction!(clusters::ranks, module)?)?;
    module.add_function(wrap_pyfunction!(similarity::similar, module)?)?;
    module.add_function(wrap_pyfunction!(similarity::embed, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::run, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
