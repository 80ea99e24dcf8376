//! Did last night go well? What `linchpin status` and the worker's page both show.
//!
//! Times are milliseconds since 1970 on the server's clock.

mod problems;

use std::time::Duration;

use foldhash::HashMap;
use serde::Deserialize;

pub(crate) use self::problems::Problem;
use super::presence::{self, WorkerRecord};
use super::queue::{Queue, State};
use super::schedule::Schedule;
use crate::Result;
use crate::neo4j::cypher;

/// A schedule's usual duration comes from this many of its latest runs.
const RECENT_RUNS: usize = 15;
/// How long the failure of a job without a schedule is reported.
const FAILURE_SPAN: Duration = Duration::from_secs(86_400);

#[derive(Default)]
pub(crate) struct Status {
    pub now: i64,
    pub workers: Vec<WorkerRecord>,
    /// Oldest first.
    pub under_way: Vec<OpenJob>,
    pub schedules: Vec<ScheduleStatus>,
    /// Newest first.
    pub failures: Vec<FailedJob>,
}

/// One that is queued or running.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct OpenJob {
    pub id: String,
    pub state: State,
    pub schedule: Option<String>,
    pub worker: Option<String>,
    pub stage: Option<String>,
    pub progress: Option<f64>,
    pub submitted_at: i64,
    /// Of an earlier attempt.
    pub error: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FailedJob {
    pub id: String,
    pub error: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Run {
    pub state: State,
    pub started_at: Option<i64>,
    pub finished_at: i64,
}

#[derive(Default)]
pub(crate) struct ScheduleStatus {
    pub schedule: Schedule,
    /// Newest first.
    pub runs: Vec<Run>,
    pub under_way: Option<OpenJob>,
    /// The failed schedule that it waits for, directly or by way of others.
    pub held_up_by: Option<String>,
}

#[derive(Deserialize)]
struct History {
    schedule: String,
    runs: Vec<Run>,
}

impl OpenJob {
    /// The stage of a running job, with the share of it that is done.
    pub fn doing(&self) -> Option<String> {
        let stage = self.stage.as_ref().filter(|_| self.state == State::Running)?;
        Some(format!("{stage} {:.0}%", 100.0 * self.progress.unwrap_or(0.0)))
    }
}

impl Run {
    pub fn milliseconds(&self) -> Option<i64> {
        Some(self.finished_at - self.started_at?)
    }
}

impl ScheduleStatus {
    /// Before its first job, the runs are those of a schedule that had its name.
    fn last_run(&self) -> Option<&Run> {
        self.runs
            .first()
            .filter(|_| self.schedule.last_job.is_some() || self.schedule.last_outcome.is_some())
    }

    /// The schedule keeps it when its jobs are pruned, but not in a database of 0.1.0.
    pub fn last_outcome(&self) -> Option<State> {
        self.schedule.last_outcome.or(self.last_run().map(|run| run.state))
    }

    pub fn last_finished_at(&self) -> Option<i64> {
        self.schedule.last_finished_at.or(self.last_run().map(|run| run.finished_at))
    }

    pub fn last_milliseconds(&self) -> Option<i64> {
        let kept = self.schedule.last_success_millis;
        let kept = kept.filter(|_| self.last_outcome() == Some(State::Done));
        self.last_run().map_or(kept, Run::milliseconds)
    }

    /// The median of the successes before the last run.
    pub fn usual_milliseconds(&self) -> Option<i64> {
        let successes = self.runs.iter().skip(1).filter(|run| run.state == State::Done);
        let mut durations = Vec::from_iter(successes.filter_map(Run::milliseconds));
        durations.sort_unstable();
        durations.get(durations.len() / 2).copied()
    }
}

impl Status {
    pub fn live_workers(&self) -> impl Iterator<Item = &WorkerRecord> {
        self.workers.iter().filter(|worker| worker.is_alive)
    }

    pub fn count(&self, state: State) -> usize {
        self.under_way.iter().filter(|job| job.state == state).count()
    }
}

impl Queue {
    pub fn status(&self) -> Result<Status> {
        let database = &self.reader;
        // Taken first, so that a schedule that fires meanwhile is not overdue.
        let now = database.now()?;
        let under_way: Vec<OpenJob> = database.read(cypher!("status/under_way"))?;
        let histories: Vec<History> =
            database.read(cypher!("status/recent_runs", { "limit": RECENT_RUNS }))?;
        let mut runs = HashMap::from_iter(
            histories.into_iter().map(|history| (history.schedule, history.runs)),
        );
        let open = HashMap::from_iter(
            under_way.iter().filter_map(|job| Some((job.schedule.as_ref()?, job))),
        );
        let status_of = |schedule: Schedule| {
            let runs = runs.remove(&schedule.name).unwrap_or_default();
            let under_way = open.get(&schedule.name).map(|&job| job.clone());
            ScheduleStatus { schedule, runs, under_way, held_up_by: None }
        };
        let span = FAILURE_SPAN.as_millis() as u64;
        let mut status = Status {
            now,
            schedules: self.schedules()?.into_iter().map(status_of).collect(),
            failures: database.read(cypher!("status/failures", { "span": span }))?,
            workers: presence::workers(database)?,
            under_way,
        };
        status.find_hold_ups();
        Ok(status)
    }
}

/// A duration for people.
pub(crate) fn span(milliseconds: i64) -> String {
    match milliseconds.max(0) as f64 / 1000.0 {
        seconds @ ..9.95 => format!("{seconds:.1} s"),
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds @ ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        seconds => format!("{:.0} days", seconds / 86_400.0),
    }
}
