//! Delimited text: edge lists, CSV and TSV, and the formats that are made of such tables.

mod columns;
pub(super) mod dialect;
pub(super) mod edges;
pub(super) mod gdf;
pub(super) mod labels;
mod layout;
pub(super) mod matrix;
mod neo4j;
pub(super) mod nodes;
mod preamble;
mod rows;
mod shape;

pub(super) use self::{dialect::SAMPLE_ROWS, preamble::MAX_TITLE_ROWS, rows::Row};
