//! Everything that talks to Neo4j. The calls block, and do their I/O on a tokio runtime.

mod catalog;
mod cell;
mod columns;
mod connection;
pub(crate) mod datasets;
mod fault;
mod finding;
pub(crate) mod gds;
mod gds_calls;
pub(crate) mod import;
mod likely_keys;
pub(crate) mod migrate;
mod naming;
mod no_delay;
mod read;
pub(crate) mod receipts;
pub(crate) mod results;
pub(crate) mod selection;
mod server;
mod snapshot;
mod statement;
pub(crate) mod survey;
mod transaction;
mod user_cypher;
mod watch;
pub(crate) mod write_back;

pub(crate) use self::{
    cell::Cell,
    connection::{Database, Fence, new_tag},
    fault::{Failure, Fault, Outcome},
    naming::Keys,
    read::{Wanted, Writes},
    selection::Selection,
    server::Login,
    snapshot::Snapshot,
    statement::{Statement, cypher, quoted},
    transaction::Transaction,
};

/// Nodes in one statement. The server's memory for it stays at a few megabytes.
const BATCH: usize = 20_000;
