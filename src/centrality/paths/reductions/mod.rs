//! Ways to make a graph smaller without changing a score.

pub(in crate::centrality) mod blocks;
pub(in crate::centrality) mod chains;
pub(in crate::centrality) mod detours;
pub(in crate::centrality) mod pieces;
pub(in crate::centrality) mod reach;
pub(in crate::centrality) mod trees;
