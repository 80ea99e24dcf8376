//! The worker: takes jobs from a queue in Neo4j, one at a time, and keeps that queue in order.
//!
//! Kernels run on a rayon pool and all I/O on tokio. Heartbeats and upkeep wait on threads of their
//! own, so a busy kernel starves neither.

mod attempt;
mod files;
mod monitor;
pub(crate) mod queue;
pub(crate) mod schedule;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use tokio::runtime::Handle;

use self::monitor::Metrics;
use self::queue::Queue;
use crate::error::{ensure, error};
use crate::job::Span;
use crate::job::checkpoint::Checkpoints;
use crate::neo4j::{Database, new_tag};
use crate::settings::{Limits, Settings};
use crate::{Control, Error, Result};

const POLL: Duration = Duration::from_millis(200);
const UPKEEP: Duration = Duration::from_secs(1);
const PRUNE: Duration = Duration::from_secs(600);

pub(crate) struct Worker {
    name: String,
    queue: Queue,
    settings: Settings,
    files: Option<PathBuf>,
    checkpoints: PathBuf,
    lease: Duration,
    backoff: Duration,
    retention: Duration,
    max_attempts: u32,
    metrics: Metrics,
    shutdown: Control,
}

/// Works until `shutdown` is cancelled or, with `once`, until no job is queued.
pub(crate) fn run(settings: Settings, once: bool, shutdown: Control, runtime: &Handle) -> Result<()> {
    let limits = &settings.limits;
    let span = |setting: Option<Span>, seconds| setting.map_or(Duration::from_secs(seconds), |span| span.0);
    let (lease, backoff, retention) =
        (span(limits.lease, 30), span(limits.backoff, 2), span(limits.retention, 30 * 86_400));
    ensure!(lease >= Duration::from_secs(1), Usage, "--lease must be at least 1s");
    settings.memory_limit()?;
    let (files, checkpoints) = folders(limits)?;
    let metrics = Metrics::new();
    if let Some(address) = limits.listen.or((!once).then(|| ([127, 0, 0, 1], 9464).into())) {
        tracing::info!(address = %metrics.serve(address, runtime)?, "serving health and metrics");
    }
    let database = Database::lazy(&settings.login, runtime)?;
    let queue = loop {
        match Queue::open(&database) {
            Err(Error::Unavailable(_)) if shutdown.is_cancelled() => return Ok(()),
            Err(Error::Unavailable(cause)) if !once => tracing::warn!("waiting for Neo4j: {cause}"),
            outcome => break outcome?,
        }
        std::thread::sleep(UPKEEP);
    };
    let name =
        format!("{}-{}-{}", sysinfo::System::host_name().unwrap_or_default(), std::process::id(), &new_tag()[..4]);
    let max_attempts = limits.max_attempts.unwrap_or(5);
    Worker { name, queue, settings, files, checkpoints, lease, backoff, retention, max_attempts, metrics, shutdown }
        .work(once)
}

/// The canonical folders for jobs' files and for checkpoints.
fn folders(limits: &Limits) -> Result<(Option<PathBuf>, PathBuf)> {
    let unusable = |flag, path: &PathBuf, cause| error!(Usage, "cannot use {} for --{flag}: {cause}", path.display());
    let files = limits
        .files
        .as_ref()
        .map(|path| path.canonicalize().map_err(|cause| unusable("files", path, cause)))
        .transpose()?;
    let state = std::env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    let checkpoints = limits
        .checkpoints
        .clone()
        .or(files.as_ref().map(|files| files.join(".checkpoints")))
        .or(state.map(|state| state.join("linchpin")));
    let path = checkpoints.ok_or_else(|| error!(Usage, "there is no home folder; give --checkpoints"))?;
    let checkpoints = std::fs::create_dir_all(&path)
        .and_then(|()| path.canonicalize())
        .map_err(|cause| unusable("checkpoints", &path, cause))?;
    Ok((files, checkpoints))
}

impl Worker {
    fn work(&self, once: bool) -> Result<()> {
        tracing::info!(worker = self.name, server = self.settings.login.uri, "taking jobs");
        let mut pruned = None;
        self.keep_up(&mut pruned);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while self.pause(UPKEEP) {
                    self.keep_up(&mut pruned);
                }
                self.metrics.ready.set(0);
            });
            let outcome = self.take_jobs(once);
            self.shutdown.cancel();
            outcome
        })?;
        tracing::info!("stopped");
        Ok(())
    }

    fn take_jobs(&self, once: bool) -> Result<()> {
        let mut last_answer = Instant::now();
        while !self.shutdown.is_cancelled() {
            let drained = self.queue.claim(&self.name, self.lease).and_then(|claimed| match claimed {
                Some((job, lease)) => {
                    self.attempt(&job, &lease);
                    Ok(false)
                }
                None => Ok((once && self.queue.count_queued()? == 0) || !self.pause(POLL)),
            });
            match drained {
                Ok(true) => break,
                Ok(false) => last_answer = Instant::now(),
                // A run from cron must end some time; a standing worker waits for as long as it takes.
                Err(cause) if once && last_answer.elapsed() > Duration::from_secs(120) => return Err(cause),
                Err(cause) => {
                    tracing::warn!("cannot take a job: {cause}");
                    self.pause(UPKEEP);
                }
            }
        }
        Ok(())
    }

    /// Recovers abandoned jobs, fires schedules and prunes old records.
    fn keep_up(&self, pruned: &mut Option<Instant>) {
        let mut steps = || {
            self.queue.recover(self.lease, self.max_attempts)?;
            self.queue.fire_schedules()?;
            if pruned.is_none_or(|time| time.elapsed() > PRUNE.min(self.retention)) {
                self.queue.prune(self.retention)?;
                Checkpoints::prune(&self.checkpoints, self.retention);
                *pruned = Some(Instant::now());
            }
            self.queue.count_queued().map(|count| self.metrics.queued.set(count))
        };
        let outcome = steps().inspect_err(|cause| tracing::warn!("cannot look after the queue: {cause}"));
        self.metrics.ready.set(i64::from(outcome.is_ok()));
    }

    /// Waits, and returns false as soon as the worker is to stop.
    fn pause(&self, time: Duration) -> bool {
        let start = Instant::now();
        while start.elapsed() < time && !self.shutdown.is_cancelled() {
            std::thread::sleep(Duration::from_millis(20));
        }
        !self.shutdown.is_cancelled()
    }
}
