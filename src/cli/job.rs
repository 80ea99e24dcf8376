//! `job submit`, `list`, `show`, `cancel` and `retry`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Subcommand;
use serde_json::json;

use super::answers::JobAnswer;
use super::console::{ListFormat, Listing, field_lines, printed};
use super::session::Session;
use crate::error::ensure;
use crate::job::output::text::table_of;
use crate::job::{Record, StepState, Workflow};
use crate::worker::queue::{Job, Queue, State};
use crate::{Error, Result};

/// How long `--wait` outlasts a server that does not answer.
const OUTAGE: Duration = Duration::from_secs(300);
/// How often `--wait` looks for a worker, and how often it repeats that there is none.
const WORKER_CHECK: Duration = Duration::from_secs(2);
const REMINDER: Duration = Duration::from_secs(60);

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check a job file, queue it and print the job's id
    Submit {
        /// TOML or JSON, with the flags' names as keys
        file: PathBuf,
        /// Follow the job, and exit with its outcome
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        listing: Listing,
    },
    /// Show jobs, newest first
    List {
        /// Only jobs in this state
        #[arg(long)]
        state: Option<State>,
        /// Only the jobs of this schedule
        #[arg(long, value_name = "NAME")]
        schedule: Option<String>,
        /// At most this many
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: u32,
        #[command(flatten)]
        listing: Listing,
    },
    /// Show a job's state, progress and result
    Show(One),
    /// Stop a queued or running job
    Cancel(One),
    /// Queue a failed or cancelled job again
    Retry(One),
}

#[derive(clap::Args)]
pub(super) struct One {
    /// The job's id
    id: String,
    /// Follow the job to its end
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        let only_looks = matches!(self, Self::Show(_));
        let (one, action, goal): (_, fn(&Queue, &str) -> Result<Job>, _) = match self {
            Self::Submit { file, wait, listing } => {
                return submit(&Workflow::read(&file)?, wait, &listing, session);
            }
            Self::List { state, schedule, limit, listing } => {
                let rows = session
                    .queue_to_look_at()?
                    .list(state, schedule.as_deref(), limit)?
                    .iter()
                    .map(|job| json!(JobAnswer::of(job)))
                    .collect();
                return session.console.list(
                    &listing,
                    rows,
                    &["id", "state", "command", "source", "submitted", "attempt", "schedule"],
                );
            }
            Self::Show(one) => (one, Queue::find, State::Done),
            Self::Cancel(one) => (one, Queue::cancel, State::Cancelled),
            Self::Retry(one) => (one, Queue::retry, State::Done),
        };
        let queue = if only_looks { session.queue_to_look_at()? } else { session.queue()? };
        let job = action(&queue, &one.id)?;
        if one.wait {
            follow(&queue, &job.id, goal, &one.listing, session)
        } else {
            show(&job, &one.listing, session)
        }
    }
}

pub(super) fn submit(
    spec: &Workflow,
    wait: bool,
    listing: &Listing,
    session: &Session,
) -> Result<()> {
    let queue = session.queue()?;
    let id = queue.submit(spec)?;
    mention_cypher(spec, session);
    announce(&queue, &id, wait, listing, session)
}

pub(super) fn mention_cypher(job: &Workflow, session: &Session) {
    if let Some(step) = job.first_cypher_step() {
        session
            .console
            .notice(&format!("{step} is Cypher, so the job needs workers with --allow-cypher"));
    }
}

/// Prints a new job's id, and follows the job if that is asked for.
pub(super) fn announce(
    queue: &Queue,
    id: &str,
    wait: bool,
    listing: &Listing,
    session: &Session,
) -> Result<()> {
    match (listing.format, wait) {
        (ListFormat::Table, _) => session.console.line(id)?,
        (ListFormat::Json, false) => show(&queue.find(id)?, listing, session)?,
        (ListFormat::Json, true) => session.console.notice(&format!("queued as {id}")),
    }
    if wait {
        return follow(queue, id, State::Done, listing, session);
    }
    warn_without_worker(queue, session);
    Ok(())
}

/// Only a hint, so it is left out if it cannot be found out.
pub(super) fn warn_without_worker(queue: &Queue, session: &Session) {
    if session.console.quiet || queue.has_worker().unwrap_or(true) {
        return;
    }
    let problems = queue.status().map(|status| status.problems()).unwrap_or_default();
    if let Some(problem) = problems.iter().find(|problem| problem.is_about_all()) {
        session.console.notice(&format!("warning: {}", problem.text));
    }
}

fn follow(
    queue: &Queue,
    id: &str,
    goal: State,
    listing: &Listing,
    session: &Session,
) -> Result<()> {
    let mut last_answer = Instant::now();
    let mut next_check = Instant::now();
    let job = loop {
        session.control.check().inspect_err(|_| {
            session.console.notice(&format!("the job goes on; `linchpin job cancel {id}` stops it"))
        })?;
        match queue.find(id) {
            Err(Error::Unavailable(_)) if last_answer.elapsed() < OUTAGE => {}
            Ok(job) if matches!(job.state, State::Queued | State::Running) => {
                let stage = job.stage.filter(|_| job.state == State::Running);
                let stage = stage.unwrap_or_else(|| job.state.to_string());
                session.console.progress(&stage, job.progress.unwrap_or(0.0));
                last_answer = Instant::now();
                if last_answer >= next_check {
                    let has_worker = queue.has_worker().unwrap_or(true);
                    next_check = last_answer + if has_worker { WORKER_CHECK } else { REMINDER };
                    // A job that has just ended may have taken its worker along.
                    if !has_worker && queue.find(id).is_ok_and(|job| job.finished_at.is_none()) {
                        session.console.notice(&format!(
                            "no worker is alive, so job {id} waits; start `linchpin worker`"
                        ));
                    }
                }
            }
            outcome => break outcome?,
        }
        std::thread::sleep(Duration::from_millis(150));
    };
    show(&job, listing, session)?;
    ensure!(
        job.state == goal,
        Failed,
        "job {id} ended as {}{}",
        job.state,
        job.error.map_or_else(String::new, |error| format!(": {error}"))
    );
    Ok(())
}

fn show(job: &Job, listing: &Listing, session: &Session) -> Result<()> {
    let described = json!(JobAnswer::of(job));
    session.console.answer(listing, &described, || {
        let mut text = printed(field_lines(&described, 10, &["run"]));
        let Ok(record) = serde_json::from_value::<Record>(described["run"].clone()) else {
            return text;
        };
        text += &format!(
            "\n{}",
            record_text(&record, job.state == State::Done && record.steps.is_empty())
        );
        for step in &record.steps {
            let outcome = step.outcome(job.state != State::Running);
            text +=
                &printed([String::new(), format!("# {} ({}): {outcome}", step.name, step.command)]);
            text.extend(step.run.iter().map(|run| record_text(run, step.state == StepState::Done)));
            text.extend((!step.top.is_empty()).then(|| table_of(&step.top)));
        }
        text
    })
}

/// Only a run that is done knows its engine.
fn record_text(record: &Record, knows_its_engine: bool) -> String {
    let mut lines = record.notices.clone();
    lines.extend(record.clusters.as_ref().map(ToString::to_string));
    lines.push(if knows_its_engine { record.timing() } else { record.phase_times() });
    lines.extend(record.recommendation.clone());
    let forecast = record.dry_run.as_ref().map(ToString::to_string).unwrap_or_default();
    lines.extend(forecast.lines().map(str::to_owned));
    if record.top.is_empty() {
        return printed(lines);
    }
    lines.extend([String::new(), record.caption()]);
    printed(lines) + &table_of(&record.top)
}
