//! The worker: takes jobs from a queue in Neo4j, one at a time, and keeps that queue in order.
//!
//! Kernels run on a rayon pool and all I/O on tokio. Heartbeats and upkeep wait on threads of their
//! own, so a busy kernel starves neither.

mod attempt;
mod cron;
mod files;
mod monitor;
mod notifier;
pub(crate) mod queue;
pub(crate) mod schedule;

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;

use self::monitor::{Ending, Metrics};
use self::notifier::{Event, Notifier};
use self::queue::{Job, Queue};
use crate::error::{ensure, error};
use crate::job::Span;
use crate::job::resume::checkpoint::Checkpoints;
use crate::neo4j::{Database, new_tag};
use crate::settings::{Limits, Settings};
use crate::{Control, Error, Result};

const POLL: Duration = Duration::from_millis(200);
const UPKEEP: Duration = Duration::from_secs(1);
/// The ports of which a worker takes the first that is free.
const PORTS: std::ops::Range<u16> = 9464..9480;
/// A fault that lasts is logged this often.
const REMINDER: Duration = Duration::from_secs(60);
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
    notifier: Option<Notifier>,
    warnings: Mutex<foldhash::HashMap<String, Instant>>,
    shutdown: Control,
}

/// Works until `shutdown` is cancelled or, with `once`, until no job is queued. Returns how many
/// jobs failed.
pub(crate) fn run(
    settings: Settings,
    once: bool,
    shutdown: Control,
    runtime: &Handle,
) -> Result<u64> {
    let limits = &settings.limits;
    let span = |setting: Option<Span>, seconds| {
        setting.map_or(Duration::from_secs(seconds), |span| span.0)
    };
    let lease = span(limits.lease, 30);
    let backoff = span(limits.backoff, 2);
    let retention = span(limits.retention, 30 * 86_400);
    ensure!(lease >= Duration::from_secs(1), Usage, "--lease must be at least 1s");
    settings.memory_limit()?;
    let (files, checkpoints) = folders(limits)?;
    let metrics = Metrics::new();
    let notifier = limits
        .notify_url
        .as_deref()
        .filter(|url| !url.is_empty())
        .map(Notifier::start)
        .transpose()?;
    let addresses: Vec<_> = match limits.listen {
        Some(address) => vec![address],
        None => PORTS.filter(|_| !once).map(|port| ([127, 0, 0, 1], port).into()).collect(),
    };
    if !addresses.is_empty() {
        let address = metrics.serve(&addresses, runtime)?;
        tracing::info!(%address, "serving health and metrics");
    }
    let database = Database::lazy(&settings.login, runtime)?;
    let queue = loop {
        match Queue::open(&database) {
            Err(Error::Unavailable(_)) if shutdown.is_cancelled() => return Ok(0),
            Err(Error::Unavailable(cause)) if !once => tracing::warn!("waiting for Neo4j: {cause}"),
            outcome => break outcome?,
        }
        std::thread::sleep(UPKEEP);
    };
    let name = format!(
        "{}-{}-{}",
        sysinfo::System::host_name().unwrap_or_default(),
        std::process::id(),
        &new_tag()[..4]
    );
    let max_attempts = limits.max_attempts.unwrap_or(5);
    Worker {
        name,
        queue,
        settings,
        files,
        checkpoints,
        lease,
        backoff,
        retention,
        max_attempts,
        metrics,
        notifier,
        warnings: Mutex::default(),
        shutdown,
    }
    .work(once)
}

/// The canonical folders for jobs' files and for checkpoints.
fn folders(limits: &Limits) -> Result<(Option<PathBuf>, PathBuf)> {
    let unusable = |flag, path: &PathBuf, cause| {
        error!(Usage, "cannot use {} for --{flag}: {cause}", path.display())
    };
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
    let path =
        checkpoints.ok_or_else(|| error!(Usage, "there is no home folder; give --checkpoints"))?;
    let checkpoints = std::fs::create_dir_all(&path)
        .and_then(|()| path.canonicalize())
        .map_err(|cause| unusable("checkpoints", &path, cause))?;
    Ok((files, checkpoints))
}

impl Worker {
    fn work(&self, once: bool) -> Result<u64> {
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
        Ok(self.metrics.attempts(Ending::Failed).get())
    }

    fn take_jobs(&self, once: bool) -> Result<()> {
        let mut last_answer = Instant::now();
        while !self.shutdown.is_cancelled() {
            let drained =
                self.queue.claim(&self.name, self.lease).and_then(|claimed| match claimed {
                    Some((job, lease)) => {
                        self.attempt(&job, &lease);
                        Ok(false)
                    }
                    None => Ok((once && self.queue.count_queued()? == 0) || !self.pause(POLL)),
                });
            match drained {
                Ok(true) => break,
                Ok(false) => last_answer = Instant::now(),
                // A run from cron must end some time; a standing worker waits for as long as it
                // takes.
                Err(cause) if once && last_answer.elapsed() > Duration::from_secs(120) => {
                    return Err(cause);
                }
                Err(cause) => {
                    self.warn(format!("cannot take a job: {cause}"));
                    self.pause(UPKEEP);
                }
            }
        }
        Ok(())
    }

    /// Recovers abandoned jobs, fires schedules and prunes old records.
    fn keep_up(&self, pruned: &mut Option<Instant>) {
        let mut steps = || {
            for job in self.queue.recover(self.lease, self.max_attempts)? {
                let _entered = tracing::error_span!("job", job = job.id).entered();
                self.report_failure(&job, job.error.as_deref().unwrap_or_default());
                self.metrics.attempts(Ending::Failed).inc();
            }
            let schedules = self.queue.schedules()?;
            self.queue.fire_schedules(&schedules)?;
            self.metrics.schedules.set(schedules);
            if pruned.is_none_or(|time| time.elapsed() > PRUNE.min(self.retention)) {
                self.queue.prune(self.retention)?;
                Checkpoints::prune(&self.checkpoints, self.retention);
                *pruned = Some(Instant::now());
            }
            self.queue.count_queued().map(|count| self.metrics.queued.set(count))
        };
        let outcome =
            steps().inspect_err(|cause| self.warn(format!("cannot look after the queue: {cause}")));
        self.metrics.ready.set(i64::from(outcome.is_ok()));
    }

    fn report_failure(&self, job: &Job, error: &str) {
        tracing::error!(outcome = "failed", schedule = job.schedule, error, "ended");
        self.tell(job, &Event::Failed(error));
    }

    fn tell(&self, job: &Job, event: &Event) {
        self.notifier.iter().for_each(|notifier| notifier.tell(job, &self.name, event));
    }

    fn warn(&self, text: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.retain(|_, time| time.elapsed() < REMINDER);
        warnings.entry(text).or_insert_with_key(|text| {
            tracing::warn!("{text}");
            Instant::now()
        });
    }

    /// Waits, and returns false as soon as the worker is to stop.
    fn pause(&self, time: Duration) -> bool {
        self.shutdown.sleep(time).is_ok()
    }
}
