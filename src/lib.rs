//! Linchpin finds the nodes that hold a network together, and the communities around them.
//!
//! The library is the in-process engine: build a [`graph::Graph`] or read one with [`formats::read`],
//! then call [`centrality`] or [`cluster`]. Neo4j, the worker and reports are reached through the
//! `linchpin` command.

pub mod centrality;
mod cli;
pub mod cluster;
mod compare;
mod control;
mod error;
pub mod formats;
pub mod graph;
mod job;
mod neo4j;
mod report;
mod runner;
mod settings;
mod worker;

#[doc(hidden)]
pub use cli::main as __main;
pub use control::Control;
pub use error::{Error, Result};
