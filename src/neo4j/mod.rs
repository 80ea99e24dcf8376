//! Everything that talks to Neo4j. The calls block, and do their I/O on a tokio runtime.

mod client;
pub(crate) mod dataset;
pub(crate) mod gds;
pub(crate) mod migrate;
pub(crate) mod read;
pub(crate) mod survey;
mod user_statement;

pub(crate) use self::client::cell::{Cell, Id, serialize_vector};
pub(crate) use self::client::columns::{Columns, Entity, IdFunction, Reading};
pub(crate) use self::client::connection::{Database, Fence, io_runtime, new_tag};
pub(crate) use self::client::fault::{Failure, Fault, Outcome};
pub(crate) use self::client::id_index::IdIndex;
pub(crate) use self::client::login::Login;
pub(crate) use self::client::statement::{Activity, Statement, any_of, cypher, quoted};
pub(crate) use self::client::transaction::Transaction;
pub(crate) use self::read::check::{Basis, Check, Likeness, Scheme};
pub(crate) use self::read::naming::Keys;
pub(crate) use self::read::selection::Selection;
pub(crate) use self::read::snapshot::Snapshot;
pub(crate) use self::read::tokens::parameter_names;
pub(crate) use self::read::{CLUSTER_MARK, LINK_MARK, Wanted, Writes};
pub(crate) use self::user_statement::{Rows, UserStatement};

/// Nodes in one statement. The server's memory for it stays at a few megabytes.
pub(crate) const BATCH: usize = 20_000;
