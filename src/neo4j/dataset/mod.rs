//! Imported graphs. A data set is a name that points to one generation of nodes; whatever no name
//! points to is garbage, recorded as an abandoned import until it is gone.

pub(crate) mod import;

use serde::{Deserialize, Serialize};

use super::{BATCH, Database, cypher, migrate};
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::EdgeRules;

/// An import that has written nothing for this long was killed.
const SILENCE_MILLISECONDS: u64 = 30 * 60_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Dataset {
    pub name: String,
    /// The prefix of its nodes' `linchpinId`.
    pub generation: String,
    pub fingerprint: String,
    pub directed: bool,
    /// The column that the weights came from.
    pub weight: Option<String>,
    pub nodes: usize,
    pub edges: usize,
    pub imported_at: Option<i64>,
    /// Whether every parallel edge of the file is a relationship, and every loop. Unknown for 0.1.
    pub has_all_repeats: Option<bool>,
    pub has_all_loops: Option<bool>,
}

impl Dataset {
    /// The flags that its import would have needed for a run under these `rules`.
    pub fn flags_lacking(&self, rules: EdgeRules) -> Option<&'static str> {
        flags_to_keep(
            rules.counts_repeats() && self.has_all_repeats != Some(true),
            rules.keeps_loops() && self.has_all_loops != Some(true),
        )
    }
}

/// Those of an import that keeps the repeats, the loops or both.
fn flags_to_keep(repeats: bool, loops: bool) -> Option<&'static str> {
    match (repeats, loops) {
        (true, true) => Some("--parallel-edges count --loops keep"),
        (true, false) => Some("--parallel-edges count"),
        (false, true) => Some("--loops keep"),
        (false, false) => None,
    }
}

pub(crate) fn list(database: &Database, name: Option<&str>) -> Result<Vec<Dataset>> {
    // Reading needs no migration, and so no right to write.
    migrate::pending(database)?;
    database.read(cypher!("dataset/list", { "name": name }))
}

pub(crate) fn find(database: &Database, name: &str) -> Result<Dataset> {
    let missing = || {
        error!(
            Input,
            "Neo4j at {} has no data set {name:?}; `linchpin dataset list` shows those it has, \
             and an unfinished import does not count",
            database.uri()
        )
    };
    list(database, Some(name))?.pop().ok_or_else(missing)
}

pub(crate) fn drop(database: &Database, name: &str, notify: &mut dyn FnMut(String)) -> Result<()> {
    migrate::apply_with_notice(database, notify)?;
    let existed = database.write(cypher!("dataset/drop", { "name": name }))?;
    ensure!(existed == Some(true), Input, "Neo4j at {} has no data set {name:?}", database.uri());
    database.write::<()>(cypher!("dataset/forget_results", { "name": name }))?;
    collect_garbage(database)
}

/// Deletes the nodes of dropped, replaced and killed imports, in transactions of bounded size.
pub(super) fn collect_garbage(database: &Database) -> Result<()> {
    let abandoned: Vec<String> = database.transaction(|transaction| {
        transaction.rows(cypher!("dataset/abandoned", { "silence": SILENCE_MILLISECONDS }))
    })?;
    for generation in abandoned {
        // Edges go first, or deleting one hub could outgrow the server's memory.
        let mut after = Some(String::new());
        while let Some(id) = after {
            after = database
                .write(cypher!("dataset/delete_edges", {
                    "generation": generation,
                    "after": id,
                    "limit": 2 * BATCH,
                }))?
                .flatten();
        }
        while database.write(
            cypher!("dataset/delete_nodes", { "generation": generation, "limit": BATCH / 2 }),
        )? > Some(0u64)
        {}
        database.write::<()>(cypher!("dataset/forget", { "generation": generation }))?;
    }
    Ok(())
}
