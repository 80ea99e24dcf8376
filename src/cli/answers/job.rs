//! A queued job, as `job show` and `job list` have it.

use serde::Serialize;
use serde_json::Value;

use super::timestamp;
use crate::worker::queue::{Job, State};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct JobAnswer<'a> {
    /// The job's id.
    id: &'a str,
    /// Where it stands.
    state: State,
    /// Its command, or `run` for a job of several steps.
    command: Value,
    /// The data set, file, labels or query that it reads.
    source: Option<Value>,
    /// What it is doing, in words.
    stage: Option<&'a str>,
    /// How much of that stage is done, from 0 to 1.
    progress: Option<f64>,
    /// Whether somebody has asked to cancel it.
    cancel_requested: bool,
    /// How often a worker has started it.
    attempt: u32,
    /// The transient errors and lost workers that count against `max_attempts`.
    failures: u32,
    /// The worker of the latest attempt.
    worker: Option<&'a str>,
    /// The schedule that queued it.
    schedule: Option<&'a str>,
    /// When it was queued, in UTC.
    submitted: Option<String>,
    /// When it was started.
    started: Option<String>,
    /// When it ended.
    finished: Option<String>,
    /// Why it failed, or why its last attempt did.
    error: Option<&'a str>,
    /// The number of nodes that it read.
    nodes: Option<Value>,
    /// The number of edges that it read.
    edges: Option<Value>,
    /// Its job keys.
    spec: Value,
    /// Its run record; of a job that has not succeeded, the part that is known.
    run: Option<Value>,
}

impl<'a> JobAnswer<'a> {
    pub fn of(job: &'a Job) -> Self {
        let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap_or_default();
        let spec = parse(&job.spec);
        let run = job.record.as_deref().map(parse);
        let steps = spec["step"].as_array();
        let reading = steps.and_then(|steps| steps.iter().find(|step| step["cypher"].is_null()));
        let source = ["dataset", "file", "label", "query-file", "query"]
            .iter()
            .map(|&key| &reading.unwrap_or(&spec)[key])
            .find(|value| !value.is_null());
        Self {
            id: &job.id,
            state: job.state,
            command: if steps.is_some() { "run".into() } else { spec["command"].clone() },
            source: source.cloned(),
            stage: job.stage.as_deref(),
            progress: job.progress,
            cancel_requested: job.cancel_requested,
            attempt: job.attempt,
            failures: job.failures,
            worker: job.worker.as_deref(),
            schedule: job.schedule.as_deref(),
            submitted: timestamp(job.submitted_at),
            started: job.started_at.and_then(timestamp),
            finished: job.finished_at.and_then(timestamp),
            error: job.error.as_deref(),
            nodes: run.as_ref().map(|run| run["nodes"].clone()),
            edges: run.as_ref().map(|run| run["edges"].clone()),
            spec,
            run,
        }
    }
}
