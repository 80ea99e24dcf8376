//! Results as tables and files.

pub(super) mod edge_rows;
pub(crate) mod render;
