//! Measures the memory that a job holds, and words the refusal of one that needs too much.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytesize::ByteSize;

use crate::Error;
use crate::error::error;
use crate::formats::allowance::Gauge;

/// The program's code, its threads and its buffers.
pub(super) const PROGRAM_BYTES: u64 = 16_000_000;

/// Counts from the job's start, since a worker or Python holds memory that is not the job's.
#[derive(Default)]
pub(crate) struct Meter {
    limit: Option<u64>,
    at_start: u64,
    kept: AtomicU64,
}

impl Meter {
    pub fn start(limit: Option<u64>) -> Self {
        return_freed_memory();
        Self { limit, at_start: process_bytes(), kept: AtomicU64::new(0) }
    }

    /// For a step, which counts what the earlier ones still hold.
    pub fn with_limit(&self, limit: Option<u64>) -> Self {
        Self { limit, at_start: self.at_start, kept: AtomicU64::new(0) }
    }

    fn held(&self) -> u64 {
        process_bytes().saturating_sub(self.at_start)
    }

    /// Ends a step: what is held now stays until the job's end.
    pub fn settle(&self) {
        return_freed_memory();
        self.kept.store(self.held(), Relaxed);
    }

    /// What was held at the last [`Self::settle`].
    pub fn kept(&self) -> u64 {
        self.kept.load(Relaxed)
    }
}

impl Gauge for std::sync::Arc<Meter> {
    fn limit(&self) -> u64 {
        self.limit.unwrap_or(u64::MAX)
    }

    fn needed_for(&self, bytes: u64) -> u64 {
        let held = self.held();
        // A list or a table that grows stands in memory twice for a moment.
        (PROGRAM_BYTES + held).saturating_add(bytes.max(held / 3))
    }

    fn refusal(&self, needed: u64, purpose: &str) -> Error {
        refusal("at least", needed, self.limit(), purpose, None)
    }
}

/// `how` qualifies the amount, and `remedy` is a way to need less.
pub(super) fn refusal(
    how: &str,
    needed: u64,
    limit: u64,
    purpose: &str,
    remedy: Option<&str>,
) -> Error {
    // Rounded up, so that the amount will do as a limit and never reads as the limit itself.
    let megabytes = needed.div_ceil(1_000_000);
    error!(
        Failed,
        "the job needs {how} {megabytes} MB of memory to {purpose}, and the limit is {}; raise \
         --memory-limit, or {}",
        ByteSize(limit).display().si(),
        remedy.unwrap_or("use a larger machine")
    )
}

/// Without the pages of the program's own file, which come in as its code is first run.
#[cfg(target_os = "linux")]
fn process_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let field = |name: &str| status.lines().find_map(|line| line.strip_prefix(name));
    // Some sandboxes give only the total.
    let line = field("RssAnon:").or_else(|| field("VmRSS:"));
    1024 * line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}

#[cfg(not(target_os = "linux"))]
fn process_bytes() -> u64 {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

    let Ok(own) = sysinfo::get_current_pid() else { return 0 };
    let mut system = System::new();
    let memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, memory);
    system.process(own).map_or(0, sysinfo::Process::memory)
}

/// glibc keeps small freed blocks for the thread that freed them, where they would count twice.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's signature, and the call touches only memory that is free.
        unsafe extern "C" {
            safe fn malloc_trim(padding: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
