//! All rows of a step's result, for a program that has run the job.

use serde_json::{Map, Value};

use super::table::{LABEL, table};
use crate::formats::write::cells::{Cells, Values};
use crate::job::input::Input;
use crate::job::results::Results;

/// The result of one step, with the columns that its CSV has. For Cypher, the rows that it returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// The step's name, or else `step 1` and so on.
    pub step: String,
    /// By name, all of one length.
    pub columns: Vec<(String, Column)>,
}

/// The cells of one column. `None` is an empty cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column {
    /// Such as the names of nodes.
    Texts(Vec<Option<String>>),
    /// Such as the ids of clusters.
    Integers(Vec<Option<i64>>),
    /// Such as scores. NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Such as whether an edge is a bridge.
    Flags(Vec<bool>),
    /// Embeddings.
    Vectors(Vec<Vec<f32>>),
    /// What Cypher returns. A node is an object of its properties, and a date is a text.
    Json(Vec<Value>),
}

impl Table {
    pub(crate) fn of_results(step: String, input: &Input, results: &Results) -> Self {
        let mut columns = table(&input.graph, results, None, usize::MAX);
        let with_labels =
            input.snapshot.as_ref().is_some_and(|snapshot| snapshot.needs_display_names);
        columns.retain(|(name, _)| name != LABEL || with_labels);
        Self {
            step,
            columns: columns.into_iter().map(|(name, cells)| (name, owned(&cells))).collect(),
        }
    }

    pub(crate) fn of_rows(step: String, mut rows: Vec<Map<String, Value>>) -> Self {
        let names = Vec::from_iter(rows.first().into_iter().flat_map(Map::keys).cloned());
        let column = |name: String| {
            let cells = rows.iter_mut().map(|row| row.remove(&name).unwrap_or_default()).collect();
            (name, Column::Json(cells))
        };
        Self { step, columns: names.into_iter().map(column).collect() }
    }
}

fn owned(cells: &Cells) -> Column {
    match &cells.values {
        Values::Names(names) => Column::Texts(
            (0..)
                .zip(names)
                .map(|(row, name)| cells.has_value(row).then(|| name.to_string()))
                .collect(),
        ),
        Values::Integers(numbers) => Column::Integers(
            (0..)
                .zip(numbers)
                .map(|(row, &number)| cells.has_value(row).then_some(number))
                .collect(),
        ),
        Values::Numbers(numbers) => Column::Numbers(
            (0..)
                .zip(numbers)
                .map(|(row, &number)| if cells.has_value(row) { number } else { f64::NAN })
                .collect(),
        ),
        Values::Flags(flags) => Column::Flags(flags.clone()),
        Values::Vectors(vectors) => {
            Column::Vectors(vectors.iter().map(|vector| vector.to_vec()).collect())
        }
    }
}
