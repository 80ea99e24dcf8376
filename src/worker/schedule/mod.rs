//! Jobs that recur.
//!
//! A schedule stores its next run. Whichever worker first moves that time on also queues the job,
//! in the same transaction. The new time is the first after now, so missed firings collapse into
//! one.

mod apply;
mod conflict;
pub(super) mod cron;
mod difference;
mod folder;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::conflict::Writers;
use self::cron::next_run;
pub(crate) use self::difference::{Action, KeyChange, Step};
pub(crate) use self::folder::Folder;
use super::files::storable;
use super::queue::{Job, Queue, State, new_job_id};
use crate::error::{ensure, error};
use crate::job::{JobSpec, SPEC_VERSION};
use crate::neo4j::cypher;
use crate::{Error, Result};

/// Times are milliseconds since 1970 on the server's clock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Schedule {
    pub name: String,
    pub cron: String,
    pub time_zone: String,
    pub spec: String,
    pub spec_version: u64,
    pub next_run: i64,
    pub paused: bool,
    /// When it was added, resumed or given other times.
    pub active_since: Option<i64>,
    /// The folder whose file it is.
    pub applied_from: Option<String>,
    pub last_job: Option<String>,
    pub last_outcome: Option<State>,
    pub last_finished_at: Option<i64>,
    pub last_error: Option<String>,
    pub last_success_at: Option<i64>,
    pub last_success_millis: Option<i64>,
    pub failures: u64,
    pub failures_in_a_row: u64,
}

/// What a user says of a schedule, checked.
#[derive(Clone)]
pub(crate) struct Definition {
    name: String,
    cron: String,
    time_zone: String,
    /// As it is stored.
    spec: String,
}

impl Definition {
    pub fn new(
        name: &str,
        cron: String,
        time_zone: Option<String>,
        spec: &JobSpec,
    ) -> Result<Self> {
        ensure!(
            !name.trim().is_empty() && name.len() <= 200,
            Usage,
            "a schedule's name must have 1 to 200 bytes"
        );
        let time_zone = time_zone.unwrap_or_else(|| "UTC".into());
        next_run(&cron, &time_zone, Timestamp::now().as_millisecond())?;
        Ok(Self { name: name.into(), cron, time_zone, spec: storable(spec)? })
    }
}

/// What `schedule update` may change.
pub(crate) struct Changes<'a> {
    pub cron: Option<&'a str>,
    pub time_zone: Option<&'a str>,
    pub spec: Option<&'a JobSpec>,
}

impl Schedule {
    /// The first firing that has not been followed by a success.
    pub fn due_since(&self) -> i64 {
        let after = self.last_success_at.max(self.active_since);
        let due = after.and_then(|after| next_run(&self.cron, &self.time_zone, after).ok());
        due.unwrap_or(self.next_run)
    }

    fn definition(&self) -> Definition {
        let Self { name, cron, time_zone, spec, .. } = self.clone();
        Definition { name, cron, time_zone, spec }
    }

    pub fn in_its_zone(&self, time: i64) -> Option<ZonedDateTime> {
        Timestamp::from_millisecond(time).and_then(|time| time.in_tz(&self.time_zone)).ok()
    }

    pub fn next_run_for_people(&self) -> String {
        match self.in_its_zone(self.next_run).filter(|_| !self.paused) {
            Some(time) => time.strftime("%a %Y-%m-%d %H:%M %Z").to_string(),
            None => "paused".into(),
        }
    }
}

/// The next run and the start of a schedule that gets these times now.
fn starting(cron: &str, time_zone: &str, now: i64) -> Result<(i64, Option<i64>)> {
    Ok((next_run(cron, time_zone, now)?, Some(now)))
}

fn unknown(name: &str) -> Error {
    error!(Input, "there is no schedule {name:?}; `linchpin schedule list` shows them")
}

impl Queue {
    pub fn add_schedule(&self, definition: &Definition) -> Result<Schedule> {
        let name = &definition.name;
        let schedule = definition.in_place_of(None, self.reader.now()?)?;
        let added = self.writer.write::<bool>(cypher!("schedule/add", { "schedule": schedule }))?;
        ensure!(
            added.is_some(),
            Input,
            "the schedule {name:?} exists; change it with `linchpin schedule update`, or choose \
             another name"
        );
        Ok(schedule)
    }

    pub fn schedules(&self) -> Result<Vec<Schedule>> {
        self.reader.read(cypher!("schedule/list", { "name": null }))
    }

    pub fn schedule(&self, name: &str) -> Result<Schedule> {
        let mut found = self.reader.read(cypher!("schedule/list", { "name": name }))?;
        found.pop().ok_or_else(|| unknown(name))
    }

    /// The day on which the job was queued, so that every attempt has the same: in its schedule's
    /// time zone, or else in this machine's.
    pub(super) fn date_of(&self, job: &Job) -> Result<jiff::civil::Date> {
        let schedules: Vec<Schedule> = match &job.schedule {
            Some(name) => self.reader.read(cypher!("schedule/list", { "name": name }))?,
            None => Vec::new(),
        };
        let zone = schedules.first().and_then(|schedule| TimeZone::get(&schedule.time_zone).ok());
        let time = Timestamp::from_millisecond(job.submitted_at).unwrap_or_default();
        Ok(zone.unwrap_or_else(TimeZone::system).to_datetime(time).date())
    }

    fn change_schedule(&self, name: &str, changes: &Value) -> Result<Schedule> {
        let statement = cypher!("schedule/update", { "name": name, "changes": changes });
        self.writer.write(statement)?.ok_or_else(|| unknown(name))
    }

    /// The fields of a schedule that starts now with these times.
    fn starting(&self, cron: &str, time_zone: &str) -> Result<Value> {
        let (next, now) = starting(cron, time_zone, self.reader.now()?)?;
        Ok(json!({ "cron": cron, "timeZone": time_zone, "nextRun": next, "activeSince": now }))
    }

    pub fn update_schedule(&self, name: &str, changes: &Changes) -> Result<Schedule> {
        let old = self.schedule(name)?;
        let mut fields = match (changes.cron, changes.time_zone) {
            (None, None) => json!({}),
            (cron, zone) => {
                self.starting(cron.unwrap_or(&old.cron), zone.unwrap_or(&old.time_zone))?
            }
        };
        if let Some(spec) = changes.spec {
            fields["spec"] = storable(spec)?.into();
            fields["specVersion"] = SPEC_VERSION.into();
        }
        self.change_schedule(name, &fields)
    }

    pub fn pause_schedule(&self, name: &str) -> Result<Schedule> {
        self.change_schedule(name, &json!({ "paused": true }))
    }

    /// What was due during the pause is not made up for.
    pub fn resume_schedule(&self, name: &str) -> Result<Schedule> {
        let old = self.schedule(name)?;
        if !old.paused {
            return Ok(old);
        }
        let mut fields = self.starting(&old.cron, &old.time_zone)?;
        fields["paused"] = false.into();
        self.change_schedule(name, &fields)
    }

    pub fn remove_schedule(&self, name: &str) -> Result<()> {
        let removed = self.writer.write::<bool>(cypher!("schedule/remove", { "name": name }))?;
        removed.map(drop).ok_or_else(|| unknown(name))
    }

    /// Queues the schedule's job unless one is under way, and returns its id. `turn` is the time
    /// that is due and the next one.
    fn fire(&self, name: &str, turn: Option<(i64, i64)>) -> Result<Option<String>> {
        let id = new_job_id();
        let (due, next) = turn.unzip();
        let statement =
            cypher!("schedule/fire", { "name": name, "due": due, "next": next, "id": id });
        Ok(self.writer.write::<bool>(statement)?.map(|_| id))
    }

    /// Fires once, even while paused, and leaves the next run as it is.
    pub fn run_schedule(&self, name: &str) -> Result<String> {
        match self.fire(name, None)? {
            Some(id) => Ok(id),
            None => {
                let job = self.schedule(name)?.last_job.unwrap_or_default();
                Err(error!(Input, "the schedule {name:?} already has the job {job} under way"))
            }
        }
    }

    /// Queues a job for each of the schedules that is due.
    pub fn fire_schedules(&self, schedules: &[Schedule]) -> Result<()> {
        let now = self.reader.now()?;
        for schedule in
            schedules.iter().filter(|schedule| !schedule.paused && schedule.next_run <= now)
        {
            let name = &schedule.name;
            match next_run(&schedule.cron, &schedule.time_zone, now) {
                Err(cause) => tracing::error!(schedule = name, "{cause}"),
                Ok(next) => {
                    if let Some(id) = self.fire(name, Some((schedule.next_run, next)))? {
                        tracing::info!(job = id, schedule = name, "queued by its schedule");
                    }
                }
            }
        }
        Ok(())
    }
}
