//! Keeps reading within a memory limit.
//!
//! A file's size says little of what it becomes in memory, so the readers announce roughly what
//! they are about to use, and from time to time the memory in use is measured.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::{Error, Result};

/// The most by which a reader's announcement may fall short, as a factor. A node named by a
/// number can cost a whole page of the index.
const UNDERSTATEMENT: u64 = 64;
const MOST_UNMEASURED_BYTES: u64 = 4 << 20;

/// A limit, and the way to find out how much of it is used.
pub(crate) trait Gauge: Send + Sync {
    fn limit(&self) -> u64;
    /// What must be available if `bytes` more are to be used now.
    fn needed_for(&self, bytes: u64) -> u64;
    /// `purpose` completes "memory to".
    fn refusal(&self, needed: u64, purpose: &str) -> Error;
}

/// By default there is no limit, and nothing is measured.
#[derive(Clone, Default)]
pub(crate) struct Allowance(Option<Arc<Account>>);

struct Account {
    gauge: Box<dyn Gauge>,
    /// What may be announced before the next measurement.
    credit: AtomicU64,
    peak: AtomicU64,
    refusal: OnceLock<Error>,
}

pub(crate) static UNLIMITED: Allowance = Allowance(None);

impl Allowance {
    pub fn new(gauge: impl Gauge + 'static) -> Self {
        let (credit, peak, refusal) = Default::default();
        Self(Some(Arc::new(Account { gauge: Box::new(gauge), credit, peak, refusal })))
    }

    /// Announces that about `bytes` more will be used. After one refusal, all else is refused.
    #[inline]
    pub fn take(&self, bytes: usize, purpose: &str) -> Result<()> {
        let Some(account) = &self.0 else { return Ok(()) };
        // An update that is lost between threads only puts the next measurement off a little.
        match account.credit.load(Relaxed).checked_sub(bytes as u64) {
            Some(left) => {
                account.credit.store(left, Relaxed);
                Ok(())
            }
            None => account.measure(bytes as u64, purpose),
        }
    }

    /// Only asks whether `bytes` more could be used.
    pub fn check(&self, bytes: usize, purpose: &str) -> Result<()> {
        self.0.iter().try_for_each(|account| account.needed_for(bytes as u64, purpose).map(drop))
    }

    /// Fails if anything was refused. Code that guesses a format passes over errors, and would go
    /// on to a wrong guess.
    pub fn unless_refused<T>(&self, outcome: Result<T>) -> Result<T> {
        match (self.0.as_ref().and_then(|account| account.refusal.get()), outcome) {
            // The outcome also says how far the reader had come.
            (Some(refusal), Err(placed)) if placed.to_string().contains(&refusal.to_string()) => {
                Err(Error::Failed(placed.to_string()))
            }
            (Some(refusal), _) => Err(refusal.clone()),
            (None, outcome) => outcome,
        }
    }

    /// The most that was needed so far.
    pub fn peak(&self) -> u64 {
        self.0.as_ref().map_or(0, |account| account.peak.load(Relaxed))
    }
}

impl Account {
    fn needed_for(&self, bytes: u64, purpose: &str) -> Result<u64> {
        let needed = self.gauge.needed_for(bytes);
        if needed > self.gauge.limit() {
            return Err(self.gauge.refusal(needed, purpose));
        }
        Ok(needed)
    }

    #[cold]
    fn measure(&self, bytes: u64, purpose: &str) -> Result<()> {
        self.credit.store(0, Relaxed);
        if let Some(refusal) = self.refusal.get() {
            return Err(refusal.clone());
        }
        let remember = |refusal| self.refusal.get_or_init(|| refusal).clone();
        let needed = self.needed_for(bytes, purpose).map_err(remember)?;
        self.peak.fetch_max(needed, Relaxed);
        let credit = (self.gauge.limit() - needed) / UNDERSTATEMENT;
        self.credit.store(credit.min(MOST_UNMEASURED_BYTES), Relaxed);
        Ok(())
    }
}
