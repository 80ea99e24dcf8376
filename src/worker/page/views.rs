//! The overview and the page of one schedule. The templates escape every text.

use serde::Deserialize;
use serde_json::{Value, json};

use super::chart::{self, Bar};
use crate::error::error;
use crate::job::{Record, StepRecord, TopMovement};
use crate::worker::queue::{Job, Queue, State};
use crate::worker::schedule::Schedule;
use crate::worker::status::{Problem, Run, ScheduleStatus, Status, span};
use crate::{Error, Result};

const SHOWN_RUNS: u32 = 30;
/// Of longer lists the rest is only counted.
const SHOWN_LINES: usize = 10;

pub(super) fn overview(queue: &Queue) -> Result<String> {
    let status = queue.status()?;
    let problems = status.problems();
    let ago = |time: i64| span(status.now - time);
    let workers = status.live_workers().map(|worker| {
        json!({ "name": worker.name, "version": worker.version, "age": worker.started_at.map(ago) })
    });
    let mut jobs = Vec::from_iter(&status.under_way);
    jobs.sort_by_key(|job| job.state != State::Running);
    let jobs = jobs.into_iter().map(|job| {
        json!({
            "name": job.schedule.as_ref().unwrap_or(&job.id),
            "state": job.state,
            "doing": job.doing(),
            "age": ago(job.submitted_at),
        })
    });
    let mut schedules =
        Vec::from_iter(status.schedules.iter().map(|row| summary(row, &status, &problems)));
    schedules.sort_by_key(|summary| summary["needs_a_person"] != true);
    let data = json!({
        "clock": clock(&status),
        "problems": problems,
        "workers": Vec::from_iter(workers),
        "jobs": Vec::from_iter(jobs),
        "schedules": schedules,
        "shown": SHOWN_LINES,
    });
    render("overview.html", &data)
}

pub(super) fn schedule(queue: &Queue, name: &str) -> Result<String> {
    let status = queue.status()?;
    let row = status.schedules.iter().find(|row| row.schedule.name == name);
    let row = row.ok_or_else(|| error!(Input, "there is no schedule {name:?}"))?;
    let mut problems = status.problems();
    problems.retain(|problem| problem.is_about(name) || problem.is_about_all());
    let jobs = queue.list(None, Some(name), SHOWN_RUNS)?;
    let mut runs = Vec::from_iter(jobs.iter().map(|job| RunView::of(job, &row.schedule)));
    add_top_movements(runs.iter_mut().map(|run| &mut run.record));
    let ended = || runs.iter().filter(|run| run.job.finished_at.is_some());
    let chart = |title: &str, value: &dyn Fn(&RunView) -> Option<f64>, label: fn(f64) -> String| {
        let bar = |run: &RunView| {
            let shown = value(run).map_or_else(|| "unknown".into(), label);
            let tooltip = format!("{}: {shown}, {}", run.started, run.job.state);
            Bar { value: value(run), state: run.job.state, tooltip }
        };
        json!({ "title": title, "chart": chart::placed(ended().map(bar), label) })
    };
    let count = |count: f64| grouped(count as usize);
    let data = json!({
        "clock": clock(&status),
        "problems": problems,
        "shown": SHOWN_LINES,
        "schedule": summary(row, &status, &problems),
        "charts": [
            chart("Duration", &|run| Some(run.milliseconds? as f64), |time| span(time as i64)),
            chart("Nodes", &|run| Some(run.size.nodes? as f64), count),
            chart("Edges", &|run| Some(run.size.edges? as f64), count),
        ],
        "period": [ended().next_back().map(|run| &run.started), ended().next().map(|run| &run.started)],
        "runs": Vec::from_iter(runs.iter().map(RunView::describe)),
    });
    render("schedule.html", &data)
}

pub(super) fn failure(cause: &Error) -> String {
    render("failure.html", &json!({ "cause": cause.to_string() })).unwrap_or_default()
}

fn clock(status: &Status) -> Option<String> {
    let now = jiff::Timestamp::from_millisecond(status.now).ok()?;
    Some(now.strftime("%Y-%m-%d %H:%M:%S UTC").to_string())
}

fn summary(row: &ScheduleStatus, status: &Status, problems: &[Problem]) -> Value {
    let schedule = &row.schedule;
    let bar = |run: &Run| {
        let value = run.milliseconds().map(|time| time as f64);
        Bar { value, state: run.state, tooltip: String::new() }
    };
    json!({
        "name": schedule.name,
        "query": String::from_iter(url::form_urlencoded::byte_serialize(schedule.name.as_bytes())),
        "times": schedule.after.as_ref().map_or_else(|| format!("{} ({})", schedule.cron, schedule.time_zone), |leader| format!("runs when {leader} has succeeded")),
        "needs_a_person": problems.iter().any(|problem| problem.is_about(&schedule.name)),
        "now": row.under_way.as_ref().map(|job| job.state),
        "outcome": row.last_outcome(),
        "ago": row.last_finished_at().map(|time| span(status.now - time)),
        "took": row.last_milliseconds().map(span),
        "usual": row.usual_milliseconds().map(span),
        "next": schedule.next_run_for_people(),
        "error": schedule.last_error,
        "chart": chart::placed(row.runs.iter().map(bar), |time| span(time as i64)),
    })
}

/// What a record has of them, if the run came that far.
#[derive(Default, Deserialize)]
struct Size {
    nodes: Option<usize>,
    edges: Option<usize>,
}

struct RunView<'a> {
    job: &'a Job,
    started: String,
    milliseconds: Option<i64>,
    size: Size,
    record: Record,
}

impl<'a> RunView<'a> {
    fn of(job: &'a Job, schedule: &Schedule) -> Self {
        let text = job.record.as_deref().unwrap_or_default();
        let started = schedule.in_its_zone(job.started_at.unwrap_or(job.submitted_at));
        let started = started.map(|time| time.strftime("%Y-%m-%d %H:%M").to_string());
        Self {
            job,
            started: started.unwrap_or_default(),
            milliseconds: job.finished_at.zip(job.started_at).map(|(end, start)| end - start),
            size: serde_json::from_str(text).unwrap_or_default(),
            record: serde_json::from_str(text).unwrap_or_default(),
        }
    }

    fn describe(&self) -> Value {
        let Self { job, record, size, .. } = self;
        let step = |step: &StepRecord| {
            json!({
                "name": step.name,
                "state": step.state,
                "outcome": step.outcome(job.state != State::Running),
                "details": step.run.as_ref().map(details),
            })
        };
        json!({
            "id": job.id,
            "state": job.state,
            "started": self.started,
            "took": self.milliseconds.map(span),
            "nodes": size.nodes.filter(|&nodes| nodes > 0 || record.steps.is_empty()).map(grouped),
            "edges": size.edges.filter(|&edges| edges > 0 || record.steps.is_empty()).map(grouped),
            "changed": record.changed.map(grouped),
            "stage": job.stage,
            "error": job.error,
            "details": details(record),
            "steps": Vec::from_iter(record.steps.iter().map(step)),
        })
    }
}

/// Of a job, or of one of its steps.
fn details(record: &Record) -> Value {
    json!({
        "phases": record.phase_times(),
        "notices": record.notices,
        "top": record.top_movement,
        "clusters": record.cluster_changes.as_ref().map(|changes| json!({ "counts": changes.counts(), "named": changes.named() })),
    })
}

/// A job that writes compares its top with the stored one. For others the records, newest first, tell.
fn add_top_movements<'a>(records: impl DoubleEndedIterator<Item = &'a mut Record>) {
    let name = |row: &Value| match [&row["node"], &row["source"], &row["target"]].map(Value::as_str)
    {
        [Some(node), ..] => Some(node.to_owned()),
        [_, source, target] => Some(format!("{} – {}", source?, target?)),
    };
    let mut before: Option<Vec<String>> = None;
    for record in records.rev() {
        let now = Vec::from_iter(record.top.iter().filter_map(name));
        if now.is_empty() {
            continue;
        }
        if let (None, Some(before)) = (&record.top_movement, &before) {
            record.top_movement = Some(TopMovement::between(before, &now, now.len()));
        }
        before = Some(now);
    }
}

/// With a comma between the thousands.
fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn render(template: &str, data: &Value) -> Result<String> {
    let sources = [
        ("frame.html", include_str!("frame.html")),
        ("overview.html", include_str!("overview.html")),
        ("schedule.html", include_str!("schedule.html")),
        ("failure.html", include_str!("failure.html")),
    ];
    crate::report::fill_template(&sources, template, data)
}

#[test]
fn the_top_of_a_job_that_writes_nothing_is_compared_across_a_failure() {
    let record = |names: &[&str]| Record {
        top: names.iter().map(|name| json!({ "node": name })).collect(),
        ..Record::default()
    };
    let mut records = [record(&["a", "c"]), record(&[]), record(&["b", "a"])];
    add_top_movements(records.iter_mut());
    let movements = json!(records.map(|record| record.top_movement));
    assert_eq!(movements, json!([{ "top": 2, "entered": ["c"], "left": ["b"] }, null, null]));
}
