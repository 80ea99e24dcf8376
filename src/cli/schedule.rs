//! `schedule add`, `list` and `remove`.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::{Value, json};

use super::console::Listing;
use super::session::Session;
use crate::Result;
use crate::job::JobSpec;
use crate::job::render::table_of;
use crate::worker::schedule::Schedule;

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
    /// Show the schedules and their next runs
    List(Listing),
    /// Delete a schedule; a job that it has queued goes on
    Remove {
        /// The schedule
        name: String,
    },
}

fn describe(schedule: &Schedule) -> Value {
    let next = jiff::Timestamp::from_millisecond(schedule.next_run).and_then(|time| time.in_tz(&schedule.time_zone));
    json!({
        "name": schedule.name, "cron": schedule.cron, "time_zone": schedule.time_zone,
        "next_run": next.ok().map(|time| time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()),
        "last_job": schedule.last_job, "spec": serde_json::from_str::<Value>(&schedule.spec).ok(),
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Add { name, file, cron, time_zone, listing } => {
                let spec = JobSpec::read(&file)?;
                let added = describe(&session.queue()?.add_schedule(&name, &cron, &time_zone, &spec)?);
                session
                    .console
                    .answer(&listing, &added, || table_of(&[json!({ "name": name, "next_run": added["next_run"] })]))
            }
            Self::List(listing) => {
                let rows = session.queue()?.schedules(None)?.iter().map(describe).collect();
                session.console.list(&listing, rows, &["name", "cron", "time_zone", "next_run", "last_job"])
            }
            Self::Remove { name } => session.queue()?.remove_schedule(&name),
        }
    }
}
