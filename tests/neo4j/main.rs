//! Against the throwaway server in the folder that `LINCHPIN_TEST_NEO4J` names.

#[path = "../common/mod.rs"]
mod common;
mod datasets;
mod gds;
mod own_graphs;
mod plans;
mod server;
mod worker;
