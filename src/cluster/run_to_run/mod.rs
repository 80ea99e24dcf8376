//! Clusters that go on from an earlier run.

pub(super) mod catching_up;
pub(crate) mod inheritance;
pub(crate) mod previous;
pub(super) mod summary;
pub(super) mod warm_start;
