//! How many threads a caller may ask for.

use crate::Result;
use crate::error::ensure;

pub(crate) const MOST_THREADS: usize = 4096;

/// Refuses a number of threads that no job would be given.
pub fn check_threads(threads: usize) -> Result<()> {
    ensure!(
        (1..=MOST_THREADS).contains(&threads),
        Usage,
        "`threads` must be from 1 to {MOST_THREADS}"
    );
    Ok(())
}
