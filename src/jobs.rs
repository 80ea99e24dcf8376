//! Runs a job file inside a program, on files or on Neo4j, as `linchpin run` does.
//!
//! ```
//! use linchpin::jobs::{self, Job, Options};
//!
//! let job = Job::Json(r#"{ "file": "examples/harbour.csv", "step": [
//!     { "name": "groups", "command": "cluster" },
//!     { "from": "groups", "keep": "cluster_size >= 5", "metric": "pagerank" }
//! ] }"#.into());
//! let outcome = jobs::run(&job, &Options::default(), &Default::default())?;
//! assert_eq!(outcome.tables[0].step, "groups");
//! assert_eq!(outcome.tables[1].columns[1].0, "pagerank");
//! # Ok::<(), linchpin::Error>(())
//! ```

use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value};

pub use crate::job::output::frame::{Column, Table};
use crate::job::{Context, Workflow};
use crate::neo4j::{Database, io_runtime, new_tag};
use crate::runner::{self, Audience};
use crate::settings::{Connection, Limits, Settings};
use crate::{Control, Result};

/// A job, with or without steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Job {
    /// A job file, in TOML or JSON.
    File(PathBuf),
    /// The text of one in JSON.
    Json(String),
}

/// How to run it. What is `None` comes from the environment and from `linchpin.toml`, as for the command.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Values for `$name` in the job's Cypher, in place of its own.
    pub params: Map<String, Value>,
    /// Changes nothing, and gives no tables. The record says what a run would do.
    pub dry_run: bool,
    /// In place of the job's `max-shrink`.
    pub max_shrink: Option<f64>,
    /// For steps that set none.
    pub threads: Option<usize>,
    /// The Neo4j server.
    pub uri: Option<String>,
    /// Its user.
    pub username: Option<String>,
    /// That user's password.
    pub password: Option<String>,
    /// Its database.
    pub database: Option<String>,
}

/// What a job has done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// In the order of the steps. An import has none.
    pub tables: Vec<Table>,
    /// The run's record, with its notices.
    pub record: Value,
}

/// Checks the whole job, and runs it. It blocks, so async code calls it on a thread of its own.
///
/// # Errors
/// When the job is wrong, or a step fails. The message says which steps have written. A job that
/// passes its `timeout` cancels the `control`.
pub fn run(job: &Job, options: &Options, control: &Control) -> Result<Outcome> {
    let Options { params, dry_run, max_shrink, threads, uri, username, password, database } =
        options.clone();
    let job = match job {
        Job::File(path) => Workflow::read(path)?,
        Job::Json(text) => Workflow::from_json(text)?,
    };
    let pairs = Vec::from_iter(params.iter().map(|(name, value)| format!("{name}={value}")));
    let job = job.for_a_run_here(&pairs, dry_run, max_shrink)?;
    let mut plan = job.plan()?;
    plan.score_all();

    let connection = Connection { uri, username, password, database, ..Connection::default() };
    let settings = Settings::load(
        None,
        &connection,
        &Limits { threads, ..Limits::default() },
        &Default::default(),
    )?;
    let runtime = io_runtime()?;
    let connect = || {
        Ok::<_, crate::Error>(
            Database::connect(&settings.login, runtime.handle())?
                .for_run(&new_tag(), control, None)
                .patient(),
        )
    };
    let context = Context {
        database: plan.uses_neo4j().then(connect).transpose()?,
        ..settings.context(job.threads(), control.clone(), Arc::new(|_| {}))?
    };
    let status = context.write_status.clone();
    let audience = Audience { show: &|_| Ok(()), takes_tables: true };
    let outcome = runner::within(job.whole.running.timeout, control, || {
        runner::run(&plan, context, audience, None)
    });
    let outcome = outcome.map_err(|cause| cause.reworded(|cause| status.after(cause)))?;
    Ok(Outcome { tables: outcome.tables, record: serde_json::json!(outcome.record) })
}
