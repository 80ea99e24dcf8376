//! What the measures of shortest paths share.

pub(super) mod estimates;
pub(super) mod exact;
pub(super) mod layout;
pub(super) mod orders;
pub(super) mod planner;
pub(super) mod reductions;
pub(super) mod searches;
