//! The answer of `status`.

use serde::Serialize;

use super::schedule::next_run;
use super::{seconds, timestamp};
use crate::worker::presence::WorkerRecord;
use crate::worker::queue::State;
use crate::worker::status::{OpenJob, Problem, ScheduleStatus, Status};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct StatusAnswer<'a> {
    /// Whether nothing needs a person.
    ok: bool,
    /// What does.
    problems: &'a [Problem],
    /// The workers that are alive.
    workers: Vec<WorkerRow<'a>>,
    /// The queued and running jobs, oldest first.
    queue: Vec<JobRow<'a>>,
    /// All schedules.
    schedules: Vec<ScheduleRow<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct WorkerRow<'a> {
    /// The worker's name.
    name: &'a str,
    /// Its version of Linchpin.
    version: Option<&'a str>,
    /// When it started, in UTC.
    started: Option<String>,
    /// The id of the job that it is running.
    job: Option<&'a str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JobRow<'a> {
    /// The job's id.
    id: &'a str,
    /// Where it stands.
    state: State,
    /// The schedule that queued it.
    schedule: Option<&'a str>,
    /// The worker of the latest attempt.
    worker: Option<&'a str>,
    /// What it is doing, in words.
    stage: Option<&'a str>,
    /// How much of that stage is done, from 0 to 1.
    progress: Option<f64>,
    /// When it was queued, in UTC.
    submitted: Option<String>,
    /// The error of an earlier attempt.
    error: Option<&'a str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ScheduleRow<'a> {
    /// The schedule's name.
    name: &'a str,
    /// Whether it is paused.
    paused: bool,
    /// The id of its queued or running job.
    job_under_way: Option<&'a str>,
    /// How its last finished job ended: `done`, `failed` or `cancelled`.
    last_outcome: Option<State>,
    /// When that was, in UTC.
    last_finished: Option<String>,
    /// How long that job took.
    last_seconds: Option<f64>,
    /// The median time of its recent successes before that.
    usual_seconds: Option<f64>,
    /// When it fires next, in its time zone.
    next_run: Option<String>,
    /// The last job's error.
    last_error: Option<&'a str>,
    /// How many of its jobs have failed since the last success.
    failures_in_a_row: u64,
    /// The schedule whose success starts it.
    after: Option<&'a str>,
    /// The failed schedule that it waits for, directly or by way of others.
    held_up_by: Option<&'a str>,
}

impl<'a> StatusAnswer<'a> {
    pub fn of(status: &'a Status, problems: &'a [Problem]) -> Self {
        let worker = |worker: &'a WorkerRecord| WorkerRow {
            name: &worker.name,
            version: worker.version.as_deref(),
            started: worker.started_at.and_then(timestamp),
            job: worker.job.as_deref(),
        };
        let job = |job: &'a OpenJob| JobRow {
            id: &job.id,
            state: job.state,
            schedule: job.schedule.as_deref(),
            worker: job.worker.as_deref(),
            stage: job.stage.as_deref(),
            progress: job.progress,
            submitted: timestamp(job.submitted_at),
            error: job.error.as_deref(),
        };
        let schedule = |status @ ScheduleStatus { schedule, .. }: &'a ScheduleStatus| ScheduleRow {
            name: &schedule.name,
            paused: schedule.paused,
            job_under_way: status.under_way.as_ref().map(|job| job.id.as_str()),
            last_outcome: status.last_outcome(),
            last_finished: status.last_finished_at().and_then(timestamp),
            last_seconds: status.last_milliseconds().map(seconds),
            usual_seconds: status.usual_milliseconds().map(seconds),
            next_run: next_run(schedule),
            last_error: schedule.last_error.as_deref(),
            failures_in_a_row: schedule.failures_in_a_row,
            after: schedule.after.as_deref(),
            held_up_by: status.held_up_by.as_deref(),
        };
        Self {
            ok: problems.is_empty(),
            problems,
            workers: status.live_workers().map(worker).collect(),
            queue: status.under_way.iter().map(job).collect(),
            schedules: status.schedules.iter().map(schedule).collect(),
        }
    }
}
