//! What needs a person. Nothing here does I/O.

use serde::Serialize;

use super::{ScheduleStatus, Status, span};
use crate::worker::queue::State;
use crate::worker::schedule::Order;
use crate::worker::schedule::cron::next_run;

/// A worker fires a schedule within seconds, unless the server is away for a moment.
const GRACE_MILLISECONDS: i64 = 60_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum Kind {
    NoWorker,
    Failed,
    Overdue,
    HeldUp,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Problem {
    /// What is wrong.
    pub kind: Kind,
    /// The schedule that it concerns, if one.
    pub schedule: Option<String>,
    /// The same in words.
    pub text: String,
}

impl Problem {
    pub fn is_about(&self, schedule: &str) -> bool {
        self.schedule.as_deref() == Some(schedule)
    }

    pub fn is_about_all(&self) -> bool {
        self.kind == Kind::NoWorker
    }
}

impl Status {
    pub fn problems(&self) -> Vec<Problem> {
        let general = |kind, text| Problem { kind, schedule: None, text };
        let mut problems =
            Vec::from_iter(self.work_without_worker().map(|text| general(Kind::NoWorker, text)));
        // Whoever has paused a schedule knows of it.
        for status in self.schedules.iter().filter(|status| !status.schedule.paused) {
            let name = &status.schedule.name;
            let found = [
                (Kind::Failed, status.failure()),
                (Kind::Overdue, status.delay(self.now)),
                (Kind::HeldUp, self.hold_up(status)),
            ];
            problems.extend(found.into_iter().filter_map(|(kind, text)| {
                let text = format!("the schedule {name:?} {}", text?);
                Some(Problem { kind, schedule: Some(name.clone()), text })
            }));
        }
        problems.extend(self.failures.iter().map(|job| {
            let error = job.error.as_deref().unwrap_or_default();
            general(Kind::Failed, format!("job {} failed: {error}", job.id))
        }));
        problems
    }

    /// A paused schedule counts as known, and so does all that waits for it.
    pub(super) fn find_hold_ups(&mut self) {
        let order = Order::of(self.schedules.iter().map(|status| &status.schedule));
        let has_stopped = |status: &&ScheduleStatus| {
            status.failure().is_some() || status.last_outcome() == Some(State::Cancelled)
        };
        let stopped = foldhash::HashSet::from_iter(
            self.schedules.iter().filter(has_stopped).map(|status| &status.schedule.name),
        );
        let causes = Vec::from_iter(self.schedules.iter().map(|status| {
            let leaders = order.leaders(&status.schedule).take_while(|leader| !leader.paused);
            leaders.map(|leader| &leader.name).find(|name| stopped.contains(name)).cloned()
        }));
        self.schedules.iter_mut().zip(causes).for_each(|(status, cause)| status.held_up_by = cause);
    }

    fn hold_up(&self, status: &ScheduleStatus) -> Option<String> {
        let leader = status.schedule.after.as_ref()?;
        let cause = match &status.held_up_by {
            Some(failed) if failed == leader => "whose last job did not succeed".into(),
            Some(failed) => format!("which waits for {failed:?}, whose last job did not succeed"),
            None if self.schedules.iter().all(|other| other.schedule.name != *leader) => {
                "which no longer exists".into()
            }
            None => return None,
        };
        Some(format!("is held up: it runs after {leader:?}, {cause}"))
    }

    fn work_without_worker(&self) -> Option<String> {
        if self.live_workers().next().is_some() {
            return None;
        }
        let last = self.workers.iter().max_by_key(|worker| worker.seen_at);
        let work = match self.under_way.len() {
            // If cron starts no further worker, the schedule will be overdue.
            0 if last.is_some_and(|worker| worker.once) => return None,
            0 if self.schedules.iter().all(|status| status.schedule.paused) => return None,
            0 => "no schedule will fire".into(),
            1 => "1 job waits".into(),
            count => format!("{count} jobs wait"),
        };
        let seen = last.and_then(|worker| worker.seen_at);
        let seen = seen.map(|time| format!(" (the last was seen {} ago)", span(self.now - time)));
        let seen = seen.unwrap_or_default();
        Some(format!("no worker is alive{seen}, so {work}; start `linchpin worker`"))
    }
}

impl ScheduleStatus {
    fn failure(&self) -> Option<String> {
        let count = self.schedule.failures_in_a_row;
        let times = if count > 1 { format!(" {count} times in a row") } else { String::new() };
        if self.last_outcome() == Some(State::Failed) {
            let error = self.schedule.last_error.as_ref().map(|error| format!(": {error}"));
            return Some(format!("failed{times}{}", error.unwrap_or_default()));
        }
        (count > 0).then(|| format!("failed{times}, and has not succeeded since"))
    }

    fn delay(&self, now: i64) -> Option<String> {
        let schedule = &self.schedule;
        let waiting = schedule.unfollowed_success();
        let late = now - waiting.filter(|_| self.under_way.is_none()).unwrap_or(schedule.next_run);
        if late > GRACE_MILLISECONDS {
            return Some(format!("is overdue: it should have fired {} ago", span(late)));
        }
        // A job under way makes its schedule skip firings, which is normal if it always takes so long.
        let job = self.under_way.as_ref()?;
        let skipped = waiting
            .or_else(|| next_run(&schedule.cron, &schedule.time_zone, job.submitted_at).ok())?;
        let age = now - job.submitted_at;
        let usual = self.usual_milliseconds().or(schedule.last_success_millis).unwrap_or(0);
        (now - skipped > GRACE_MILLISECONDS && age > 2 * usual).then(|| {
            format!("is overdue: its job {} is still {} after {}", job.id, job.state, span(age))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Kind::{Failed, NoWorker, Overdue};
    use super::*;
    use crate::worker::presence::WorkerRecord;
    use crate::worker::schedule::Schedule;
    use crate::worker::status::Run;

    const HOUR: i64 = 3_600_000;

    /// At half past, of an hourly schedule and a live worker.
    fn kinds(change: impl FnOnce(&mut Status, &mut ScheduleStatus)) -> Vec<Kind> {
        let schedule = Schedule {
            cron: "0 * * * *".into(),
            time_zone: "UTC".into(),
            next_run: 11 * HOUR,
            ..Schedule::default()
        };
        let mut hourly = ScheduleStatus { schedule, ..ScheduleStatus::default() };
        let workers = vec![WorkerRecord { is_alive: true, ..WorkerRecord::default() }];
        let mut status = Status { now: 21 * HOUR / 2, workers, ..Status::default() };
        change(&mut status, &mut hourly);
        status.schedules.push(hourly);
        status.problems().iter().map(|problem| problem.kind).collect()
    }

    fn queued(at: i64) -> crate::worker::status::OpenJob {
        let job = serde_json::json!({ "id": "j", "state": "queued", "submittedAt": at });
        serde_json::from_value(job).unwrap()
    }

    #[test]
    fn work_needs_a_worker_unless_cron_starts_one() {
        let by_cron = || vec![WorkerRecord { once: true, ..WorkerRecord::default() }];
        assert_eq!(kinds(|_, _| {}), []);
        assert_eq!(kinds(|status, _| status.workers[0].is_alive = false), [NoWorker]);
        assert_eq!(kinds(|status, _| status.workers = by_cron()), []);
        let waiting = kinds(|status, _| {
            status.workers = by_cron();
            status.under_way.push(queued(10 * HOUR));
        });
        assert_eq!(waiting, [NoWorker]);
    }

    #[test]
    fn a_failure_counts_until_a_success_or_a_pause() {
        let failing = |hourly: &mut ScheduleStatus| {
            hourly.schedule.failures_in_a_row = 1;
            hourly.schedule.last_outcome = Some(State::Cancelled);
        };
        assert_eq!(kinds(|_, hourly| failing(hourly)), [Failed]);
        let paused = kinds(|status, hourly| {
            failing(hourly);
            hourly.schedule.paused = true;
            hourly.schedule.next_run = 0;
            status.workers.clear();
        });
        assert_eq!(paused, []);
    }

    #[test]
    fn a_missed_firing_is_overdue_unless_the_job_always_takes_that_long() {
        assert_eq!(kinds(|_, hourly| hourly.schedule.next_run = 10 * HOUR), [Overdue]);
        assert_eq!(kinds(|_, hourly| hourly.under_way = Some(queued(10 * HOUR))), []);
        assert_eq!(kinds(|_, hourly| hourly.under_way = Some(queued(9 * HOUR))), [Overdue]);
        let always_long = kinds(|_, hourly| {
            hourly.under_way = Some(queued(9 * HOUR));
            let run = Run { state: State::Done, started_at: Some(0), finished_at: 2 * HOUR };
            hourly.runs = vec![run; 3];
        });
        assert_eq!(always_long, []);
    }
}
