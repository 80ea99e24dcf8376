//! Delimited text: edge lists, CSV and TSV, and the formats that are made of such tables.

mod columns;
mod comments;
pub(crate) mod dialect;
pub(crate) mod edges;
pub(crate) mod ends;
pub(crate) mod gdf;
pub(crate) mod kinds;
pub(crate) mod labels;
mod layout;
pub(crate) mod matrix;
mod neo4j;
pub(crate) mod node_list;
pub(crate) mod nodes;
mod preamble;
mod rows;
mod shape;

pub(crate) use self::{
    columns::names_the_ends, dialect::SAMPLE_ROWS, preamble::MAX_TITLE_ROWS, rows::Row,
};
