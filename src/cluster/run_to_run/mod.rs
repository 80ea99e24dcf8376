//! Clusters that go on from an earlier run.

pub(crate) mod previous;
pub(super) mod warm_start;
