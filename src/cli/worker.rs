//! `worker`: sets up logging and hands over.

use std::io::IsTerminal;

use clap::Args;
use tracing_subscriber::EnvFilter;

use super::session::Session;
use crate::settings::{Limits, LogFormat, Notifying};
use crate::{Result, worker};

#[derive(Args)]
#[group(id = "worker")]
pub(super) struct Arguments {
    /// Run the jobs that are queued or due, then exit
    #[arg(long)]
    once: bool,
    /// With --once: exit with 1 if a job failed
    #[arg(long, requires = "once")]
    fail_if_job_failed: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub notifying: Notifying,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        // The driver's own logs stay off at every level: they show the login.
        let level = std::env::var("LINCHPIN_LOG")
            .unwrap_or_else(|_| if session.console.quiet { "error" } else { "info" }.into());
        let level: tracing::level_filters::LevelFilter =
            level.parse().map_err(|cause| crate::error::error!(Usage, "LINCHPIN_LOG: {cause}"))?;
        let logs = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(format!("linchpin={level}")))
            .with_target(false)
            .with_writer(std::io::stderr);
        if session.settings.limits.log_format == Some(LogFormat::Json) {
            logs.json().flatten_event(true).with_span_list(false).init();
        } else {
            logs.with_ansi(std::io::stderr().is_terminal()).init();
        }
        session.clean_up_before_exit();
        let Session { settings, control, runtime, .. } = session;
        let failed = worker::run(settings.clone(), self.once, control.clone(), runtime.handle())?;
        crate::error::ensure!(
            failed == 0 || !self.fail_if_job_failed,
            Failed,
            "{failed} jobs failed; `linchpin job list --state failed` shows them"
        );
        Ok(())
    }
}
