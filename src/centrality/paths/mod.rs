//! What the measures of shortest paths share.

pub(super) mod estimates;
pub(super) mod reductions;
pub(super) mod searches;
