//! Methods that build a hierarchy by merging clusters.

pub(super) mod chain;
pub(super) mod greedy;
pub(super) mod paris;
