//! What a job's surroundings lend it.

use std::sync::Arc;
use std::time::Duration;

use super::meter::Meter;
use super::plan::Running;
use super::trail::Trail;
use crate::compute::threads::MOST_THREADS;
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

    /// The surroundings of one step, which speaks under its `name` and may take less than the job.
    pub fn for_step(&self, name: &str, running: &Running) -> Result<Self> {
        let (outer, notify) = (self.control.clone(), self.notify.clone());
        let [in_stages, in_notices] = [name; 2].map(str::to_owned);
        let control = self
            .control
            .clone()
            .on_progress(move |stage, share| outer.report(&format!("{in_stages}: {stage}"), share));
        let memory_limit = self.memory_limit.into_iter().chain(running.memory_limit).min();
        let meter = Arc::new(self.meter.with_limit(memory_limit));
        let fewer = running.threads.filter(|&threads| threads < self.threads.current_num_threads());
        Ok(Self {
            notify: Arc::new(move |notice: &str| notify(&format!("{in_notices}: {notice}"))),
            threads: fewer.map_or(Ok(self.threads.clone()), thread_pool)?,
            memory_limit,
            allowance: Allowance::new(meter.clone()),
            meter,
            ..self.under(control)
        })
    }

    /// The same surroundings for work under another `control`.
    pub fn under(&self, control: Control) -> Self {
        let database = self.database.as_ref().map(|database| database.under(&control));
        Self { control, database, ..self.clone() }
    }
}

/// With 0, a thread for each core.
pub(crate) fn thread_pool(threads: usize) -> Result<Arc<rayon::ThreadPool>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
    pool.map(Arc::new).map_err(|cause| error!(Failed, "cannot start threads: {cause}"))
}
