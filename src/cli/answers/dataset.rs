//! A row of `dataset list`.

use serde::Serialize;

use super::timestamp;
use crate::neo4j::dataset::Dataset;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct DatasetAnswer {
    /// The data set's name.
    name: String,
    /// The number of nodes.
    nodes: usize,
    /// The number of edges.
    edges: usize,
    /// Whether the edges have a direction.
    directed: bool,
    /// The column that the weights came from.
    weight: Option<String>,
    /// When it was imported, in UTC.
    imported: Option<String>,
}

impl DatasetAnswer {
    pub fn of(Dataset { name, nodes, edges, directed, weight, imported_at, .. }: Dataset) -> Self {
        Self { name, nodes, edges, directed, weight, imported: imported_at.and_then(timestamp) }
    }
}
