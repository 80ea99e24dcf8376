//! Work that is saved, and taken up again.

pub(crate) mod checkpoint;
pub(crate) mod memo;
pub(crate) mod progress_file;
pub(crate) mod shards;
