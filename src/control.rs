//! What a caller hands to a long computation: cancellation, progress and a place for partial sums.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rand::SeedableRng;

use crate::{Error, Result};

/// The seed used when none is given.
pub(crate) const DEFAULT_SEED: u64 = 42;

/// ChaCha's stream is fixed by its specification, so a seed means the same on every machine.
pub(crate) type Random = rand_chacha::ChaCha8Rng;

pub(crate) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// The sums of a sweep after its first `units_done` units of work.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tally {
    pub units_done: usize,
    pub sums: Vec<f64>,
}

/// Keeps the tallies of sweeps outside the process: the basis of checkpoints and of shards.
pub(crate) trait Ledger: Send + Sync {
    /// The tally from which the named sweep goes on.
    fn resume(&self, stage: &str) -> Option<Tally>;

    /// Whether it is time to [`Self::keep`] the work in progress.
    fn is_due(&self) -> bool {
        false
    }

    fn keep(&self, _stage: &str, _tally: &Tally) -> Result<()> {
        Ok(())
    }

    /// Called when a sweep ends, whole or cancelled.
    fn end_sweep(&self, stage: &str, tally: &Tally) -> Result<()>;

    /// Whether other processes compute some of the units, so that this one's sums mean nothing alone.
    fn is_partial(&self) -> bool {
        false
    }

    /// Whether this process computes the unit.
    fn owns(&self, _unit: usize) -> bool {
        true
    }
}

type Observer = dyn Fn(&str, f64) + Send + Sync;

/// Lets a caller follow and stop a computation. Clones share one cancellation flag.
///
/// Work runs on the current rayon pool; use `ThreadPool::install` to choose the thread count.
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    observer: Option<Arc<Observer>>,
    pub(crate) ledger: Option<Arc<dyn Ledger>>,
    /// Bytes of working memory for all threads together; fewer threads work when it is short.
    pub(crate) scratch_budget: Option<u64>,
}

impl Control {
    /// Calls `observer`, from any thread, with the current step's name and its share done (0 to 1).
    #[must_use]
    pub fn on_progress(mut self, observer: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Makes the computation return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn report(&self, stage: &str, share_done: f64) {
        if let Some(observer) = &self.observer {
            observer(stage, share_done.clamp(0.0, 1.0));
        }
    }

    /// Reports `done` of `total` and checks for cancellation.
    pub(crate) fn step(&self, stage: &str, done: usize, total: usize) -> Result<()> {
        self.report(stage, done as f64 / total.max(1) as f64);
        self.check()
    }

    pub(crate) fn restore(&self, stage: &str) -> Option<Tally> {
        self.ledger.as_ref()?.resume(stage)
    }

    /// Ends a shard that has only its own part of a sweep on which the next step builds.
    pub(crate) fn require_whole(&self, stage: &str) -> Result<()> {
        let is_part = self.ledger.as_ref().is_some_and(|ledger| ledger.is_partial() && ledger.resume(stage).is_none());
        if is_part { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn keep(&self, stage: &str, tally: &Tally) -> Result<()> {
        self.ledger.as_ref().map_or(Ok(()), |ledger| ledger.keep(stage, tally))
    }

    /// Keeps the state of a method that is not a sweep, when that is due or the run is to stop.
    pub(crate) fn offer(&self, stage: &str, state: impl FnOnce() -> Tally) -> Result<()> {
        if self.ledger.as_ref().is_some_and(|ledger| ledger.is_due() || self.is_cancelled()) {
            self.keep(stage, &state())
        } else {
            Ok(())
        }
    }

    /// For an inner computation: stops with this one, but reports and stores nothing.
    pub(crate) fn nested(&self) -> Self {
        Self { observer: None, ledger: None, ..self.clone() }
    }
}

impl std::fmt::Debug for Control {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Control").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}
