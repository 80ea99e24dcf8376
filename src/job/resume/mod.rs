//! Work that is saved, and taken up again.

pub(crate) mod checkpoint;
pub(crate) mod fingerprint;
pub(crate) mod memo;
pub(crate) mod progress_file;
pub(crate) mod saved_work;
pub(crate) mod shards;
pub(crate) mod used_ids;
