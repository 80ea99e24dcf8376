//! Saves a run's progress in a folder, one file a stage.
//!
//! File names start with the digest of the graph and the options, so another run never finds them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::fingerprint::Key;
use super::progress_file::ProgressFile;
use crate::Result;
use crate::compute::progress::{PartialSums, ProgressStore, Resumable, SavedState};
use crate::error::error;
use crate::job::context::{Context, Notify};

const ENDING: &str = "checkpoint";

#[derive(Clone)]
pub(crate) struct Checkpoints {
    folder: PathBuf,
    key: Key,
    /// Keeps apart the stages of one part of the job.
    part: Option<String>,
    /// Whether what a release saved for this job is still right.
    resumes_released: bool,
    interval: Duration,
    last_saved: Arc<Mutex<Instant>>,
    first_failure: Arc<Once>,
    notify: Notify,
}

impl Checkpoints {
    pub fn open(folder: &Path, key: Key, context: &Context) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| {
            error!(Failed, "cannot make the checkpoint directory {}: {cause}", folder.display())
        })?;
        Ok(Self {
            folder: folder.to_owned(),
            key,
            part: None,
            resumes_released: true,
            interval: context.checkpoint_interval,
            last_saved: Arc::new(Mutex::new(Instant::now())),
            first_failure: Arc::new(Once::new()),
            notify: context.notify.clone(),
        })
    }

    pub fn for_part(&self, name: &str) -> Self {
        Self { part: Some(name.to_owned()), ..self.clone() }
    }

    pub fn resuming_released(self, resumes_released: bool) -> Self {
        Self { resumes_released, ..self }
    }

    fn full_name(&self, stage: &str) -> String {
        match &self.part {
            Some(part) if part != stage => format!("{part}: {stage}"),
            _ => stage.to_owned(),
        }
    }

    fn path(&self, key: &str, stage: &str) -> PathBuf {
        self.folder.join(format!("{key}-{}.{ENDING}", &hex::encode(Sha256::digest(stage))[..12]))
    }

    fn read(&self, key: &str, stage: &str) -> Option<SavedState> {
        let path = Some(self.path(key, stage)).filter(|path| path.exists())?;
        let mut saved = ProgressFile::read(&path)
            .inspect_err(|cause| (self.notify)(&format!("{cause}; starting {stage} afresh")))
            .ok()?;
        saved.stages.remove(stage).filter(|_| saved.key == key)
    }

    fn tell_of_setting_aside(&self, stage: &str, origin: &str) {
        let stage = self.full_name(stage);
        (self.notify)(&format!("the checkpoint of {stage} is of {origin}, and is set aside"));
    }

    /// Removes this run's files, once its result is safe.
    pub fn clear(&self) {
        remove(&self.folder, |entry| {
            entry
                .file_name()
                .to_string_lossy()
                .split_once('-')
                .is_some_and(|(key, _)| self.key.is(key))
        });
    }

    /// Removes the files of runs that were never taken up again.
    pub fn prune(folder: &Path, age: Duration) {
        remove(folder, |entry| {
            entry
                .metadata()
                .and_then(|data| data.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age))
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
        self.read(&self.key.current, &self.full_name(stage)).or_else(|| match self.part {
            None if self.resumes_released => self.read(&self.key.released, stage),
            // There the parts of a job saved under one name.
            _ => {
                self.set_aside(stage);
                None
            }
        })
    }

    fn note_resumed(&self, stage: &str) {
        (self.notify)(&format!("{} goes on from a checkpoint", self.full_name(stage)));
    }

    fn note_misfit(&self, stage: &str) -> Result<()> {
        self.tell_of_setting_aside(stage, "another memory limit or an earlier release's kernel");
        Ok(())
    }

    fn set_aside(&self, stage: &str) {
        if self.path(&self.key.released, stage).exists() {
            self.tell_of_setting_aside(stage, "an earlier release's kernel");
        }
    }

    fn is_due(&self) -> bool {
        self.last_saved.lock().unwrap_or_else(PoisonError::into_inner).elapsed() >= self.interval
    }

    fn keep(&self, stage: &str, state: SavedState) {
        let stage = self.full_name(stage);
        let path = self.path(&self.key.current, &stage);
        let file = ProgressFile {
            key: self.key.current.clone(),
            stages: [(stage, state)].into(),
            ..ProgressFile::default()
        };
        if let Err(cause) = file.write(&path) {
            self.first_failure.call_once(|| {
                (self.notify)(&format!("{cause}; the run goes on without that checkpoint"))
            });
        }
        *self.last_saved.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
    }

    fn end_sweep(&self, stage: &str, sums: &PartialSums) -> Result<()> {
        if sums.units_done > 0 {
            self.keep(stage, sums.save());
        }
        Ok(())
    }
}
