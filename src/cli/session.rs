//! What every command shares: settings, the I/O runtime, and the handling of Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::runtime::Runtime;

use super::console::Console;
use crate::error::error;
use crate::job::{Context, Plan};
use crate::neo4j::{Database, io_runtime, new_tag};
use crate::settings::Settings;
use crate::worker::queue::Queue;
use crate::{Control, Error, Result};

/// The shell's code for a command that SIGINT ended.
pub(super) const INTERRUPTED: u8 = 130;
/// Steps that cannot be cancelled, such as waiting for standard input, are cut off after this.
const PATIENCE: Duration = Duration::from_millis(600);

pub(super) struct Session {
    pub settings: Settings,
    pub console: Console,
    pub control: Control,
    pub runtime: Runtime,
    /// Set once there is something to clean up; only a second signal then ends the process at once.
    must_clean_up: Arc<AtomicBool>,
}

impl Session {
    pub fn start(settings: Settings, console: Console) -> Result<Self> {
        let failed = |cause| error!(Failed, "cannot start: {cause}");
        let runtime = io_runtime()?;
        let shown = console.clone();
        let control =
            Control::default().on_progress(move |stage, share| shown.progress(stage, share));
        let mut signals = runtime.block_on(async { Signals::new() }).map_err(failed)?;
        let must_clean_up = Arc::new(AtomicBool::new(false));
        let stopped = control.clone();
        let patient = must_clean_up.clone();
        let shown = console.clone();
        runtime.spawn(async move {
            signals.next().await;
            stopped.cancel();
            let is_repeated = tokio::time::timeout(PATIENCE, signals.next()).await.is_ok();
            if !is_repeated && patient.load(Ordering::Relaxed) {
                signals.next().await;
            }
            shown.error(&Error::Cancelled);
            std::process::exit(INTERRUPTED.into());
        });
        Ok(Self { settings, console, control, runtime, must_clean_up })
    }

    pub fn clean_up_before_exit(&self) {
        self.must_clean_up.store(true, Ordering::Relaxed);
    }

    pub fn database(&self) -> Result<Database> {
        Ok(Database::connect(&self.settings.login, self.runtime.handle())?.for_run(
            &new_tag(),
            &self.control,
            None,
        ))
    }

    /// Migrates the schema if it is behind, and says so.
    pub fn queue(&self) -> Result<Queue> {
        self.migrated(&self.queue_to_look_at()?)
    }

    /// Leaves the schema as it is, so that older workers can go on.
    pub fn queue_to_look_at(&self) -> Result<Queue> {
        Queue::as_it_is(&self.database()?)
    }

    pub fn migrated(&self, queue: &Queue) -> Result<Queue> {
        let database = queue.database().under(&self.control);
        Queue::open(&database, &mut |notice| self.console.notice(&notice))
    }

    /// The surroundings of work that needs no database.
    pub fn local_context(&self, threads: Option<usize>) -> Result<Context> {
        let console = self.console.clone();
        let notify = Arc::new(move |notice: &str| console.notice(notice));
        self.settings.context(threads, self.control.clone(), notify)
    }

    pub fn context(&self, plan: &Plan) -> Result<Context> {
        let Plan { source, running, .. } = plan;
        let context = self.context_for(
            running.threads,
            source.neo4j().is_some(),
            running.checkpoint.is_some(),
        )?;
        Ok(context.limited_to(running.memory_limit))
    }

    pub fn context_for(
        &self,
        threads: Option<usize>,
        uses_neo4j: bool,
        saves_work: bool,
    ) -> Result<Context> {
        let context = self.local_context(threads)?;
        let database = uses_neo4j.then(|| self.database().map(Database::patient)).transpose()?;
        if uses_neo4j || saves_work {
            self.clean_up_before_exit();
        }
        Ok(Context { database, write_status: self.console.write_status.clone(), ..context })
    }
}

/// SIGINT and SIGTERM.
#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> std::io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> std::io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
