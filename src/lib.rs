#![allow(dead_code, unused_imports, missing_docs)]
pub mod centrality;
pub mod cluster;
mod control;
mod error;
pub mod graph;
pub use control::Control;
pub use error::{Error, Result};
