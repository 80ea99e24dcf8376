//! Saves a run's progress in a folder, one file a stage.
//!
//! File names start with the digest of the graph and the options, so another run never finds them.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::progress_file::ProgressFile;
use crate::Result;
use crate::compute::progress::{PartialSums, ProgressStore, Resumable, SavedState};
use crate::error::error;
use crate::job::Notify;

const ENDING: &str = "checkpoint";

pub(crate) struct Checkpoints {
    folder: PathBuf,
    key: String,
    interval: Duration,
    last_saved: Mutex<Instant>,
    notify: Notify,
}

impl Checkpoints {
    pub fn open(folder: &Path, key: String, interval: Duration, notify: Notify) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| {
            error!(Failed, "cannot make the checkpoint folder {}: {cause}", folder.display())
        })?;
        Ok(Self {
            folder: folder.to_owned(),
            key,
            interval,
            last_saved: Mutex::new(Instant::now()),
            notify,
        })
    }

    fn path(&self, stage: &str) -> PathBuf {
        self.folder.join(format!(
            "{}-{}.{ENDING}",
            self.key,
            &hex::encode(Sha256::digest(stage))[..12]
        ))
    }

    /// Removes this run's files, once its result is safe.
    pub fn clear(&self) {
        remove(&self.folder, |entry| entry.file_name().to_string_lossy().starts_with(&self.key));
    }

    /// Removes the files of runs that were never taken up again.
    pub fn prune(folder: &Path, age: Duration) {
        remove(folder, |entry| {
            entry
                .metadata()
                .and_then(|data| data.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|own| own > age))
        });
    }
}

/// A file that stays costs only space, so failures are not errors.
fn remove(folder: &Path, is_obsolete: impl Fn(&std::fs::DirEntry) -> bool) {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| {
        entry.path().extension().is_some_and(|ending| ending == ENDING) && is_obsolete(entry)
    }) {
        drop(std::fs::remove_file(entry.path()));
    }
}

impl ProgressStore for Checkpoints {
    fn resume(&self, stage: &str) -> Option<SavedState> {
        let path = Some(self.path(stage)).filter(|path| path.exists())?;
        let mut saved = ProgressFile::read(&path)
            .inspect_err(|cause| (self.notify)(&format!("{cause}; starting {stage} afresh")))
            .ok()?;
        saved
            .stages
            .remove(stage)
            .filter(|_| saved.key == self.key)
            .inspect(|_| (self.notify)(&format!("{stage} goes on from a checkpoint")))
    }

    fn set_aside(&self, stage: &str) {
        if self.path(stage).exists() {
            (self.notify)(&format!(
                "the checkpoint of {stage} is of an earlier release's kernel, and is set aside"
            ));
        }
    }

    fn is_due(&self) -> bool {
        self.last_saved.lock().unwrap_or_else(PoisonError::into_inner).elapsed() >= self.interval
    }

    fn keep(&self, stage: &str, state: SavedState) -> Result<()> {
        let stages = [(stage.to_owned(), state)].into();
        ProgressFile { key: self.key.clone(), stages, ..ProgressFile::default() }
            .write(&self.path(stage))?;
        *self.last_saved.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        Ok(())
    }

    fn end_sweep(&self, stage: &str, sums: &PartialSums) -> Result<()> {
        if sums.units_done > 0 { self.keep(stage, sums.save()) } else { Ok(()) }
    }
}
