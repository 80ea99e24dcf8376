//! `schedule` and its subcommands.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::{Value, json};

use super::answers::ScheduleAnswer;
use super::console::{Listing, field_lines, printed};
use super::session::Session;
use crate::Result;
use crate::error::error;
use crate::job::output::text::table_of;
use crate::job::{JobFile, Workflow};
use crate::worker::queue::Queue;
use crate::worker::schedule::{Changes, Definition, Schedule, Trigger, Writers};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Queue a job file at set times, or after another schedule
    Add {
        /// A name for the schedule
        name: String,
        /// The job, in TOML or JSON; it is stored, so later edits of the file change nothing
        file: PathBuf,
        /// Minute, hour, day of month, month and day of week, such as "30 2 * * *" [default: the
        /// file's `cron`]
        #[arg(long, value_name = "PATTERN")]
        cron: Option<String>,
        /// In place of times: run whenever this schedule has succeeded [default: the file's `after`]
        #[arg(long, value_name = "NAME", conflicts_with = "cron")]
        after: Option<String>,
        /// The time zone of those times, such as Europe/Budapest; they follow its daylight saving
        /// time [default: the file's, else UTC]
        #[arg(long, alias = "timezone", value_name = "ZONE")]
        time_zone: Option<String>,
        #[command(flatten)]
        listing: Listing,
    },
    /// Make the schedules match a directory of job files, all of them or none
    Apply(super::apply::Arguments),
    /// Show the schedules, their next runs and their last outcomes
    List(Listing),
    /// Show one schedule in full
    Show(One),
    /// Stop a schedule from firing
    Pause(One),
    /// Let a paused schedule fire again, from its next time on
    Resume(One),
    /// Queue a schedule's job now, once
    Run {
        #[command(flatten)]
        one: One,
        /// Follow the job, and exit with its outcome
        #[arg(long)]
        wait: bool,
    },
    /// Change a schedule's job or times, and keep its history
    Update {
        #[command(flatten)]
        one: One,
        /// The new job, in TOML or JSON
        #[arg(required_unless_present_any = ["cron", "after", "time_zone"])]
        file: Option<PathBuf>,
        /// The new times
        #[arg(long, value_name = "PATTERN")]
        cron: Option<String>,
        /// The schedule to run after, in place of times
        #[arg(long, value_name = "NAME", conflicts_with = "cron")]
        after: Option<String>,
        /// The new time zone
        #[arg(long, alias = "timezone", value_name = "ZONE")]
        time_zone: Option<String>,
    },
    /// Delete a schedule; a job that it has queued goes on
    Remove {
        /// The schedule
        name: String,
    },
}

#[derive(clap::Args)]
pub(super) struct One {
    /// The schedule
    name: String,
    #[command(flatten)]
    listing: Listing,
}

impl One {
    fn show(&self, schedule: &Schedule, session: &Session) -> Result<()> {
        let described = describe(schedule);
        let text = || printed(field_lines(&described, 20, &[]));
        session.console.answer(&self.listing, &described, text)
    }
}

/// Has the server check the Cypher of the job in this file.
pub(super) fn vet(job: &Workflow, file: &Path, queue: &Queue, session: &Session) -> Result<()> {
    let database = queue.database().under(&session.control);
    let file = file.display();
    let doubts = job.plan()?.vet(&database).map_err(|cause| cause.at(&file))?;
    super::job::mention_cypher(job, session);
    doubts.iter().for_each(|doubt| session.console.notice(&format!("warning: {file}: {doubt}")));
    Ok(())
}

fn read_for_storing(path: &Path) -> Result<JobFile> {
    let file = JobFile::read(path)?;
    Ok(JobFile { job: file.job.with_queries_inside()?, ..file })
}

fn warn_of_conflicts(queue: &Queue, schedule: &Schedule, session: &Session) -> Result<()> {
    for conflict in Writers::among(&queue.schedules()?).conflicts_of(&schedule.name) {
        session.console.notice(&format!("warning: {conflict}"));
    }
    Ok(())
}

fn describe(schedule: &Schedule) -> Value {
    json!(ScheduleAnswer::of(schedule))
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Add { name, file, cron, after, time_zone, listing } => {
                let job = read_for_storing(&file)?;
                let trigger = Trigger::of(cron, after)
                    .or(Trigger::of(job.cron, job.after))
                    .ok_or_else(|| {
                        error!(
                            Usage,
                            "give --cron, or a key cron in {}; or --after NAME",
                            file.display()
                        )
                    })?;
                let definition =
                    Definition::new(&name, trigger, time_zone.or(job.time_zone), &job.job)?;
                let queue = session.queue_to_look_at()?;
                vet(&job.job, &file, &queue, session)?;
                let added = session.migrated(&queue)?.add_schedule(&definition)?;
                warn_of_conflicts(&queue, &added, session)?;
                super::job::warn_without_worker(&queue, session);
                let described = describe(&added);
                let next_run = if added.after.is_some() {
                    &json!(added.next_run_for_people())
                } else {
                    &described["next_run"]
                };
                session.console.answer(&listing, &described, || {
                    table_of(&[json!({ "name": name, "next_run": next_run })])
                })
            }
            Self::Apply(arguments) => arguments.run(session),
            Self::List(listing) => {
                let queue = session.queue_to_look_at()?;
                let rows = queue.schedules()?.iter().map(describe).collect();
                super::job::warn_without_worker(&queue, session);
                session.console.list(
                    &listing,
                    rows,
                    &[
                        "name",
                        "cron",
                        "time_zone",
                        "next_run",
                        "last_job",
                        "paused",
                        "last_outcome",
                        "last_success",
                        "failures_in_a_row",
                        "after",
                    ],
                )
            }
            Self::Show(one) => one.show(&session.queue_to_look_at()?.schedule(&one.name)?, session),
            Self::Pause(one) => one.show(&session.queue()?.pause_schedule(&one.name)?, session),
            Self::Resume(one) => one.show(&session.queue()?.resume_schedule(&one.name)?, session),
            Self::Run { one, wait } => {
                let queue = session.queue()?;
                super::job::announce(
                    &queue,
                    &queue.run_schedule(&one.name)?,
                    wait,
                    &one.listing,
                    session,
                )
            }
            Self::Update { one, file, cron, after, time_zone } => {
                let job = file.as_deref().map(read_for_storing).transpose()?;
                let queue = session.queue_to_look_at()?;
                if let Some((job, file)) = job.as_ref().zip(file) {
                    vet(&job.job, &file, &queue, session)?;
                }
                let job = job.as_ref();
                let changes = Changes {
                    trigger: Trigger::of(cron, after)
                        .or_else(|| Trigger::of(job?.cron.clone(), job?.after.clone())),
                    time_zone: time_zone.as_deref().or_else(|| job?.time_zone.as_deref()),
                    job: job.map(|file| &file.job),
                };
                let updated = session.migrated(&queue)?.update_schedule(&one.name, &changes)?;
                warn_of_conflicts(&queue, &updated, session)?;
                one.show(&updated, session)
            }
            Self::Remove { name } => session.queue()?.remove_schedule(&name),
        }
    }
}
