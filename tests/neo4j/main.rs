//! Against the throwaway server in the folder that `LINCHPIN_TEST_NEO4J` names.

#[path = "../common/mod.rs"]
mod common;
mod datasets;
mod endings;
mod gds;
mod hosted;
mod identities;
mod meanwhile;
mod nights;
mod own_graphs;
mod ownership;
mod plans;
mod proxy;
mod released;
mod safe_writes;
mod schedules;
mod selections;
mod server;
mod worker;
