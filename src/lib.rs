//! Linchpin finds the nodes that hold a network together, and the communities around them.
//!
//! The library is the in-process engine: build a [`graph::Graph`] or read one with [`formats`],
//! then call [`centrality`], [`what_if`], [`cluster`] or [`similarity`].
//!
//! ```
//! use linchpin::centrality::{self, Metric};
//! use linchpin::{Control, formats};
//!
//! let graph = formats::read("examples/harbour.csv")?;
//! let scores = centrality::exact(&graph, &Default::default(), &Control::default())?;
//! for (node, score) in scores.top(&graph, Metric::Betweenness, 3).unwrap() {
//!     println!("{}: {score}", graph.name(node));
//! }
//! # Ok::<(), linchpin::Error>(())
//! ```
//!
//! The default feature `service` holds the `linchpin` command, and with it Neo4j, jobs, the worker
//! and reports. A library user turns it off with `default-features = false`.

// The engine keeps a few private items, such as file writers, that only the service calls.
#![cfg_attr(not(feature = "service"), allow(dead_code, unused_imports))]

pub mod centrality;
pub mod cluster;
mod compute;
mod error;
pub mod formats;
pub mod graph;
#[cfg(feature = "service")]
pub mod jobs;
mod random;
pub mod similarity;
mod spelling;
pub mod what_if;
mod wording;

#[cfg(feature = "service")]
mod cli;
#[cfg(feature = "service")]
mod compare;
#[cfg(feature = "service")]
mod digest;
#[cfg(feature = "service")]
mod job;
#[cfg(feature = "service")]
mod neo4j;
#[cfg(feature = "service")]
mod papers;
#[cfg(feature = "service")]
mod report;
#[cfg(feature = "service")]
mod runner;
#[cfg(feature = "service")]
mod secret;
#[cfg(feature = "service")]
mod settings;
#[cfg(feature = "service")]
mod store;
#[cfg(feature = "service")]
mod uninstall;
#[cfg(feature = "service")]
mod worker;

#[cfg(feature = "service")]
pub use cli::run_command;
pub use compute::Control;
/// Only for the Python package, which is built with this crate.
#[doc(hidden)]
pub use compute::threads::check_threads;
pub use error::{Error, Result};

/// As 0.1.0 exported it.
#[cfg(feature = "service")]
#[doc(hidden)]
pub fn __main() -> std::process::ExitCode {
    run_command(std::env::args_os()).into()
}
