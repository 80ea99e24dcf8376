//! Delimited text: edge lists, CSV and TSV.

mod columns;
mod dialect;
pub(super) mod edges;
pub(super) mod nodes;
mod preamble;
mod rows;
