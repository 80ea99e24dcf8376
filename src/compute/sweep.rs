//! Runs numbered units of work on all threads and adds their results up in unit order.
//!
//! The fixed order makes every sum the same, bit for bit, at any thread count. It also means that
//! the state is always "the first k units", which is all that a checkpoint or a time limit needs.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::progress::{PartialSums, layout_checksum};
use crate::{Control, Error, Result};

/// What one unit adds to the sums, starting at `offset`.
#[derive(Default)]
pub(crate) struct Part {
    pub offset: usize,
    pub values: Vec<f64>,
    /// More, each with its place, for a unit that touches few of the sums.
    pub scattered: Vec<(usize, f64)>,
}

impl Part {
    pub fn at(offset: usize, values: Vec<f64>) -> Self {
        Self { offset, values, scattered: Vec::new() }
    }

    fn holds_values(&self) -> bool {
        !self.values.is_empty() || !self.scattered.is_empty()
    }
}

pub(crate) struct Sweep<'a> {
    /// Names the sweep in progress reports and in the store.
    pub stage: &'a str,
    /// The relative cost of each unit.
    pub costs: Vec<f64>,
    /// How many sums there are.
    pub width: usize,
    /// The lists of nodes by which the sums are ordered and the units chosen. Saved sums are taken
    /// up only if these are the same.
    pub numbering: Vec<&'a [u32]>,
    /// An upper estimate of one thread's working memory.
    pub scratch_bytes: u64,
    /// No unit but the first starts after this.
    pub deadline: Option<Instant>,
}

struct Collector {
    partial: PartialSums,
    cost_done: f64,
    /// Results that wait for an earlier unit.
    early: BTreeMap<usize, Part>,
    /// How many of those hold values. Other shards' units hold none, and must not hold a thread up.
    backlog: usize,
    failure: Option<Error>,
}

impl Sweep<'_> {
    fn layout(&self) -> u32 {
        let sizes = [self.costs.len() as u32, self.width as u32];
        layout_checksum(self.numbering.iter().copied().chain([&sizes[..]]))
    }

    /// Calls `work` for each unit with a workspace that its thread reuses. `work` must not use
    /// rayon.
    pub fn run<W: Default>(
        &self,
        control: &Control,
        work: impl Fn(&mut W, usize) -> Result<Part> + Sync,
    ) -> Result<PartialSums> {
        let store = control.store.as_deref();
        let layout = store.map(|_| self.layout());
        let empty = PartialSums { units_done: 0, sums: vec![0.0; self.width], layout };
        let partial = control.restore_sums(self.stage, empty, self.costs.len())?;
        let next = AtomicUsize::new(partial.units_done);
        let affordable =
            control.scratch_budget.map_or(u64::MAX, |budget| budget / self.scratch_bytes.max(1));
        let workers = (rayon::current_num_threads().min(self.costs.len() - partial.units_done)
            as u64)
            .min(affordable)
            .max(1) as usize;
        let cost_done = self.costs[..partial.units_done].iter().sum();
        let collector = Mutex::new(Collector {
            partial,
            cost_done,
            early: BTreeMap::new(),
            backlog: 0,
            failure: None,
        });
        let lock = || collector.lock().unwrap_or_else(PoisonError::into_inner);
        let total_cost: f64 = self.costs.iter().sum();

        let worker = || -> Result<()> {
            let mut workspace = W::default();
            loop {
                control.check()?;
                let backlog = match &*lock() {
                    Collector { failure: Some(_), .. } => return Ok(()),
                    collector => collector.backlog,
                };
                if backlog > 4 * workers {
                    // One thread has fallen behind; running on would pile up results without bound.
                    std::thread::sleep(Duration::from_micros(50));
                    continue;
                }
                if next.load(Ordering::Relaxed) > 0
                    && self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
                {
                    return Ok(());
                }
                let unit = next.fetch_add(1, Ordering::Relaxed);
                if unit >= self.costs.len() {
                    return Ok(());
                }
                let part = if store.is_none_or(|store| store.owns(unit)) {
                    work(&mut workspace, unit)?
                } else {
                    Part::default()
                };
                let collector = &mut *lock();
                collector.backlog += usize::from(part.holds_values());
                collector.early.insert(unit, part);
                while let Some(part) = collector.early.remove(&collector.partial.units_done) {
                    collector.backlog -= usize::from(part.holds_values());
                    for &(place, value) in &part.scattered {
                        collector.partial.sums[place] += value;
                    }
                    let sums = &mut collector.partial.sums[part.offset..];
                    sums.iter_mut().zip(part.values).for_each(|(sum, value)| *sum += value);
                    collector.cost_done += self.costs[collector.partial.units_done];
                    collector.partial.units_done += 1;
                }
                control.report(self.stage, collector.cost_done / total_cost);
                control.offer(self.stage, &collector.partial);
            }
        };
        let guarded = || {
            // The others must hear of a panic, or they would wait for its unit for ever.
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(worker));
            if let Err(failure) = outcome
                .unwrap_or_else(|_| Err(Error::Failed(format!("internal error in {}", self.stage))))
            {
                lock().failure.get_or_insert(failure);
            }
        };
        rayon::in_place_scope(|scope| {
            (1..workers).for_each(|_| scope.spawn(|_| guarded()));
            guarded();
        });

        let Collector { partial, failure, .. } =
            collector.into_inner().unwrap_or_else(PoisonError::into_inner);
        store.map_or(Ok(()), |store| store.end_sweep(self.stage, &partial))?;
        failure.map_or(Ok(partial), Err)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::compute::checker::on_threads;
    use crate::compute::progress::{ProgressStore, SavedState};

    struct OneInFifty;

    impl ProgressStore for OneInFifty {
        fn resume(&self, _stage: &str) -> Option<SavedState> {
            None
        }

        fn end_sweep(&self, _stage: &str, _partial: &PartialSums) -> Result<()> {
            Ok(())
        }

        fn owns(&self, unit: usize) -> bool {
            unit.is_multiple_of(50)
        }
    }

    #[test]
    fn a_shard_works_on_its_far_apart_units_at_once() {
        let mut control = Control::default();
        control.store = Some(Arc::new(OneInFifty));
        let sweep = Sweep {
            stage: "test",
            costs: vec![1.0; 100],
            width: 1,
            numbering: Vec::new(),
            scratch_bytes: 0,
            deadline: None,
        };
        let started = Mutex::new(0);
        let changed = std::sync::Condvar::new();
        // Each unit reports whether it met the other. The limit only keeps a failure from hanging.
        let meet = |_: &mut (), _| {
            *started.lock().unwrap() += 1;
            changed.notify_all();
            let waited = changed.wait_timeout_while(
                started.lock().unwrap(),
                Duration::from_secs(60),
                |count| *count < 2,
            );
            Ok(Part::at(0, vec![f64::from(!waited.unwrap().1.timed_out())]))
        };
        assert_eq!(on_threads(2, || sweep.run(&control, meet)).unwrap().sums, [2.0]);
    }
}
