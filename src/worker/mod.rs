//! The worker: takes jobs from a queue in Neo4j, one at a time, and keeps that queue in order.
//!
//! Kernels run on a rayon pool and all I/O on tokio. Heartbeats and upkeep wait on threads of their
//! own, so a busy kernel starves neither.

mod attempt;
mod files;
mod monitor;
pub(crate) mod notifier;
mod page;
pub(crate) mod presence;
pub(crate) mod queue;
pub(crate) mod schedule;
pub(crate) mod status;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;

use self::monitor::{Ending, Metrics};
use self::notifier::{Event, Notifier, Webhook};
use self::page::Page;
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
/// A silent worker counts as alive for its lease, but no less than this.
const SHORTEST_PRESENCE: Duration = Duration::from_secs(6);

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
    /// Whether its last announcement got through.
    was_answered: AtomicBool,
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
    let webhook = Webhook::of(&settings.notifying)?;
    let doubt = webhook.as_ref().and_then(Webhook::doubt);
    let notifier = webhook.map(Notifier::start);
    let addresses: Vec<_> = match limits.listen {
        Some(address) => vec![address],
        None => PORTS.filter(|_| !once).map(|port| ([127, 0, 0, 1], port).into()).collect(),
    };
    let page = addresses.first().map(|&address| Page::new(limits, address)).transpose()?;
    if let Some(page) = &page {
        let address = metrics.serve(&addresses, page.clone(), runtime)?;
        tracing::info!(%address, "serving the status page, health and metrics");
        if page.is_closed() {
            tracing::warn!("beyond loopback the status page is off without --page-password-file");
        }
    }
    doubt.iter().for_each(|doubt| tracing::warn!("{doubt}"));
    let database = Database::lazy(&settings.login, runtime)?;
    let open = || {
        database.checked_version()?;
        Queue::open(&database, &mut |notice| tracing::info!("{notice}"))
    };
    let queue = loop {
        match open() {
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
    let show = |queue| page.iter().for_each(|page| page.show(Option::clone(queue)));
    let shown = Some(queue.clone());
    show(&shown);
    let outcome = Worker {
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
        was_answered: AtomicBool::default(),
        shutdown,
    }
    .work(once);
    show(&None);
    outcome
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
    let path = checkpoints
        .ok_or_else(|| error!(Usage, "there is no home directory; give --checkpoints"))?;
    let checkpoints = std::fs::create_dir_all(&path)
        .and_then(|()| path.canonicalize())
        .map_err(|cause| unusable("checkpoints", &path, cause))?;
    Ok((files, checkpoints))
}

impl Worker {
    fn work(&self, once: bool) -> Result<u64> {
        let presence = self.lease.max(SHORTEST_PRESENCE);
        self.announce(once, presence);
        // If this fails, so has the announcement.
        drop(self.queue.forget_stopped_workers());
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
            scope.spawn(|| {
                while self.pause(presence / 3) {
                    self.announce(once, presence);
                }
                // While the server is away, the record runs out by itself.
                if self.was_answered.load(Relaxed) {
                    self.announce(once, Duration::ZERO);
                }
            });
            let outcome = self.take_jobs(once);
            self.shutdown.cancel();
            outcome
        })?;
        tracing::info!("stopped");
        Ok(self.metrics.attempts(Ending::Failed).get())
    }

    /// A user who may not keep this record can still run jobs.
    fn announce(&self, once: bool, span: Duration) {
        let outcome = self.queue.announce_worker(&self.name, once, span);
        self.was_answered.store(outcome.is_ok(), Relaxed);
        if let Err(cause) = outcome {
            self.warn(format!("cannot show `linchpin status` that this worker is alive: {cause}"));
        }
    }

    fn take_jobs(&self, once: bool) -> Result<()> {
        let mut last_answer = Instant::now();
        while !self.shutdown.is_cancelled() {
            let drained =
                self.queue.claim(&self.name, self.lease).and_then(|claimed| match claimed {
                    Some((job, lease)) => {
                        self.attempt(&job, &lease);
                        // At once, or a worker with --once would leave before they are queued.
                        if job.schedule.is_some() && !self.shutdown.is_cancelled() {
                            self.queue.fire_followers(&self.queue.schedules()?)?;
                        }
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
            self.queue.fire_followers(&schedules)?;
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
        self.tell(&Event::Failed { job, error });
    }

    fn tell(&self, event: &Event) {
        self.notifier.iter().for_each(|notifier| notifier.tell(event, &self.name));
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
