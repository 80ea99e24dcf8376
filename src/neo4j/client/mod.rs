//! Connections, statements and transactions, and what is done when they fail.

pub(super) mod cell;
pub(super) mod columns;
pub(super) mod connection;
mod direct;
pub(super) mod fault;
pub(super) mod id_index;
pub(super) mod login;
pub(super) mod no_delay;
mod privilege;
pub(super) mod server;
pub(super) mod statement;
pub(super) mod transaction;
pub(super) mod watch;

const BOLT_PORT: u16 = 7687;
