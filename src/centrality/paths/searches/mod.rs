//! Searches from many sources at once.

pub(in crate::centrality) mod few_lengths;
pub(in crate::centrality) mod guided;
pub(in crate::centrality) mod masks;
pub(in crate::centrality) mod relaxation;
mod row;
