//! Which workers are alive. Each keeps a `LinchpinWorker` node fresh, since a user who is not admin
//! sees nobody else's connections.

use std::time::Duration;

use serde::Deserialize;

use super::queue::Queue;
use crate::Result;
use crate::neo4j::{Database, cypher};

/// Times are milliseconds since 1970 on the server's clock.
#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct WorkerRecord {
    pub name: String,
    /// The job that it is running.
    pub job: Option<String>,
    pub version: Option<String>,
    pub started_at: Option<i64>,
    pub seen_at: Option<i64>,
    /// Whether it runs with `--once`, so that something else starts the next.
    pub once: bool,
    pub is_alive: bool,
}

/// Those that are alive, and those that have stopped since the last one started.
pub(crate) fn workers(database: &Database) -> Result<Vec<WorkerRecord>> {
    database.read(cypher!("worker/list"))
}

impl Queue {
    pub fn has_worker(&self) -> Result<bool> {
        Ok(workers(&self.reader)?.iter().any(|worker| worker.is_alive))
    }

    /// The worker counts as alive for `span` from now.
    pub(super) fn announce_worker(&self, name: &str, once: bool, span: Duration) -> Result<()> {
        let statement = cypher!("worker/announce", {
            "name": name,
            "version": env!("CARGO_PKG_VERSION"),
            "once": once,
            "span": span.as_millis() as u64,
        });
        self.writer.write::<()>(statement).map(drop)
    }

    pub(super) fn forget_stopped_workers(&self) -> Result<()> {
        self.writer.write::<()>(cypher!("worker/forget_stopped")).map(drop)
    }
}
