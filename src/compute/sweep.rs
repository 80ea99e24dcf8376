//! Runs numbered units of work on all threads and adds their results up in unit order.
//!
//! The fixed order makes every sum the same, bit for bit, at any thread count. It also means that
//! the state is always "the first k units", which is all that a checkpoint or a time limit needs.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::progress::{PartialSums, layout_checksum};
use crate::{Control, Error, Result};

/// A rehearsal works for about this long, on at most this many units.
const REHEARSAL_TIME: Duration = Duration::from_millis(300);
const REHEARSED_UNITS: usize = 4096;

/// What one unit adds to the sums, starting at `offset`.
#[derive(Default)]
pub(crate) struct Part {
    pub offset: usize,
    pub values: Vec<f64>,
    /// For a unit that touches few of the sums: `values` are these rows of them, all of one width.
    pub rows: Option<Vec<u32>>,
}

impl Part {
    pub fn at(offset: usize, values: Vec<f64>) -> Self {
        Self { offset, values, rows: None }
    }

    pub fn of_rows(rows: Vec<u32>, values: Vec<f64>) -> Self {
        Self { offset: 0, values, rows: Some(rows) }
    }

    fn holds_values(&self) -> bool {
        !self.values.is_empty()
    }

    fn add_to(&self, sums: &mut [f64]) {
        let add = |sums: &mut [f64], values: &[f64]| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        };
        let Some(rows) = self.rows.as_ref().filter(|rows| !rows.is_empty()) else {
            return add(&mut sums[self.offset..], &self.values);
        };
        let width = self.values.len() / rows.len();
        for (&row, values) in rows.iter().zip(self.values.chunks(width)) {
            add(&mut sums[self.offset + width * row as usize..], values);
        }
    }
}

/// How the work is cut into units, by the lists of nodes that order the sums and choose the units.
/// Saved sums are taken up only if their checksum of these is the same.
pub(crate) enum Cut<'a> {
    New(Vec<&'a [u32]>),
    /// Releases up to 0.1.1, which saved no checksum, cut it the same way.
    Unchanged(Vec<&'a [u32]>),
    /// As such a release did, only to finish its work. The sums stay without a checksum.
    Released,
}

pub(crate) struct Sweep<'a> {
    /// Names the sweep in progress reports and in the store.
    pub stage: &'a str,
    /// The relative cost of each unit.
    pub costs: Vec<f64>,
    /// How many sums there are.
    pub width: usize,
    pub cut: Cut<'a>,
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
    fn layout(&self) -> Option<u32> {
        let (Cut::New(lists) | Cut::Unchanged(lists)) = &self.cut else { return None };
        let sizes = [self.costs.len() as u32, self.width as u32];
        Some(layout_checksum(lists.iter().copied().chain([&sizes[..]])))
    }

    fn workers(&self, units: usize, control: &Control) -> Result<usize> {
        let wanted = rayon::current_num_threads().min(units);
        control.holding(8 * self.width as u64).affordable_threads(wanted, self.scratch_bytes)
    }

    /// Times units that are drawn evenly by their cost, and returns the seconds that all would take
    /// beyond that.
    fn rehearse<W: Default>(
        &self,
        control: &Control,
        work: impl Fn(&mut W, usize) -> Result<Part> + Sync,
    ) -> Result<f64> {
        let start = Instant::now();
        let workers = self.workers(self.costs.len(), control)?;
        let mut total = 0.0;
        let ends = Vec::from_iter(self.costs.iter().map(|cost| {
            total += cost;
            total
        }));
        let draws = self.costs.len().min(REHEARSED_UNITS);
        let seconds_a_cost = |worker: usize| -> Result<Vec<f64>> {
            let mut workspace = W::default();
            let mut sums = vec![0.0; self.width];
            let mut rates = Vec::new();
            for draw in (worker..draws).step_by(workers) {
                // Steps of the golden ratio spread evenly, wherever they stop.
                let place = total * (0.5 + 0.618_033_988_749_895 * draw as f64).fract();
                let unit = ends.partition_point(|&end| end < place);
                let began = Instant::now();
                work(&mut workspace, unit)?.add_to(&mut sums);
                rates.push(began.elapsed().as_secs_f64() / self.costs[unit]);
                if rates.len() > 1 && start.elapsed() > REHEARSAL_TIME {
                    break;
                }
            }
            Ok(rates)
        };
        let rates =
            (0..workers).into_par_iter().map(seconds_a_cost).collect::<Result<Vec<_>>>()?.concat();
        let whole = total * rates.iter().sum::<f64>() / (rates.len().max(1) * workers) as f64;
        let allowed = self.deadline.map(|deadline| deadline.saturating_duration_since(start));
        Ok(allowed.map_or(whole, |time| whole.min(time.as_secs_f64()))
            - start.elapsed().as_secs_f64())
    }

    /// Calls `work` for each unit with a workspace that its thread reuses. `work` must not use
    /// rayon.
    pub fn run<W: Default>(
        &self,
        control: &Control,
        work: impl Fn(&mut W, usize) -> Result<Part> + Sync,
    ) -> Result<PartialSums> {
        let store = control.store.as_deref();
        let layout = store.and_then(|_| self.layout());
        let empty = PartialSums { units_done: 0, sums: vec![0.0; self.width], layout };
        if let Some(rehearsal) = &control.rehearsal {
            rehearsal.note(self.rehearse(control, work)?, 0);
            return Ok(PartialSums { units_done: self.costs.len(), ..empty });
        }
        let is_as_released = !matches!(self.cut, Cut::New(_));
        let partial = control.restore_sums(self.stage, empty, self.costs.len(), is_as_released)?;
        let next = AtomicUsize::new(partial.units_done);
        let workers = self.workers(self.costs.len() - partial.units_done, control)?;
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
                    part.add_to(&mut collector.partial.sums);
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
            cut: Cut::New(Vec::new()),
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
