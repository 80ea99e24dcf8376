//! The job queue. Each change of state is one guarded query in `cypher/job/`:
//!
//! ```text
//! submit -> queued --claim--> running --finish--> done | failed | cancelled
//!             ^  \--cancel--> cancelled              |
//!             +-----requeue---- running              |   (passing fault, lost lease, shutdown)
//!             +-----retry----------------------------+   (failed or cancelled)
//! ```

use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::error::{ensure, error};
use crate::job::{SPEC_VERSION, Workflow, word};
use crate::neo4j::{Database, Statement, cypher, migrate, new_tag};
use crate::runner::Journal;
use crate::{Control, Result};

/// The tag of the queue's transactions. They take milliseconds, so an old one has a frozen owner.
const TAG: &str = "queue";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum State {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

impl std::fmt::Display for State {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&word(self))
    }
}

/// A job's node. Times are milliseconds since 1970 on the server's clock.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Job {
    pub id: String,
    pub state: State,
    pub spec: String,
    pub spec_version: u64,
    pub attempt: u32,
    pub failures: u32,
    pub worker: Option<String>,
    pub stage: Option<String>,
    pub progress: Option<f64>,
    pub schedule: Option<String>,
    pub submitted_at: i64,
    pub started_at: Option<i64>,
    pub finished_at: Option<i64>,
    pub cancel_requested: bool,
    pub error: Option<String>,
    pub record: Option<String>,
    /// The journal of a job of steps. Only a claim returns it.
    pub steps: Option<String>,
}

impl Job {
    pub fn parse_spec(&self) -> Result<Workflow> {
        ensure!(
            self.spec_version <= SPEC_VERSION,
            Failed,
            "the job is of format version {}; upgrade the worker",
            self.spec_version
        );
        Workflow::from_json(&self.spec)
    }

    /// One that cannot be read counts as empty, so that every step runs.
    pub fn journal(&self) -> Journal {
        let finished = self.steps.as_deref().and_then(|text| serde_json::from_str(text).ok());
        Journal {
            finished: finished.unwrap_or_default(),
            statement: cypher!("job/journal", { "id": self.id }),
        }
    }
}

/// The right to run a job, for as long as it is renewed.
#[derive(Clone)]
pub(crate) struct Lease {
    pub job: String,
    /// New for each attempt. It also tags the attempt's transactions and projections.
    pub token: String,
    pub duration: Duration,
}

/// How far an attempt has come. What is `None` stays as it is stored.
#[derive(Default)]
pub(crate) struct Progress {
    pub stage: Option<String>,
    pub share: Option<f64>,
    /// As JSON, and partial unless the job is done.
    pub record: Option<String>,
}

impl Lease {
    /// Returns whether cancellation was asked for, and no row when the lease is lost.
    pub fn renewal(&self, progress: &Progress) -> Statement {
        cypher!("job/renew", {
            "id": self.job,
            "token": self.token,
            "lease": self.duration.as_millis() as u64,
            "stage": progress.stage,
            "progress": progress.share,
            "record": progress.record,
        })
    }
}

/// Why a running job goes back to the queue.
pub(crate) struct Requeue<'a> {
    pub error: Option<&'a str>,
    pub progress: &'a Progress,
    /// False when the job is not at fault, which then costs it no attempt.
    pub is_a_failure: bool,
    pub delay: Duration,
    pub max_attempts: u32,
    pub only_if_expired: bool,
}

#[derive(Clone)]
pub(crate) struct Queue {
    pub(super) writer: Database,
    pub(super) reader: Database,
}

impl Queue {
    /// Migrates the schema if it is behind, and tells `notify` so.
    pub fn open(database: &Database, notify: &mut dyn FnMut(String)) -> Result<Self> {
        migrate::apply_with_notice(database, notify)?;
        Self::as_it_is(database)
    }

    /// For reading, which every released schema allows, and so does none at all.
    pub fn as_it_is(database: &Database) -> Result<Self> {
        migrate::pending(database)?;
        Ok(Self {
            writer: database.for_run(TAG, &Control::default(), None),
            reader: database.detached(),
        })
    }

    pub fn database(&self) -> &Database {
        &self.reader
    }

    /// Returns the new job's id.
    pub fn submit(&self, spec: &Workflow) -> Result<String> {
        let id = new_job_id();
        self.writer.write::<()>(cypher!("job/submit", {
            "id": id,
            "spec": super::files::storable(spec)?,
            "specVersion": SPEC_VERSION,
        }))?;
        Ok(id)
    }

    pub fn find(&self, id: &str) -> Result<Job> {
        self.reader.read(cypher!("job/find", { "id": id }))?.pop().ok_or_else(|| {
            error!(Input, "there is no job {id:?}; `linchpin job list` shows the jobs")
        })
    }

    /// Newest first.
    pub fn list(
        &self,
        state: Option<State>,
        schedule: Option<&str>,
        limit: u32,
    ) -> Result<Vec<Job>> {
        self.reader
            .read(cypher!("job/list", { "state": state, "schedule": schedule, "limit": limit }))
    }

    pub fn count_queued(&self) -> Result<i64> {
        Ok(self.reader.read(cypher!("job/count_queued"))?.pop().unwrap_or(0))
    }

    pub fn cancel(&self, id: &str) -> Result<Job> {
        let changed =
            self.writer.write::<bool>(concluding(cypher!("job/cancel", { "id": id })))?.is_some();
        let job = self.find(id)?;
        ensure!(changed, Input, "job {id} is {}, so there is nothing to cancel", job.state);
        Ok(job)
    }

    pub fn retry(&self, id: &str) -> Result<Job> {
        let changed = self.writer.write::<bool>(cypher!("job/retry", { "id": id }))?.is_some();
        let job = self.find(id)?;
        ensure!(
            changed,
            Input,
            "job {id} is {}; only a failed or cancelled job can be retried, and only while its \
             schedule has no other job under way",
            job.state
        );
        Ok(job)
    }

    /// Takes the job that has waited longest, if any is due.
    pub fn claim(&self, worker: &str, duration: Duration) -> Result<Option<(Job, Lease)>> {
        // An idle worker only reads. An empty claim after that means that another worker was first.
        while !self.reader.read::<bool>(cypher!("job/any_due"))?.is_empty() {
            let token = new_tag();
            if let Some(job) = self.writer.write::<Job>(cypher!("job/claim", {
                "token": token,
                "worker": worker,
                "lease": duration.as_millis() as u64,
            }))? {
                return Ok(Some((job.clone(), Lease { job: job.id, token, duration })));
            }
        }
        Ok(None)
    }

    /// Returns whether the job or its schedule had failed last, or `None` when the job is no longer
    /// this lease's.
    pub fn finish(
        &self,
        lease: &Lease,
        state: State,
        progress: &Progress,
        error: Option<&str>,
    ) -> Result<Option<bool>> {
        let statement = cypher!("job/finish", {
            "id": lease.job,
            "token": lease.token,
            "state": state,
            "stage": progress.stage,
            "record": progress.record,
            "error": error,
        });
        self.writer.write(concluding(statement))
    }

    /// Returns the job's new state, or `None` when it is no longer this lease's.
    pub fn requeue(&self, lease: &Lease, why: &Requeue) -> Result<Option<State>> {
        self.writer.write(concluding(cypher!("job/requeue", {
            "id": lease.job,
            "token": lease.token,
            "error": why.error,
            "stage": why.progress.stage,
            "record": why.progress.record,
            "isFailure": why.is_a_failure,
            "delay": why.delay.as_millis() as u64,
            "maxAttempts": why.max_attempts,
            "onlyExpired": why.only_if_expired,
        })))
    }

    /// Takes jobs back from workers that have gone silent, and frees the locks that those hold.
    /// Returns those that have now failed for good.
    pub fn recover(&self, lease: Duration, max_attempts: u32) -> Result<Vec<Job>> {
        let mut failed = Vec::new();
        self.reader.terminate(TAG, lease)?;
        for pair in self.reader.read::<Vec<String>>(cypher!("job/expired"))? {
            let lease = Lease { job: pair[0].clone(), token: pair[1].clone(), duration: lease };
            self.reader.terminate(&lease.token, Duration::ZERO)?;
            let why = Requeue {
                error: Some("its worker went silent, so Linchpin cannot know what it wrote"),
                progress: &Progress::default(),
                is_a_failure: true,
                delay: Duration::ZERO,
                max_attempts,
                only_if_expired: true,
            };
            if let Some(state) = self.requeue(&lease, &why)? {
                tracing::warn!(job = lease.job, %state, "took the job back from a silent worker");
                // Without GDS there is nothing to drop.
                drop(crate::neo4j::gds::drop_orphans(&self.reader));
                if state == State::Failed {
                    failed.push(self.find(&lease.job)?);
                }
            }
        }
        Ok(failed)
    }

    pub fn prune(&self, retention: Duration) -> Result<()> {
        self.writer
            .write::<()>(cypher!("job/prune", { "retention": retention.as_millis() as u64 }))
            .map(drop)
    }
}

fn concluding(statement: Statement) -> Statement {
    statement.fill(&[("conclude", include_str!("../../cypher/job/conclude.cypher"))])
}

pub(super) fn new_job_id() -> String {
    new_tag()[20..].to_owned()
}
