//! The command line, on files.

#[path = "../common/mod.rs"]
mod common;
mod outputs;
mod public_graphs;
mod resuming;
