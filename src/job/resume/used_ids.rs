//! Which cluster ids have been used, for clusters that go from run to run in files.
//!
//! A file shows only the clusters that are left. So a hidden file beside it holds the number from
//! which no cluster has had an id, and a gone cluster's id is never handed out again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::formats::write::output::{hidden_beside, write_whole};

#[derive(Serialize, Deserialize)]
struct UsedIds {
    next_id: i64,
}

fn place(clusters: &Path) -> Option<PathBuf> {
    hidden_beside(clusters, "linchpin-ids")
}

/// 0 where nothing is known.
pub(crate) fn next_id(clusters: &Path) -> i64 {
    let stored = place(clusters).and_then(|path| std::fs::read(path).ok());
    let stored = stored.and_then(|bytes| serde_json::from_slice::<UsedIds>(&bytes).ok());
    stored.map_or(0, |stored| stored.next_id.min(i64::MAX / 2))
}

pub(crate) fn keep(clusters: &Path, next_id: i64) -> Result<()> {
    let Some(path) = place(clusters) else { return Ok(()) };
    write_whole(&path, |out| Ok(serde_json::to_writer(out, &UsedIds { next_id })?))
}
