//! Everything that talks to Neo4j. The calls block, and do their I/O on a tokio runtime.

mod client;
pub(crate) mod dataset;
mod finding;
pub(crate) mod gds;
pub(crate) mod migrate;
pub(crate) mod read;
pub(crate) mod receipts;
pub(crate) mod results;
pub(crate) mod survey;
pub(crate) mod write_back;

pub(crate) use self::client::cell::Cell;
pub(crate) use self::client::connection::{Database, Fence, new_tag};
pub(crate) use self::client::fault::{Failure, Fault, Outcome};
pub(crate) use self::client::server::Login;
pub(crate) use self::client::statement::{Statement, cypher, quoted};
pub(crate) use self::client::transaction::Transaction;
pub(crate) use self::read::naming::Keys;
pub(crate) use self::read::selection::Selection;
pub(crate) use self::read::snapshot::Snapshot;
pub(crate) use self::read::{Wanted, Writes};

/// Nodes in one statement. The server's memory for it stays at a few megabytes.
const BATCH: usize = 20_000;
