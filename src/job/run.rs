//! A job under way: what its surroundings lend it, and the record that its phases fill.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::plan::Running;
use super::resume::checkpoint::Checkpoints;
use super::resume::shards::Shards;
use super::{Engine, Notify, Phase, Record};
use crate::error::error;
use crate::neo4j::Database;
use crate::wording::error_with_flags;
use crate::{Control, Result};

/// What the surroundings lend to a job.
#[derive(Clone)]
pub(crate) struct Context {
    pub control: Control,
    pub notify: Notify,
    /// Present when the job's source is in Neo4j, or the job came from the queue.
    pub database: Option<Database>,
    pub threads: Arc<rayon::ThreadPool>,
    pub memory_limit: Option<u64>,
    pub atomic_write_limit: usize,
    pub checkpoint_interval: Duration,
    pub shards: Option<Arc<Shards>>,
    /// The queued job that this is, and the schedule that queued it.
    pub job: Option<String>,
    pub schedule: Option<String>,
}

pub(crate) struct Run {
    pub context: Context,
    pub record: Record,
    pub(super) running: Running,
    pub(super) checkpoints: Option<Arc<Checkpoints>>,
    holds_notices: bool,
}

impl Run {
    pub fn new(running: &Running, mut context: Context) -> Self {
        context.memory_limit = context.memory_limit.into_iter().chain(running.memory_limit).min();
        let record = Record { seed: running.seed, engine: Engine::Memory, ..Record::default() };
        Self { context, record, running: running.clone(), checkpoints: None, holds_notices: false }
    }

    pub fn phase<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.context.control.step(name, 0, 1)?;
        let start = Instant::now();
        let value = work(self)?;
        let seconds = start.elapsed().as_secs_f64();
        self.record.phases.push(Phase { name: name.to_owned(), seconds });
        Ok(value)
    }

    pub fn notice(&mut self, text: String) {
        if !self.holds_notices {
            (self.context.notify)(&text);
        }
        self.record.notices.push(text);
    }

    /// Tells the notices of `work` only when it has ended.
    pub fn holding_notices<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.record.notices.len();
        self.holds_notices = true;
        let value = work(self);
        self.holds_notices = false;
        self.record.notices[first..].iter().for_each(|notice| (self.context.notify)(notice));
        value
    }

    /// Calls the library on the job's threads.
    pub fn compute<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        let control = &self.context.control;
        self.context.threads.install(|| work(control)).map_err(error_with_flags)
    }

    pub(super) fn database(&self) -> Result<Database> {
        let database = self.context.database.clone();
        database.ok_or_else(|| error!(Failed, "this job needs a connection to Neo4j"))
    }

    pub fn clear_checkpoints(&self) {
        self.checkpoints.iter().for_each(|checkpoints| checkpoints.clear());
    }
}
