//! Progress that outlives the process: the basis of checkpoints and of shards.
//!
//! A stage's name stands for the layout of its state. A clusterer that changes its state takes a
//! new name, so that it never finds the old one. A sweep's state has a checksum of its units.

use crate::Result;
use crate::graph::Partition;

/// A stage's state as it is stored. Only the [`Resumable`] that made it knows what the words mean.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SavedState {
    pub steps_done: usize,
    pub words: Vec<u64>,
    /// A checksum of how the work was cut into units. Releases up to 0.1.1 saved none.
    pub layout: Option<u32>,
}

impl SavedState {
    pub fn of_numbers(steps_done: usize, numbers: impl IntoIterator<Item = f64>) -> Self {
        Self { steps_done, words: numbers.into_iter().map(f64::to_bits).collect(), layout: None }
    }

    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.words.iter().copied().map(f64::from_bits)
    }
}

/// The state of a computation that can go on in another process.
pub(crate) trait Resumable {
    fn save(&self) -> SavedState;
    fn restore(saved: SavedState) -> Self;
}

/// The sums of a sweep after its first `units_done` units of work.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PartialSums {
    pub units_done: usize,
    pub sums: Vec<f64>,
    pub layout: Option<u32>,
}

impl Resumable for PartialSums {
    fn save(&self) -> SavedState {
        let saved = SavedState::of_numbers(self.units_done, self.sums.iter().copied());
        SavedState { layout: self.layout, ..saved }
    }

    fn restore(saved: SavedState) -> Self {
        Self { units_done: saved.steps_done, sums: saved.numbers().collect(), layout: saved.layout }
    }
}

impl Resumable for Partition {
    fn save(&self) -> SavedState {
        SavedState::of_numbers(1, self.labels().iter().copied().map(f64::from))
    }

    fn restore(saved: SavedState) -> Self {
        Self::from_numbers(saved.numbers().map(|label| label as u32).collect())
    }
}

/// Keeps the states of stages outside the process.
pub(crate) trait ProgressStore: Send + Sync {
    /// The state from which the named stage goes on.
    fn resume(&self, stage: &str) -> Option<SavedState>;

    /// Is told that the stage goes on from its state.
    fn note_resumed(&self, _stage: &str) {}

    /// Is told that the stage's state was cut in another way. Fails if it cannot be done without.
    fn note_misfit(&self, _stage: &str) -> Result<()> {
        Ok(())
    }

    /// Whether all the sums that it holds are of finished sweeps.
    fn holds_only_finished_sweeps(&self) -> bool {
        false
    }

    /// Says so if it holds a state of this stage, which no kernel can go on from any more.
    fn set_aside(&self, _stage: &str) {}

    /// Whether it is time to [`Self::keep`] the work in progress.
    fn is_due(&self) -> bool {
        false
    }

    /// Work goes on even if it cannot be saved.
    fn keep(&self, _stage: &str, _state: SavedState) {}

    /// Called when a sweep ends, whole or cancelled.
    fn end_sweep(&self, stage: &str, sums: &PartialSums) -> Result<()>;

    /// Whether other processes compute some of the units, so that these sums mean nothing alone.
    fn is_partial(&self) -> bool {
        false
    }

    /// Whether this process computes the unit.
    fn owns(&self, _unit: usize) -> bool {
        true
    }
}

/// A checksum of lists of numbers, for [`SavedState::layout`].
pub(crate) fn layout_checksum<'a>(lists: impl IntoIterator<Item = &'a [u32]>) -> u32 {
    let mut checksum = flate2::Crc::new();
    for list in lists {
        let numbers = list.iter().copied().chain([list.len() as u32]);
        checksum.update(&Vec::from_iter(numbers.flat_map(u32::to_le_bytes)));
    }
    checksum.sum()
}
