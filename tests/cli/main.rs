//! The command line on files, and the library as each release had it.

#[path = "../common/mod.rs"]
mod common;
mod communities;
mod engine;
mod inputs;
mod layers;
#[path = "../released/0.1.0/library.rs"]
mod library_0_1_0;
#[path = "../released/0.1.1/library.rs"]
mod library_0_1_1;
mod memory;
mod multigraphs;
mod nights;
mod outputs;
mod public_graphs;
mod questions;
mod released;
mod resuming;
mod similarity;
mod steps;
mod two_mode;
