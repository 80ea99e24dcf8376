//! Computations that consist of several others, each with stages of its own.

use std::ops::Range;
use std::sync::Arc;

use super::Control;
use super::progress::{PartialSums, ProgressStore, SavedState};
use crate::{Error, Result};

/// Puts a part's name before those of its stages.
struct PartStore {
    whole: Arc<dyn ProgressStore>,
    name: String,
    /// Whether what follows builds on its sums, so that a shard must stop at each new sweep.
    is_a_round: bool,
}

impl PartStore {
    fn full_name(&self, stage: &str) -> String {
        format!("{}: {stage}", self.name)
    }
}

impl ProgressStore for PartStore {
    fn resume(&self, stage: &str) -> Option<SavedState> {
        self.whole.resume(&self.full_name(stage))
    }

    fn note_resumed(&self, stage: &str) {
        self.whole.note_resumed(&self.full_name(stage));
    }

    fn note_misfit(&self, stage: &str) -> Result<()> {
        self.whole.note_misfit(&self.full_name(stage))
    }

    fn holds_only_finished_sweeps(&self) -> bool {
        self.whole.holds_only_finished_sweeps()
    }

    fn is_due(&self) -> bool {
        self.whole.is_due()
    }

    fn keep(&self, stage: &str, state: SavedState) {
        self.whole.keep(&self.full_name(stage), state);
    }

    fn end_sweep(&self, stage: &str, sums: &PartialSums) -> Result<()> {
        let ends_round = self.is_a_round && self.whole.is_partial() && self.resume(stage).is_none();
        self.whole.end_sweep(&self.full_name(stage), sums)?;
        if ends_round { Err(Error::AnotherRound) } else { Ok(()) }
    }

    fn is_partial(&self) -> bool {
        !self.is_a_round && self.whole.is_partial()
    }

    fn owns(&self, unit: usize) -> bool {
        self.whole.owns(unit)
    }
}

impl Control {
    /// For one of several computations whose stages may have the same names.
    pub(crate) fn for_part(&self, name: String) -> Self {
        self.with_part_store(name, false)
    }

    /// The same for one whose whole result is needed before the next can start.
    pub(crate) fn for_round(&self, name: String) -> Self {
        self.with_part_store(name, true)
    }

    fn with_part_store(&self, name: String, is_a_round: bool) -> Self {
        let mut control = self.clone();
        control.store = (self.store.clone())
            .map(|whole| Arc::new(PartStore { whole, name, is_a_round }) as Arc<dyn ProgressStore>);
        control
    }

    /// Reports all progress as these `shares` of the `stage`.
    pub(crate) fn as_part_of(&self, stage: &'static str, shares: Range<f64>) -> Self {
        let whole = self.clone();
        self.clone().on_progress(move |_, share| {
            whole.report(stage, shares.start + share * (shares.end - shares.start));
        })
    }
}
