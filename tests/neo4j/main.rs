//! Against the throwaway server in the folder that `LINCHPIN_TEST_NEO4J` names.

mod applying;
mod cluster_nodes;
mod clusters;
mod coming_from_gds;
#[path = "../common/mod.rs"]
mod common;
mod datasets;
mod endings;
mod example_nights;
mod gds;
mod hosted;
mod identities;
mod meanwhile;
mod members;
mod multigraphs;
mod nights;
mod own_graphs;
mod ownership;
mod pair_links;
mod plans;
mod proxy;
mod questions;
mod released;
mod roles;
mod safe_writes;
mod schedules;
mod selections;
mod server;
mod similarity;
mod status;
mod steps;
mod uninstalling;
mod worker;
