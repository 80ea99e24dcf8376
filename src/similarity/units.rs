//! Shares numbered units of work among the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::{Control, Result};

/// For so long a rehearsal works, before it charges the other units at the same pace.
const TRIAL: Duration = Duration::from_millis(400);

pub(super) struct Units<'a> {
    pub stage: &'a str,
    pub count: usize,
    /// Of one thread's workspace.
    pub bytes: usize,
    pub control: &'a Control,
}

impl Units<'_> {
    /// Returns each thread's workspace. Which units a thread gets differs from run to run.
    pub fn run<W: Send>(
        &self,
        workspace: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, usize) + Sync,
    ) -> Result<Vec<W>> {
        let Self { stage, count, bytes, control } = *self;
        let threads =
            control.affordable_threads(rayon::current_num_threads().min(count), bytes as u64)?;
        let next = AtomicUsize::new(0);
        let start = Instant::now();
        let thread = |_| {
            let mut own = workspace();
            while !control.is_rehearsal() || start.elapsed() < TRIAL || next.load(Relaxed) == 0 {
                let unit = next.fetch_add(1, Relaxed);
                if unit >= count {
                    break;
                }
                control.step(stage, unit, count)?;
                work(&mut own, unit);
            }
            Ok(own)
        };
        let workspaces = (0..threads).into_par_iter().map(thread).collect::<Result<_>>()?;
        let done = next.into_inner().max(1);
        control.leave_out(
            start.elapsed().as_secs_f64() * count.saturating_sub(done) as f64 / done as f64,
        );
        control.check().and(Ok(workspaces))
    }
}
