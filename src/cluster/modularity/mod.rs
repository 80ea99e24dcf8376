//! Methods that raise modularity by moving nodes.

pub(super) mod level;
pub(super) mod local_moves;
pub(super) mod louvain;
pub(super) mod parallel_moves;
