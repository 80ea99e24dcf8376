//! The database's own record of what was written: one `LinchpinResult` node for each property that
//! each job writes.

use serde::{Deserialize, Serialize};

use super::{Database, cypher};
use crate::Result;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct StoredResult {
    pub key: String,
    pub property: String,
    /// What the property holds, such as `betweenness` or `cluster`.
    pub result: String,
    pub source: String,
    pub labels: Vec<String>,
    pub dataset: Option<String>,
    pub nodes: usize,
    pub edges: usize,
    pub changed: usize,
    pub method: Option<String>,
    pub clusterer: Option<String>,
    pub samples: Option<usize>,
    /// Read as milliseconds since 1970. The server sets it, as a `DATETIME`.
    pub written_at: Option<i64>,
    pub written_by: String,
    pub job: Option<String>,
    pub schedule: Option<String>,
    /// The names of the best nodes.
    pub top: Vec<String>,
    /// No cluster has had an id from here on.
    pub next_id: i64,
    /// Digests: of the way in which the graph was chosen, of the options, of those together with
    /// the graph, of the entities, and of their values.
    pub selection: String,
    pub options: String,
    pub inputs: String,
    pub entities: String,
    pub values: String,
    /// Entities that have left the graph and still hold a value of this result.
    pub departed: usize,
}

/// Newest first. `None` lists those of all properties.
pub(crate) fn list(database: &Database, properties: Option<&[&str]>) -> Result<Vec<StoredResult>> {
    database.read(cypher!("result/list", { "properties": properties }))
}

pub(crate) fn store(database: &Database, results: &[StoredResult]) -> Result<()> {
    database.write::<()>(cypher!("result/store", { "results": results })).map(drop)
}

/// Deletes the records of these keys and of this data set, with their receipts.
pub(crate) fn forget(database: &Database, keys: &[&str], dataset: Option<&str>) -> Result<()> {
    database.write::<()>(cypher!("result/forget", { "keys": keys, "dataset": dataset })).map(drop)
}
