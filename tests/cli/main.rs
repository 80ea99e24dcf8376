//! The command line, on files.

#[path = "../common/mod.rs"]
mod common;
mod inputs;
mod nights;
mod outputs;
mod public_graphs;
mod released;
mod resuming;
mod two_mode;
