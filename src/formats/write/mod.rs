//! The writers: tables, graphs, and files that appear whole.

#[cfg(feature = "service")]
pub(crate) mod aligned;
pub(crate) mod cells;
#[cfg(feature = "service")]
pub(crate) mod columnar;
pub(crate) mod output;
pub(crate) mod write_graph;
