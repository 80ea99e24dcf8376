//! The door. A [`JobSpec`] is parsed once into a [`Plan`]. Options that contradict each other or
//! would be ignored are refused here.

mod applicable;
mod clustering;
mod dates;
mod nightly;
mod outputs;
mod question;
mod selection;
mod similarity;
mod source;
mod steps;
mod task;
mod write;

use super::choices::parse_memory_limit;
use super::plan::{self, Plan};
use super::spec::{JobSpec, Running};
use crate::Result;
use crate::compute::threads::check_threads;
use crate::error::ensure;
use crate::random::DEFAULT_SEED;
use crate::wording::error_with_flags;

impl JobSpec {
    pub fn plan(&self) -> Result<Plan> {
        self.plan_for(self.plan_task()?)
    }

    /// A plan that reads the source and computes nothing.
    pub fn plan_reading(&self) -> Result<Plan> {
        self.plan_for(plan::Task::Load)
    }

    fn plan_for(&self, task: plan::Task) -> Result<Plan> {
        self.plan_with(self.plan_source(&task)?, task)
    }

    fn plan_with(&self, source: plan::Source, task: plan::Task) -> Result<Plan> {
        let outputs = self.plan_outputs(&task)?;
        let Running { seed, threads, checkpoint, dry_run, memory_limit, .. } = self.running.clone();
        threads.map(check_threads).transpose().map_err(error_with_flags)?;
        let seed = seed.unwrap_or(DEFAULT_SEED);
        ensure!(
            !dry_run || source.neo4j().is_none_or(|source| source.import.is_none()),
            Usage,
            "an import changes the database; for a --dry-run, give the file alone"
        );
        let running = plan::Running {
            seed,
            threads,
            checkpoint,
            dry_run,
            memory_limit: memory_limit.as_deref().map(parse_memory_limit).transpose()?,
            if_changed: self.plan_if_changed()?,
            released_identity: self.released_identity(seed),
        };
        Ok(Plan { source, task, question: self.question(), outputs, running })
    }
}
