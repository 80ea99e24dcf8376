//! Jobs that recur.
//!
//! A schedule stores its next run. Whichever worker first moves that time on also queues the job,
//! in the same transaction. The new time is the first after now, so missed firings collapse into
//! one.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::cron::next_run;
use super::files::storable;
use super::queue::{Queue, State, new_job_id};
use crate::error::{ensure, error};
use crate::job::plan::Source;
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
    pub last_job: Option<String>,
    pub last_outcome: Option<State>,
    pub last_finished_at: Option<i64>,
    pub last_error: Option<String>,
    pub last_success_at: Option<i64>,
    pub last_success_millis: Option<i64>,
    pub failures: u64,
    pub failures_in_a_row: u64,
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

    fn source(&self) -> Option<Source> {
        Some(JobSpec::from_json(&self.spec).ok()?.plan().ok()?.source)
    }

    /// Says so if both would write one property on the same nodes.
    fn conflict(&self, other: &Self) -> Option<String> {
        let sources = [self.source()?, other.source()?];
        let [ours, theirs] = [sources[0].neo4j()?, sources[1].neo4j()?];
        let ground = ours
            .selection
            .common_ground(&theirs.selection)
            .filter(|_| ours.wanted.writes == theirs.wanted.writes)?;
        let [ours, theirs] = [ours.write.as_ref()?, theirs.write.as_ref()?].map(|write| {
            let written = write.targets.iter().filter(|target| target.is_written());
            Vec::from_iter(written.map(|target| &target.property))
        });
        let property = ours.into_iter().find(|property| theirs.contains(property))?;
        Some(format!(
            "warning: the schedule {:?} also writes {property:?} on {ground}, so each would \
             replace the other's values; give one of them another property with write-as",
            other.name
        ))
    }
}

fn unknown(name: &str) -> Error {
    error!(Input, "there is no schedule {name:?}; `linchpin schedule list` shows them")
}

impl Queue {
    pub fn add_schedule(
        &self,
        name: &str,
        cron: &str,
        time_zone: &str,
        spec: &JobSpec,
    ) -> Result<Schedule> {
        ensure!(
            !name.trim().is_empty() && name.len() <= 200,
            Usage,
            "a schedule's name must have 1 to 200 bytes"
        );
        let now = self.reader.now()?;
        let schedule = Schedule {
            name: name.into(),
            cron: cron.into(),
            time_zone: time_zone.into(),
            spec: storable(spec)?,
            spec_version: SPEC_VERSION,
            next_run: next_run(cron, time_zone, now)?,
            active_since: Some(now),
            ..Schedule::default()
        };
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

    pub fn conflicts(&self, schedule: &Schedule) -> Result<Vec<String>> {
        let others = self.schedules()?.into_iter().filter(|other| other.name != schedule.name);
        Ok(others.filter_map(|other| schedule.conflict(&other)).collect())
    }

    fn change_schedule(&self, name: &str, changes: &Value) -> Result<Schedule> {
        let statement = cypher!("schedule/update", { "name": name, "changes": changes });
        self.writer.write(statement)?.ok_or_else(|| unknown(name))
    }

    /// The fields of a schedule that starts now with these times.
    fn starting(&self, cron: &str, time_zone: &str) -> Result<Value> {
        let now = self.reader.now()?;
        let next = next_run(cron, time_zone, now)?;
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
