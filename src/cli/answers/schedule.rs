//! A schedule, as `schedule show` and `schedule list` have it.

use serde::Serialize;
use serde_json::Value;

use super::{seconds, timestamp};
use crate::worker::queue::State;
use crate::worker::schedule::Schedule;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct ScheduleAnswer<'a> {
    /// The schedule's name.
    name: &'a str,
    /// Its cron expression.
    cron: Option<&'a str>,
    /// The schedule whose success starts it.
    after: Option<&'a str>,
    /// The time zone of its cron expression.
    time_zone: &'a str,
    /// When it fires next, in that time zone.
    next_run: Option<String>,
    /// Whether it is paused.
    paused: bool,
    /// The id of its latest job.
    last_job: Option<&'a str>,
    /// How its last finished job ended: `done`, `failed` or `cancelled`.
    last_outcome: Option<State>,
    /// When that was, in UTC.
    last_finished: Option<String>,
    /// That job's error.
    last_error: Option<&'a str>,
    /// When a job of it last succeeded.
    last_success: Option<String>,
    /// How long that job took.
    last_success_seconds: Option<f64>,
    /// How many of its jobs have failed.
    failures: u64,
    /// How many have failed since the last success.
    failures_in_a_row: u64,
    /// The directory, or the `--owner`, of the `schedule apply` that keeps it.
    applied_from: Option<&'a str>,
    /// Its job keys.
    spec: Option<Value>,
}

impl<'a> ScheduleAnswer<'a> {
    pub fn of(schedule: &'a Schedule) -> Self {
        Self {
            name: &schedule.name,
            cron: schedule.after.is_none().then_some(&schedule.cron),
            after: schedule.after.as_deref(),
            time_zone: &schedule.time_zone,
            next_run: next_run(schedule),
            paused: schedule.paused,
            last_job: schedule.last_job.as_deref(),
            last_outcome: schedule.last_outcome,
            last_finished: schedule.last_finished_at.and_then(timestamp),
            last_error: schedule.last_error.as_deref(),
            last_success: schedule.last_success_at.and_then(timestamp),
            last_success_seconds: schedule.last_success_millis.map(seconds),
            failures: schedule.failures,
            failures_in_a_row: schedule.failures_in_a_row,
            applied_from: schedule.applied_from.as_deref(),
            spec: serde_json::from_str(&schedule.spec).ok(),
        }
    }
}

pub(super) fn next_run(schedule: &Schedule) -> Option<String> {
    let time = schedule.in_its_zone(schedule.next_run)?;
    Some(time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string())
}
