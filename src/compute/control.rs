//! What a caller hands to a long computation: cancellation, progress and a place to save it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::progress::{PartialSums, ProgressStore, Resumable};
use super::rehearsal::Rehearsal;
use crate::error::ensure;
use crate::{Error, Result};

type Observer = dyn Fn(&str, f64) + Send + Sync;

/// Lets a caller follow and stop a computation. Clones share one cancellation flag.
///
/// Work runs on the current rayon pool; use `ThreadPool::install` to choose the thread count.
///
/// ```
/// use linchpin::{Control, Error, centrality, formats};
///
/// let graph = formats::read("examples/harbour.csv")?;
/// let control = Control::default().on_progress(|step, share| eprintln!("{step}: {share:.2}"));
/// control.cancel();
/// let outcome = centrality::exact(&graph, &Default::default(), &control);
/// assert!(matches!(outcome, Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    observer: Option<Arc<Observer>>,
    pub(crate) store: Option<Arc<dyn ProgressStore>>,
    /// Bytes of working memory for all threads together; fewer threads work when it is short.
    pub(crate) scratch_budget: Option<u64>,
    /// The user's limit, of which the budget is what is left. Work beyond that is then refused.
    pub(crate) memory_limit: Option<u64>,
    /// The part of the budget that is in use already.
    held_bytes: u64,
    pub(super) rehearsal: Option<Arc<Rehearsal>>,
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

    /// Waits, unless it is cancelled meanwhile.
    pub(crate) fn sleep(&self, time: Duration) -> Result<()> {
        let start = Instant::now();
        while let Some(left) = time.checked_sub(start.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(Duration::from_millis(20)));
        }
        self.check()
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

    pub(crate) fn restore<S: Resumable>(&self, stage: &str) -> Option<S> {
        let store = self.store.as_ref()?;
        store.resume(stage).inspect(|_| store.note_resumed(stage)).map(S::restore)
    }

    /// For work that goes on while so much more memory is held.
    pub(crate) fn holding(&self, bytes: u64) -> Self {
        Self { held_bytes: self.held_bytes + bytes, ..self.clone() }
    }

    /// Whether the user's limit has room for so much more.
    pub(crate) fn has_room_for(&self, bytes: u64) -> bool {
        let budget = self.memory_limit.and(self.scratch_budget);
        budget.is_none_or(|budget| self.held_bytes + bytes <= budget)
    }

    pub(crate) fn require_room_for(&self, bytes: u64) -> Result<()> {
        let [limit, budget] =
            [self.memory_limit, self.scratch_budget].map(Option::unwrap_or_default);
        let megabytes = |bytes: u64| bytes.div_ceil(1_000_000);
        ensure!(
            self.has_room_for(bytes),
            Failed,
            "the job needs about {} MB of memory to compute on one thread, and the limit is {} MB; \
             raise memory_limit, or use a larger machine",
            megabytes(limit.saturating_sub(budget) + self.held_bytes + bytes),
            megabytes(limit)
        );
        Ok(())
    }

    /// How many of the `wanted` threads can work, if each takes `bytes`. At least one does.
    pub(crate) fn affordable_threads(&self, wanted: usize, bytes: u64) -> Result<usize> {
        self.require_room_for(bytes)?;
        let room = self.scratch_budget.unwrap_or(u64::MAX).saturating_sub(self.held_bytes);
        let threads = (wanted as u64).min(room / bytes.max(1)).max(1);
        self.rehearsal
            .iter()
            .for_each(|rehearsal| rehearsal.note(0.0, self.held_bytes + threads * bytes));
        Ok(threads as usize)
    }

    /// Whether the stage has saved sums that are cut as a release up to 0.1.1 cut them.
    pub(crate) fn holds_released_sums(&self, stage: &str) -> bool {
        self.released_units(stage).is_some()
    }

    /// How many units those sums are of.
    pub(crate) fn released_units(&self, stage: &str) -> Option<usize> {
        let saved = self.store.as_ref()?.resume(stage)?;
        saved.layout.is_none().then_some(saved.steps_done)
    }

    /// The saved sums of a sweep, unless they are of other units than `empty`, which has `units`.
    pub(crate) fn restore_sums(
        &self,
        stage: &str,
        empty: PartialSums,
        units: usize,
        is_as_released: bool,
    ) -> Result<PartialSums> {
        let Some(store) = &self.store else { return Ok(empty) };
        let Some(saved) = store.resume(stage) else { return Ok(empty) };
        let least_done = if store.holds_only_finished_sweeps() { units } else { 0 };
        let fits = saved.words.len() == empty.sums.len()
            && (least_done..=units).contains(&saved.steps_done)
            && (saved.layout == empty.layout || is_as_released && saved.layout.is_none());
        if !fits {
            return store.note_misfit(stage).map(|()| empty);
        }
        store.note_resumed(stage);
        Ok(PartialSums { layout: empty.layout, ..PartialSums::restore(saved) })
    }

    /// The name of a stage whose layout, if `is_new`, differs from that of a release. Progress that
    /// was saved under the released name is then set aside.
    pub(crate) fn stage_of_layout<'a>(
        &self,
        is_new: bool,
        released: &'a str,
        new: &'a str,
    ) -> &'a str {
        if is_new {
            self.store.iter().for_each(|store| store.set_aside(released));
        }
        if is_new { new } else { released }
    }

    /// Also tells `observer` of the progress.
    pub(crate) fn observed_by(&self, observer: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        let earlier = self.clone();
        self.clone().on_progress(move |stage, share| {
            earlier.report(stage, share);
            observer(stage, share);
        })
    }

    /// Whether this process computes only a part of each sweep.
    pub(crate) fn is_shard(&self) -> bool {
        self.store.as_ref().is_some_and(|store| store.is_partial())
    }

    /// Ends a shard that has only its own part of a sweep on which the next step builds.
    pub(crate) fn require_whole(&self, stage: &str) -> Result<()> {
        match &self.store {
            Some(store) if store.is_partial() && store.resume(stage).is_none() => {
                Err(Error::AnotherRound)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn keep(&self, stage: &str, state: &impl Resumable) {
        self.store.iter().for_each(|store| store.keep(stage, state.save()));
    }

    /// Keeps the state when that is due, or the run is to stop.
    pub(crate) fn offer(&self, stage: &str, state: &impl Resumable) {
        if self.store.as_ref().is_some_and(|store| store.is_due() || self.is_cancelled()) {
            self.keep(stage, state);
        }
    }

    /// For work that must end even though the rest was cancelled.
    pub(crate) fn uncancellable(&self) -> Self {
        Self { cancelled: Arc::default(), ..self.clone() }
    }

    /// For an inner computation: stops with this one, but reports and stores nothing.
    pub(crate) fn nested(&self) -> Self {
        Self { observer: None, store: None, ..self.clone() }
    }
}

impl std::fmt::Debug for Control {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Control")
            .field("cancelled", &self.is_cancelled())
            .finish_non_exhaustive()
    }
}
