//! Runs a job, and hands over each step's columns.

use std::path::PathBuf;

use linchpin::jobs::{self, Column, Job, Table};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::graph::to_bytes;
use crate::options::parse;
use crate::work::Work;

/// Each with its name, its kind and its cells.
type Columns = Vec<(String, &'static str, Py<PyAny>)>;

/// `job` is a path, or else JSON. Returns each step with its columns, and the record as JSON.
#[pyfunction]
pub fn run(
    python: Python,
    job: String,
    is_path: bool,
    options: &str,
    work: Work,
) -> PyResult<(Vec<(String, Columns)>, String)> {
    let job = if is_path { Job::File(PathBuf::from(job)) } else { Job::Json(job) };
    let options = parse(options)?;
    let outcome = work.run_to_its_end(move |control| jobs::run(&job, &options, control))?;
    let column = |(name, column)| cells(python, column).map(|(kind, cells)| (name, kind, cells));
    let table = |Table { step, columns, .. }| {
        Ok((step, columns.into_iter().map(column).collect::<PyResult<_>>()?))
    };
    Ok((
        outcome.tables.into_iter().map(table).collect::<PyResult<_>>()?,
        outcome.record.to_string(),
    ))
}

fn cells(python: Python, column: Column) -> PyResult<(&'static str, Py<PyAny>)> {
    Ok(match column {
        Column::Texts(texts) => ("list", texts.into_py_any(python)?),
        Column::Flags(flags) => ("list", flags.into_py_any(python)?),
        Column::Integers(numbers) => ("integers", numbers.into_py_any(python)?),
        Column::Numbers(numbers) => {
            ("numbers", to_bytes(&numbers, f64::to_ne_bytes).into_py_any(python)?)
        }
        Column::Vectors(vectors) => {
            let rows = vectors.iter().map(|vector| to_bytes(vector, f32::to_ne_bytes));
            ("vectors", Vec::from_iter(rows).into_py_any(python)?)
        }
        Column::Json(values) => {
            ("json", serde_json::Value::from(values).to_string().into_py_any(python)?)
        }
        _ => return Err(PyRuntimeError::new_err("internal error: a column of an unknown kind")),
    })
}
