//! The phases of a job.

pub(super) mod analyse;
pub(super) mod destination;
pub(crate) mod dry_run;
pub(super) mod history;
pub(super) mod load;
pub(super) mod score;
pub(super) mod stored;
pub(super) mod write;
