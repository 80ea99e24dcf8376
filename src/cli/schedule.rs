//! `schedule` and its subcommands.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::{Value, json};

use super::console::{Listing, field_lines, timestamp};
use super::session::Session;
use crate::Result;
use crate::formats::write::output::printable;
use crate::job::JobSpec;
use crate::job::output::text::table_of;
use crate::worker::queue::Queue;
use crate::worker::schedule::{Changes, Schedule};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Queue a job file at set times
    Add {
        /// A name for the schedule
        name: String,
        /// The job, in TOML or JSON; it is stored, so later edits of the file change nothing
        file: PathBuf,
        /// Minute, hour, day of month, month and day of week, such as "30 2 * * *"
        #[arg(long, value_name = "PATTERN")]
        cron: String,
        /// The zone of those times, such as Europe/Budapest
        #[arg(long, alias = "timezone", value_name = "ZONE", default_value = "UTC")]
        time_zone: String,
        #[command(flatten)]
        listing: Listing,
    },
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
        #[arg(required_unless_present_any = ["cron", "time_zone"])]
        file: Option<PathBuf>,
        /// The new times
        #[arg(long, value_name = "PATTERN")]
        cron: Option<String>,
        /// The new zone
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
        let lines = field_lines(&described, 20, &[]);
        let text = || lines.iter().map(|line| format!("{}\n", printable(line))).collect();
        session.console.answer(&self.listing, &described, text)
    }
}

fn warn_of_conflicts(queue: &Queue, schedule: &Schedule, session: &Session) -> Result<()> {
    queue.conflicts(schedule)?.iter().for_each(|conflict| session.console.notice(conflict));
    Ok(())
}

fn describe(schedule: &Schedule) -> Value {
    let next = jiff::Timestamp::from_millisecond(schedule.next_run)
        .and_then(|time| time.in_tz(&schedule.time_zone));
    json!({
        "name": schedule.name, "cron": schedule.cron, "time_zone": schedule.time_zone,
        "next_run": next.ok().map(|time| time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()),
        "paused": schedule.paused,
        "last_job": schedule.last_job,
        "last_outcome": schedule.last_outcome,
        "last_finished": schedule.last_finished_at.and_then(timestamp),
        "last_error": schedule.last_error,
        "last_success": schedule.last_success_at.and_then(timestamp),
        "last_success_seconds": schedule.last_success_millis.map(|time| time as f64 / 1000.0),
        "failures": schedule.failures,
        "failures_in_a_row": schedule.failures_in_a_row,
        "spec": serde_json::from_str::<Value>(&schedule.spec).ok(),
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Add { name, file, cron, time_zone, listing } => {
                let spec = JobSpec::read(&file)?;
                let queue = session.queue()?;
                let added = queue.add_schedule(&name, &cron, &time_zone, &spec)?;
                warn_of_conflicts(&queue, &added, session)?;
                let added = describe(&added);
                session.console.answer(&listing, &added, || {
                    table_of(&[json!({ "name": name, "next_run": added["next_run"] })])
                })
            }
            Self::List(listing) => {
                let rows = session.queue()?.schedules()?.iter().map(describe).collect();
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
                    ],
                )
            }
            Self::Show(one) => one.show(&session.queue()?.schedule(&one.name)?, session),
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
            Self::Update { one, file, cron, time_zone } => {
                let spec = file.as_deref().map(JobSpec::read).transpose()?;
                let changes = Changes {
                    cron: cron.as_deref(),
                    time_zone: time_zone.as_deref(),
                    spec: spec.as_ref(),
                };
                let queue = session.queue()?;
                let updated = queue.update_schedule(&one.name, &changes)?;
                warn_of_conflicts(&queue, &updated, session)?;
                one.show(&updated, session)
            }
            Self::Remove { name } => session.queue()?.remove_schedule(&name),
        }
    }
}
