//! Jobs that recur.
//!
//! A schedule stores its next run. Whichever worker first moves that time on also queues the job, in
//! the same transaction. The new time is the first after now, so missed firings collapse into one.

use croner::Cron;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use serde::{Deserialize, Serialize};

use super::queue::{Queue, new_job_id};
use crate::Result;
use crate::error::{ensure, error};
use crate::job::{JobSpec, SPEC_VERSION};
use crate::neo4j::cypher;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Schedule {
    pub name: String,
    pub cron: String,
    pub time_zone: String,
    pub spec: String,
    pub spec_version: u64,
    /// Milliseconds since 1970.
    pub next_run: i64,
    pub last_job: Option<String>,
}

/// The first firing after `now`, both in milliseconds since 1970.
///
/// A time of day that a clock change skips fires when the gap ends, and one that it repeats fires
/// once. A pattern for every hour follows the hours as they really pass.
pub(crate) fn next_run(cron: &str, time_zone: &str, now: i64) -> Result<i64> {
    let invalid = |cause: &dyn std::fmt::Display| error!(Usage, "--cron {cron:?}: {cause}");
    ensure!(
        cron.split_whitespace().count() == 5,
        Usage,
        "--cron {cron:?} must have five fields: minute, hour, day of month, month, day of week"
    );
    let pattern: Cron = cron.parse().map_err(|cause| invalid(&cause))?;
    let zone = TimeZone::get(time_zone)
        .map_err(|_| error!(Usage, "--time-zone {time_zone:?} is not a zone such as Europe/Budapest or UTC"))?;
    let now = Timestamp::from_second(now.div_euclid(1000)).map_err(|cause| invalid(&cause))?;
    let mut after = now.to_zoned_datetime(zone);
    loop {
        let next = pattern.find_next_occurrence(&after, false).map_err(|_| invalid(&"it never fires"))?;
        if next.timestamp() > now {
            return Ok(next.timestamp().as_millisecond());
        }
        after = after.checked_add(1.minute()).map_err(|cause| invalid(&cause))?;
    }
}

impl Queue {
    pub fn add_schedule(&self, name: &str, cron: &str, time_zone: &str, spec: &JobSpec) -> Result<Schedule> {
        ensure!(!name.trim().is_empty() && name.len() <= 200, Usage, "a schedule's name must have 1 to 200 bytes");
        let (spec, next_run) = (super::files::storable(spec)?, next_run(cron, time_zone, self.reader.now()?)?);
        let schedule = Schedule {
            name: name.into(),
            cron: cron.into(),
            time_zone: time_zone.into(),
            spec,
            spec_version: SPEC_VERSION,
            next_run,
            last_job: None,
        };
        let added = self.writer.write::<bool>(cypher!("schedule/add", { "schedule": schedule }))?;
        ensure!(added.is_some(), Input, "the schedule {name:?} exists; remove it first, or choose another name");
        Ok(schedule)
    }

    pub fn schedules(&self, due_by: Option<i64>) -> Result<Vec<Schedule>> {
        self.reader.read(cypher!("schedule/list", { "dueBy": due_by }))
    }

    pub fn remove_schedule(&self, name: &str) -> Result<()> {
        let removed = self.writer.write::<bool>(cypher!("schedule/remove", { "name": name }))?;
        ensure!(removed.is_some(), Input, "there is no schedule {name:?}; `linchpin schedule list` shows them");
        Ok(())
    }

    /// Queues a job for each schedule that is due and has none under way.
    pub fn fire_schedules(&self) -> Result<()> {
        let now = self.reader.now()?;
        for Schedule { name, cron, time_zone, next_run: due, .. } in self.schedules(Some(now))? {
            let Ok(next) =
                next_run(&cron, &time_zone, now).inspect_err(|cause| tracing::error!(schedule = name, "{cause}"))
            else {
                continue;
            };
            let id = new_job_id();
            if self
                .writer
                .write::<bool>(cypher!("schedule/fire", { "name": name, "due": due, "next": next, "id": id }))?
                .is_some()
            {
                tracing::info!(job = id, schedule = name, "queued by its schedule");
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn firings(cron: &str, from: &str, count: usize) -> Vec<String> {
        let next = |&now: &i64| next_run(cron, "Europe/Berlin", now).ok();
        let times = std::iter::successors(Some(from.parse::<Timestamp>().unwrap().as_millisecond()), next);
        times
            .skip(1)
            .take(count)
            .map(|time| Timestamp::from_millisecond(time).unwrap().strftime("%d %H:%M").to_string())
            .collect()
    }

    #[test]
    fn a_nightly_time_fires_once_across_clock_changes() {
        assert_eq!(firings("30 2 * * *", "2027-03-27T00:00Z", 3), ["27 01:30", "28 01:00", "29 00:30"]);
        assert_eq!(firings("30 2 * * *", "2027-10-30T00:00Z", 3), ["30 00:30", "31 00:30", "01 01:30"]);
        assert_eq!(firings("30 2 * * *", "2027-10-31T01:10Z", 1), ["01 01:30"]);
    }

    #[test]
    fn an_hourly_pattern_follows_real_hours() {
        assert_eq!(firings("30 * * * *", "2027-10-30T23:00Z", 4), ["30 23:30", "31 00:30", "31 01:30", "31 02:30"]);
        assert_eq!(firings("30 * * * *", "2027-03-28T00:00Z", 3), ["28 00:30", "28 01:30", "28 02:30"]);
    }

    #[test]
    fn bad_patterns_and_zones_are_refused() {
        for (cron, zone) in
            [("* * * * * *", "UTC"), ("61 * * * *", "UTC"), ("0 0 30 2 *", "UTC"), ("* * * * *", "Mars/Base")]
        {
            assert!(next_run(cron, zone, 0).is_err(), "{cron} {zone}");
        }
    }
}
