//! Jobs that recur.
//!
//! A schedule stores its next run. Whichever worker first moves that time on also queues the job,
//! in the same transaction. The new time is the first after now, so missed firings collapse into
//! one.
//!
//! A schedule that runs after another stores the last success of that one which it has followed, and
//! that moves on in the same way.

mod apply;
mod conflict;
pub(super) mod cron;
mod difference;
mod folder;
mod order;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

pub(crate) use self::conflict::Writers;
use self::cron::next_run;
pub(crate) use self::difference::{Action, KeyChange, Step};
pub(crate) use self::folder::Folder;
pub(crate) use self::order::Order;
use super::files::storable;
use super::queue::{Job, Queue, State, new_job_id};
use crate::error::{ensure, error};
use crate::job::{SPEC_VERSION, Workflow};
use crate::neo4j::cypher;
use crate::{Error, Result};

/// The next run of a schedule that runs after another. Workers of earlier releases then leave it alone.
const NEVER: i64 = (1 << 53) - 1;

/// Times are milliseconds since 1970 on the server's clock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Schedule {
    pub name: String,
    /// Empty where it runs after another.
    pub cron: String,
    pub after: Option<String>,
    /// The last success of that one for which it has queued a job.
    pub followed_at: Option<i64>,
    /// That one's last success, in a list of all schedules.
    #[serde(skip)]
    pub leader_success_at: Option<i64>,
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

/// What starts a schedule's job.
#[derive(Clone, PartialEq)]
pub(crate) enum Trigger {
    Cron(String),
    /// Each success of the schedule of this name.
    After(String),
}

impl Trigger {
    pub fn of(cron: Option<String>, after: Option<String>) -> Option<Self> {
        after.map(Self::After).or(cron.map(Self::Cron))
    }

    fn next_run(&self, time_zone: &str, now: i64) -> Result<i64> {
        match self {
            Self::Cron(cron) => next_run(cron, time_zone, now),
            Self::After(_) => cron::zone(time_zone).and(Ok(NEVER)),
        }
    }
}

/// What a user says of a schedule, checked.
#[derive(Clone)]
pub(crate) struct Definition {
    name: String,
    trigger: Trigger,
    time_zone: String,
    /// As it is stored.
    spec: String,
}

impl Definition {
    pub fn new(
        name: &str,
        trigger: Trigger,
        time_zone: Option<String>,
        spec: &Workflow,
    ) -> Result<Self> {
        ensure!(
            !name.trim().is_empty() && name.len() <= 200,
            Usage,
            "a schedule's name must have 1 to 200 bytes"
        );
        let time_zone = time_zone.unwrap_or_else(|| "UTC".into());
        trigger.next_run(&time_zone, Timestamp::now().as_millisecond())?;
        Ok(Self { name: name.into(), trigger, time_zone, spec: storable(spec)? })
    }
}

/// What `schedule update` may change.
pub(crate) struct Changes<'a> {
    pub trigger: Option<Trigger>,
    pub time_zone: Option<&'a str>,
    pub job: Option<&'a Workflow>,
}

impl Schedule {
    /// The first firing that has not been followed by a success.
    pub fn due_since(&self) -> i64 {
        let after = self.last_success_at.max(self.active_since);
        let due = match self.after {
            Some(_) => self.leader_success_at.filter(|&success| Some(success) > after),
            None => after.and_then(|after| next_run(&self.cron, &self.time_zone, after).ok()),
        };
        due.unwrap_or(self.next_run)
    }

    /// The success of the schedule that it runs after, if no job has been queued for that yet.
    pub fn unfollowed_success(&self) -> Option<i64> {
        self.leader_success_at
            .filter(|&success| Some(success) > self.followed_at.max(self.active_since))
    }

    fn trigger(&self) -> Trigger {
        self.after.clone().map_or_else(|| Trigger::Cron(self.cron.clone()), Trigger::After)
    }

    /// Makes it start `now`. What was due before is not made up for.
    fn start(&mut self, trigger: Trigger, time_zone: String, now: i64) -> Result<()> {
        (self.next_run, self.active_since) = (trigger.next_run(&time_zone, now)?, Some(now));
        (self.cron, self.after) = match trigger {
            Trigger::Cron(cron) => (cron, None),
            Trigger::After(leader) => (String::new(), Some(leader)),
        };
        self.time_zone = time_zone;
        Ok(())
    }

    fn definition(&self) -> Definition {
        let Self { name, time_zone, spec, .. } = self.clone();
        Definition { name, trigger: self.trigger(), time_zone, spec }
    }

    pub fn in_its_zone(&self, time: i64) -> Option<ZonedDateTime> {
        Timestamp::from_millisecond(time).and_then(|time| time.in_tz(&self.time_zone)).ok()
    }

    pub fn next_run_for_people(&self) -> String {
        match (&self.after, self.in_its_zone(self.next_run)) {
            (Some(leader), _) if !self.paused => format!("after {leader}"),
            (None, Some(time)) if !self.paused => time.strftime("%a %Y-%m-%d %H:%M %Z").to_string(),
            _ => "paused".into(),
        }
    }
}

fn unknown(name: &str) -> Error {
    error!(Input, "there is no schedule {name:?}; `linchpin schedule list` shows them")
}

impl Queue {
    pub fn add_schedule(&self, definition: &Definition) -> Result<Schedule> {
        let name = &definition.name;
        let schedule = definition.in_place_of(None, self.reader.now()?)?;
        self.rearrange(|schedules| {
            ensure!(
                schedules.iter().all(|other| other.name != *name),
                Input,
                "the schedule {name:?} exists; change it with `linchpin schedule update`, or choose \
                 another name"
            );
            schedules.push(schedule.clone());
            Ok(schedule.clone())
        })
    }

    pub fn schedules(&self) -> Result<Vec<Schedule>> {
        let mut schedules: Vec<Schedule> =
            self.reader.read(cypher!("schedule/list", { "name": null }))?;
        let order = Order::of(&schedules);
        let successes =
            Vec::from_iter(schedules.iter().map(|own| order.leaders(own).next()?.last_success_at));
        schedules
            .iter_mut()
            .zip(successes)
            .for_each(|(schedule, success)| schedule.leader_success_at = success);
        Ok(schedules)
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

    /// `change` is told the time.
    fn change_schedule(
        &self,
        name: &str,
        change: impl Fn(&mut Schedule, i64) -> Result<()>,
    ) -> Result<Schedule> {
        let now = self.reader.now()?;
        self.rearrange(|schedules| {
            let schedule = schedules
                .iter_mut()
                .find(|schedule| schedule.name == name)
                .ok_or_else(|| unknown(name))?;
            change(schedule, now).map(|()| schedule.clone())
        })
    }

    pub fn update_schedule(&self, name: &str, changes: &Changes) -> Result<Schedule> {
        let spec = changes.job.map(storable).transpose()?;
        self.change_schedule(name, |schedule, now| {
            if changes.trigger.is_some() || changes.time_zone.is_some() {
                let trigger = changes.trigger.clone().unwrap_or_else(|| schedule.trigger());
                let time_zone = changes.time_zone.unwrap_or(&schedule.time_zone).to_owned();
                schedule.start(trigger, time_zone, now)?;
            }
            if let Some(spec) = &spec {
                (schedule.spec, schedule.spec_version) = (spec.clone(), SPEC_VERSION);
            }
            Ok(())
        })
    }

    pub fn pause_schedule(&self, name: &str) -> Result<Schedule> {
        self.change_schedule(name, |schedule, _| {
            schedule.paused = true;
            Ok(())
        })
    }

    pub fn resume_schedule(&self, name: &str) -> Result<Schedule> {
        self.change_schedule(name, |schedule, now| match std::mem::take(&mut schedule.paused) {
            true => schedule.start(schedule.trigger(), schedule.time_zone.clone(), now),
            false => Ok(()),
        })
    }

    pub fn remove_schedule(&self, name: &str) -> Result<()> {
        self.rearrange(|schedules| {
            let at = schedules
                .iter()
                .position(|schedule| schedule.name == name)
                .ok_or_else(|| unknown(name))?;
            schedules.remove(at);
            Ok(())
        })
    }

    /// Queues the schedule's job unless one is under way, and returns its id. `turn` is the time that is
    /// due and the next one, and `success` that of the schedule which it runs after.
    fn fire(
        &self,
        name: &str,
        turn: Option<(i64, i64)>,
        success: Option<i64>,
    ) -> Result<Option<String>> {
        let id = new_job_id();
        let (due, next) = turn.unzip();
        let statement = cypher!("schedule/fire", { "name": name, "due": due, "next": next, "success": success, "id": id });
        Ok(self.writer.write::<bool>(statement)?.map(|_| id))
    }

    /// Queues a job for each of the schedules that runs after one which has succeeded.
    pub fn fire_followers(&self, schedules: &[Schedule]) -> Result<()> {
        for schedule in schedules.iter().filter(|schedule| !schedule.paused) {
            let Some(success) = schedule.unfollowed_success() else { continue };
            if let Some(id) = self.fire(&schedule.name, None, Some(success))? {
                tracing::info!(
                    job = id,
                    schedule = schedule.name,
                    after = schedule.after,
                    "queued by its schedule"
                );
            }
        }
        Ok(())
    }

    /// Fires once, even while paused, and leaves the next run as it is.
    pub fn run_schedule(&self, name: &str) -> Result<String> {
        match self.fire(name, None, None)? {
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
                    if let Some(id) = self.fire(name, Some((schedule.next_run, next)), None)? {
                        tracing::info!(job = id, schedule = name, "queued by its schedule");
                    }
                }
            }
        }
        Ok(())
    }
}
