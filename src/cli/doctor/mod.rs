//! `doctor`: one line a check, each failure with its remedy. Changes nothing.

mod trials;

use std::path::PathBuf;

use super::session::Session;
use crate::error::ensure;
use crate::job::{Workflow, word};
use crate::neo4j::survey::catalog::Catalog;
use crate::neo4j::{Database, Fault, gds, migrate};
use crate::settings::Notifying;
use crate::worker::notifier::Webhook;
use crate::worker::queue::Queue;
use crate::{Error, Result};

#[derive(clap::Args)]
#[group(id = "doctor")]
pub(super) struct Arguments {
    /// Job files to try, besides the schedules in the database
    #[arg(value_name = "FILE")]
    jobs: Vec<PathBuf>,
    /// Post a test message to the webhook
    #[arg(long)]
    notify_test: bool,
    #[command(flatten)]
    pub notifying: Notifying,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Ok,
    Note,
    /// It will stop some work, but perhaps none that this user has.
    Warning,
    Failure,
}

struct Report<'a> {
    session: &'a Session,
    failed: Vec<&'static str>,
}

impl Report<'_> {
    fn say(
        &mut self,
        verdict: Verdict,
        check: &'static str,
        detail: impl std::fmt::Display,
    ) -> Result<()> {
        let word = match verdict {
            Verdict::Ok => "ok",
            Verdict::Note => "note",
            Verdict::Warning => "WARN",
            Verdict::Failure => "FAIL",
        };
        if verdict == Verdict::Failure && !self.failed.contains(&check) {
            self.failed.push(check);
        }
        self.session.control.check()?;
        self.session.console.line(&format!("{word:<5} {check:<8} {detail}"))
    }

    /// Returns whether it went well.
    fn outcome(
        &mut self,
        check: &'static str,
        outcome: Result<String>,
        otherwise: Verdict,
    ) -> Result<bool> {
        match outcome {
            Ok(detail) => self.say(Verdict::Ok, check, detail).map(|()| true),
            Err(cause) => self.say(otherwise, check, cause).map(|()| false),
        }
    }

    /// `None` where nothing else can be tried.
    fn connection(&mut self) -> Result<Option<Database>> {
        let login = &self.session.settings.login;
        let database = Database::lazy(login, self.session.runtime.handle());
        let database = match database {
            Ok(database) => database.under(&self.session.control),
            Err(cause) => return self.say(Verdict::Failure, "server", cause).map(|()| None),
        };
        let version = database.checked_version();
        let failing = version.as_ref().err().map(|failure| match failure.fault {
            Fault::WrongLogin | Fault::PasswordExpired | Fault::Forbidden => "login",
            Fault::TooOld => "version",
            _ => "server",
        });
        let shown = version.as_ref().ok().cloned().flatten();
        let shown = format!(
            "Neo4j {}",
            shown.as_deref().unwrap_or("of a version that this user may not ask")
        );
        for (check, detail) in
            [("server", &login.uri), ("login", &login.username), ("version", &shown)]
        {
            match &version {
                Err(failure) if failing == Some(check) => {
                    return self.say(Verdict::Failure, check, &failure.error).map(|()| None);
                }
                _ => self.say(Verdict::Ok, check, detail)?,
            }
        }
        Ok(Some(database))
    }

    fn database(&mut self, database: &Database, files: &[PathBuf]) -> Result<()> {
        let gds = gds::version(database).map_err(|cause| {
            let advice = "For --engine gds, install the plugin and allow gds.* procedures";
            cause.reworded(|cause| format!("{cause}; scoring runs in memory. {advice}"))
        });
        self.outcome("gds", gds, Verdict::Note)?;
        if !self.schema(database)? {
            return Ok(());
        }
        let reading = database.reading();
        let read =
            reading.checked_version().map_err(Error::from).and_then(|_| Catalog::of(&reading));
        let read =
            read.map(|catalog| format!("{} labels at {}", catalog.labels.len(), reading.uri()));
        self.outcome("read", read, Verdict::Failure)?;

        let queue = Queue::as_it_is(database)?;
        let schedules = queue.schedules();
        let has_schedules = schedules.as_ref().is_ok_and(|all| all.iter().any(|one| !one.paused));
        let trials = [
            ("queue", trials::queue(database), "may queue jobs and run a worker"),
            ("records", trials::ledgers(database), "may keep the ledgers of --write"),
            ("import", trials::import(database), "may import data sets"),
        ];
        let mut may_run_schedules = true;
        for (check, outcome, detail) in trials {
            let is_allowed =
                self.outcome(check, outcome.map(|()| detail.into()), Verdict::Warning)?;
            may_run_schedules &= is_allowed || check != "queue";
        }
        // The schedules are somebody else's if this user cannot run a worker.
        let verdict = if may_run_schedules { Verdict::Failure } else { Verdict::Warning };
        for schedule in schedules.iter().flatten().filter(|schedule| !schedule.paused) {
            let subject = format!("the schedule {:?}", schedule.name);
            self.job(database, &subject, Workflow::from_json(&schedule.spec), verdict)?;
        }
        for file in files {
            let spec = Workflow::read(file).and_then(Workflow::with_queries_inside);
            self.job(database, &file.display().to_string(), spec, Verdict::Failure)?;
        }
        self.workers(&queue, has_schedules)
    }

    fn schema(&mut self, database: &Database) -> Result<bool> {
        match migrate::pending(database).map(|pending| pending.len()) {
            Ok(0) => self.say(
                Verdict::Ok,
                "schema",
                format!("version {}", migrate::latest_applied(database)?),
            )?,
            Ok(count) if migrate::is_beyond_reach(database) => {
                let advice = "have a user with the role architect run `linchpin migrate` once";
                let detail =
                    format!("{count} migrations to apply, and this user may not; {advice}");
                self.say(Verdict::Warning, "schema", detail)?;
            }
            Ok(count) => {
                let advice = "run `linchpin migrate`, or let the first import or job do it";
                self.say(
                    Verdict::Note,
                    "schema",
                    format!("{count} migrations to apply; {advice}"),
                )?;
            }
            Err(cause) => return self.say(Verdict::Failure, "schema", cause).map(|()| false),
        }
        Ok(true)
    }

    fn job(
        &mut self,
        database: &Database,
        subject: &str,
        spec: Result<Workflow>,
        otherwise: Verdict,
    ) -> Result<()> {
        let names_files = spec.clone().is_ok_and(|mut job| {
            job.specs_mut().any(|spec| spec.inputs().count() + spec.outputs().count() > 0)
        });
        if let Some(step) = spec.as_ref().ok().and_then(Workflow::first_cypher_step) {
            self.say(Verdict::Note, "job", format!("{subject}: Cypher such as {step} is planned and not tried; a worker needs --allow-cypher for it"))?;
        }
        match spec.and_then(|spec| trials::job(database, &spec.plan()?)) {
            Ok(doubts) if doubts.is_empty() && names_files => self.say(
                Verdict::Note,
                "job",
                format!("{subject}: its files were not tried; a worker needs --files for them"),
            ),
            Ok(doubts) if doubts.is_empty() => self.say(Verdict::Ok, "job", subject),
            Ok(doubts) => {
                self.say(Verdict::Warning, "job", format!("{subject}: {}", doubts.join("; ")))
            }
            Err(cause) => self.say(otherwise, "job", cause.at(subject)),
        }
    }

    fn workers(&mut self, queue: &Queue, has_schedules: bool) -> Result<()> {
        let status = match queue.status() {
            Ok(status) => status,
            Err(cause) => return self.say(Verdict::Warning, "worker", cause),
        };
        let problems = status.problems();
        match (
            problems.iter().find(|problem| problem.is_about_all()),
            status.live_workers().count(),
        ) {
            (Some(problem), _) => self.say(Verdict::Warning, "worker", &problem.text)?,
            (None, 0) if has_schedules => {
                self.say(Verdict::Note, "worker", "none is alive; the last ran with --once")?
            }
            (None, 0) => {
                self.say(Verdict::Note, "worker", "none is alive, and nothing waits for one")?
            }
            (None, count) => self.say(Verdict::Ok, "worker", format!("{count} alive"))?,
        }
        match problems.iter().filter(|problem| !problem.is_about_all()).count() {
            0 => Ok(()),
            count => self.say(
                Verdict::Warning,
                "status",
                format!("{count} failed or overdue; see `linchpin status`"),
            ),
        }
    }

    fn webhook(&mut self, sends_test: bool) -> Result<()> {
        let webhook = match Webhook::of(&self.session.settings.notifying) {
            Ok(Some(webhook)) => webhook,
            Ok(None) if sends_test => {
                return self.say(
                    Verdict::Failure,
                    "notify",
                    "there is no URL to test; give --notify-url-file or --notify-url",
                );
            }
            Ok(None) => return Ok(()),
            Err(cause) => {
                return self.say(
                    if sends_test { Verdict::Failure } else { Verdict::Warning },
                    "notify",
                    cause,
                );
            }
        };
        webhook
            .doubt()
            .into_iter()
            .try_for_each(|doubt| self.say(Verdict::Warning, "notify", doubt))?;
        let format = word(&webhook.format);
        if !sends_test {
            return self.say(
                Verdict::Note,
                "notify",
                format!("as {format}; --notify-test sends a test message"),
            );
        }
        let sent = webhook.send_test().map(|()| {
            format!("a test message was accepted as {format}; see that it shows, since some tools drop what they accept")
        });
        self.outcome("notify", sent, Verdict::Failure).map(drop)
    }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        let mut report = Report { session, failed: Vec::new() };
        if let Some(database) = report.connection()? {
            report.database(&database, &self.jobs)?;
        }
        report.webhook(self.notify_test)?;
        let checks = if report.failed.len() == 1 { "check" } else { "checks" };
        ensure!(
            report.failed.is_empty(),
            Failed,
            "the {} {checks} failed",
            report.failed.join(" and ")
        );
        Ok(())
    }
}
