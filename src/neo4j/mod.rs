//! Everything that talks to Neo4j. The calls block, and do their I/O on a tokio runtime.

mod connection;
pub(crate) mod datasets;
pub(crate) mod gds;
pub(crate) mod import;
pub(crate) mod migrate;
pub(crate) mod refusal;
mod source;
mod statement;
mod transaction;
pub(crate) mod write_back;

pub(crate) use self::{
    connection::{Database, Fence, Login, new_tag},
    source::{Selection, Snapshot, Wanted},
    statement::{Statement, cypher, quoted},
};

/// Rows in one `UNWIND`.
const BATCH: usize = 10_000;
