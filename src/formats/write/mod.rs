//! The writers: tables, graphs, and files that appear whole.

#[cfg(feature = "service")]
pub(crate) mod aligned;
#[cfg(feature = "service")]
pub(crate) mod columnar;
pub(crate) mod output;
pub(crate) mod write_graph;
