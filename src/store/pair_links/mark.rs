//! The number by which a relationship is known as one job's, with the similarity that it left there.

use serde::{Deserialize, Serialize};

use crate::store::ledger::record::ResultRecord;

/// With the job's 32 bits, a mark stays exact in every JSON reader.
const CHECKSUM_BITS: u32 = 20;
/// A mark divided by this is its job.
pub(super) const MARKS_A_JOB: i64 = 1 << CHECKSUM_BITS;

/// The start of the key of a job's record.
pub(super) type Job = i64;

/// Released, so its form must stay.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark(pub i64);

pub(super) fn job_of(record: &ResultRecord) -> Job {
    1 + record.key.get(..8).and_then(|start| Job::from_str_radix(start, 16).ok()).unwrap_or(0)
}

impl Mark {
    pub fn new(job: Job, similarity: f64) -> Self {
        let mut sum = flate2::Crc::new();
        sum.update(&similarity.to_le_bytes());
        Self(job * MARKS_A_JOB + i64::from(sum.sum()) % MARKS_A_JOB)
    }

    pub fn job(self) -> Job {
        self.0 / MARKS_A_JOB
    }
}
