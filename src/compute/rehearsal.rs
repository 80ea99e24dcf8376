//! Forecasts. A rehearsal runs the real computation, with the real planner, but each sweep does
//! only a few of its units and scales their time by the cost model. Its results mean nothing.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::Control;
use crate::Result;

/// What a computation would take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    pub seconds: f64,
    /// Beside the graph itself.
    pub bytes: u64,
}

/// The time that was left out, and the most memory that was asked for.
#[derive(Default)]
pub(super) struct Rehearsal(Mutex<Needs>);

impl Rehearsal {
    pub fn note(&self, skipped_seconds: f64, bytes: u64) {
        let mut needs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        needs.seconds += skipped_seconds;
        needs.bytes = needs.bytes.max(bytes);
    }
}

impl Control {
    /// What `work` would take on the current threads.
    pub(crate) fn rehearse<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<Needs> {
        let rehearsal = Arc::new(Rehearsal::default());
        let mut control = self.nested();
        control.rehearsal = Some(rehearsal.clone());
        let start = Instant::now();
        work(&control)?;
        rehearsal.note(start.elapsed().as_secs_f64(), 0);
        Ok(*rehearsal.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn is_rehearsal(&self) -> bool {
        self.rehearsal.is_some()
    }

    /// Charges a rehearsal with work that it leaves out.
    pub(crate) fn leave_out(&self, seconds: f64) {
        self.rehearsal.iter().for_each(|rehearsal| rehearsal.note(seconds, 0));
    }

    /// For work whose results a rehearsal needs.
    pub(crate) fn in_earnest(&self) -> Self {
        let mut control = self.clone();
        control.rehearsal = None;
        control
    }
}
