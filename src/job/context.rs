//! What a job's surroundings lend it.

use std::sync::Arc;
use std::time::Duration;

use super::meter::Meter;
use super::trail::Trail;
use crate::error::error;
use crate::formats::allowance::Allowance;
use crate::neo4j::Database;
use crate::store::WriteStatus;
use crate::wording::error_with_flags;
use crate::{Control, Result};

/// Tells the user something while the job runs.
pub(crate) type Notify = Arc<dyn Fn(&str) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Context {
    pub control: Control,
    pub notify: Notify,
    /// Present when the job's source is in Neo4j, or the job came from the queue.
    pub database: Option<Database>,
    pub threads: Arc<rayon::ThreadPool>,
    pub memory_limit: Option<u64>,
    pub meter: Arc<Meter>,
    /// The same meter, as the readers take it.
    pub allowance: Allowance,
    pub atomic_write_limit: usize,
    pub checkpoint_interval: Duration,
    pub write_status: WriteStatus,
    pub trail: Trail,
    /// The queued job that this is, and the schedule that queued it.
    pub job: Option<String>,
    pub schedule: Option<String>,
}

impl Context {
    /// Calls the library on the job's threads.
    pub fn compute<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        self.threads.install(|| work(&self.control)).map_err(error_with_flags)
    }

    pub fn database(&self) -> Result<&Database> {
        self.database.as_ref().ok_or_else(|| error!(Failed, "this job needs a connection to Neo4j"))
    }

    /// With the lower of this memory limit and a job's own. The job's memory is counted from here.
    pub fn limited_to(self, memory: Option<u64>) -> Self {
        let memory_limit = self.memory_limit.into_iter().chain(memory).min();
        let meter = Arc::new(Meter::start(memory_limit));
        Self { memory_limit, allowance: Allowance::new(meter.clone()), meter, ..self }
    }

    /// The same surroundings for work under another `control`.
    pub fn under(&self, control: Control) -> Self {
        let database = self.database.as_ref().map(|database| database.under(&control));
        Self { control, database, ..self.clone() }
    }
}
