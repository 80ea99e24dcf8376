//! `status`: the workers, the queue and the schedules on one screen. Changes nothing.

use serde_json::json;

use super::answers::StatusAnswer;
use super::console::Listing;
use super::session::Session;
use crate::Result;
use crate::error::ensure;
use crate::formats::write::output::printable;
use crate::job::output::text::table_of;
use crate::worker::queue::State;
use crate::worker::status::{Problem, ScheduleStatus, Status, span};

/// The rest of a long queue is only counted.
const SHOWN_JOBS: usize = 20;

pub(super) fn run(listing: &Listing, session: &Session) -> Result<()> {
    let status = session.queue_to_look_at()?.status()?;
    let problems = status.problems();
    let answer = json!(StatusAnswer::of(&status, &problems));
    session.console.answer(listing, &answer, || text(&status, &problems))?;
    let count = problems.len();
    let subject = if count == 1 { "thing needs" } else { "things need" };
    ensure!(count == 0, Failed, "{count} {subject} a person");
    Ok(())
}

fn text(status: &Status, problems: &[Problem]) -> String {
    let ago = |time: i64| format!("{} ago", span(status.now - time));
    let workers = Vec::from_iter(status.live_workers().map(|worker| {
        let started = worker.started_at.map(ago);
        json!({ "worker": worker.name, "version": worker.version, "started": started, "job": worker.job })
    }));
    let mut jobs = Vec::from_iter(&status.under_way);
    jobs.sort_by_key(|job| job.state != State::Running);
    let jobs = Vec::from_iter(jobs.into_iter().take(SHOWN_JOBS).map(|job| {
        json!({
            "job": job.id,
            "state": job.state,
            "schedule": job.schedule,
            "submitted": ago(job.submitted_at),
            "stage": job.doing(),
        })
    }));
    let schedule_row = |row: &ScheduleStatus| {
        json!({
            "schedule": row.schedule.name,
            "now": row.under_way.as_ref().map(|job| job.state),
            "last": row.last_outcome(),
            "ended": row.last_finished_at().map(ago),
            "took": row.last_milliseconds().map(span),
            "usually": row.usual_milliseconds().map(span),
            "next run": row.schedule.next_run_for_people(),
            "error": row.schedule.last_error.as_deref().map(crate::formats::excerpt),
        })
    };
    let schedules = Vec::from_iter(status.schedules.iter().map(schedule_row));
    let [running, queued] = [State::Running, State::Queued].map(|state| status.count(state));
    let mut text = String::new();
    for (heading, rows) in [
        (format!("Workers: {} alive", workers.len()), workers),
        (format!("Queue: {running} running, {queued} queued"), jobs),
        (format!("Schedules: {}", schedules.len()), schedules),
    ] {
        let table = if rows.is_empty() { String::new() } else { table_of(&rows) };
        text += &format!("{heading}\n{table}\n");
    }
    text += if problems.is_empty() { "All is well.\n" } else { "Needs a person:\n" };
    text.extend(problems.iter().map(|problem| format!("- {}\n", printable(&problem.text))));
    text
}
