//! The native part of the Python package. Arrays cross as bytes, and options as JSON.

mod clusters;
mod graph;
mod jobs;
mod options;
mod ranking;
mod similarity;
mod what_if;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use self::graph::Graph;
use self::work::Work;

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
    module.add_function(wrap_pyfunction!(work::check_threads, module)?)?;
    module.add_function(wrap_pyfunction!(ranking::plan_ranking, module)?)?;
    module.add_function(wrap_pyfunction!(ranking::rank, module)?)?;
    module.add_function(wrap_pyfunction!(ranking::rank_edges, module)?)?;
    module.add_function(wrap_pyfunction!(read_node_list, module)?)?;
    module.add_function(wrap_pyfunction!(what_if::check_what_if, module)?)?;
    module.add_function(wrap_pyfunction!(what_if::remove, module)?)?;
    module.add_function(wrap_pyfunction!(clusters::check_clustering, module)?)?;
    module.add_function(wrap_pyfunction!(clusters::find, module)?)?;
    module.add_function(wrap_pyfunction!(clusters::ranks, module)?)?;
    module.add_function(wrap_pyfunction!(similarity::check_similar, module)?)?;
    module.add_function(wrap_pyfunction!(similarity::similar, module)?)?;
    module.add_function(wrap_pyfunction!(similarity::embed, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::run, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
