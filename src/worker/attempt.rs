//! One attempt at one job: runs it beside a heartbeat, and reports how it ended.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::queue::{Job, Lease, Setback, State};
use super::{Worker, files};
use crate::job::{Context, JobSpec, Record};
use crate::neo4j::Fence;
use crate::settings::machine_memory;
use crate::{Control, Error, Result, runner};

/// Also how soon a cancellation is noticed.
const HEARTBEAT: Duration = Duration::from_millis(400);
const MAX_BACKOFF: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stop {
    Requested,
    TimedOut(Duration),
    LeaseLost,
    Shutdown,
}

/// Stops the job, and remembers the first reason.
#[derive(Clone)]
struct Brake {
    control: Control,
    reason: Arc<OnceLock<Stop>>,
}

impl Brake {
    fn pull(&self, reason: Stop) {
        self.reason.get_or_init(|| reason);
        self.control.cancel();
    }

    /// Acts on the answer to a renewal of the lease.
    fn heed(&self, cancel_requested: Option<bool>) -> Result<()> {
        match cancel_requested {
            None => self.pull(Stop::LeaseLost),
            Some(true) => self.pull(Stop::Requested),
            Some(false) => {}
        }
        self.control.check()
    }
}

impl Worker {
    pub(super) fn attempt(&self, job: &Job, lease: &Lease) {
        let span = tracing::info_span!("job", job = job.id, attempt = job.attempt);
        let _entered = span.enter();
        tracing::info!("started");
        self.metrics.running.set(1);
        let start = Instant::now();
        let progress = Arc::new(Mutex::new((String::new(), 0.0)));
        let latest = progress.clone();
        let control = Control::default().on_progress(move |stage, share| {
            let latest = &mut *latest.lock().unwrap_or_else(PoisonError::into_inner);
            stage.clone_into(&mut latest.0);
            latest.1 = share;
        });
        let brake = Brake { control, reason: Arc::default() };

        let outcome = job.parse_spec().and_then(|spec| {
            let timeout = spec.running.timeout.or(self.settings.limits.job_timeout).map(|span| span.0);
            let (keep_beating, beats) = mpsc::channel::<()>();
            let (keep_watching, looks) = mpsc::channel::<()>();
            let (brake, span, progress) = (&brake, &span, &progress);
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    while beats.recv_timeout(HEARTBEAT.min(lease.duration / 3)) == Err(RecvTimeoutError::Timeout) {
                        let (stage, share) = progress.lock().unwrap_or_else(PoisonError::into_inner).clone();
                        match self.queue.writer.write(lease.renewal(Some((&stage, share)))) {
                            Ok(answer) => drop(brake.heed(answer)),
                            Err(cause) => span.in_scope(|| tracing::warn!("cannot renew the lease: {cause}")),
                        }
                    }
                });
                // Apart from the heartbeat, which may be waiting for a dead server.
                scope.spawn(move || {
                    while looks.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout) {
                        if self.shutdown.is_cancelled() {
                            brake.pull(Stop::Shutdown);
                        } else if let Some(limit) = timeout.filter(|&limit| start.elapsed() > limit) {
                            brake.pull(Stop::TimedOut(limit));
                        }
                    }
                });
                let _until_the_job_ends = (keep_beating, keep_watching);
                let run = std::panic::AssertUnwindSafe(|| self.run(spec, lease, brake));
                std::panic::catch_unwind(run)
                    .unwrap_or_else(|_| Err(Error::Failed("internal error; the worker's log has the details".into())))
            })
        });

        let outcome = self.conclude(job, lease, &outcome, brake.reason.get().copied());
        self.metrics.attempts.get_or_create(&[("outcome", outcome)]).inc();
        self.metrics.seconds.observe(start.elapsed().as_secs_f64());
        self.metrics.running.set(0);
    }

    fn run(&self, mut spec: JobSpec, lease: &Lease, brake: &Brake) -> Result<Record> {
        files::confine(&mut spec, self.files.as_deref(), &self.checkpoints)?;
        let (span, own_lease, own_brake) = (tracing::Span::current(), lease.clone(), brake.clone());
        // The fence locks the job until the commit ends, and holds the heartbeat off for as long. A large
        // transaction commits slowly, so the lease is lengthened to match.
        let fence: Fence = Arc::new(move |elapsed, query| {
            own_brake
                .heed(query(Lease { duration: own_lease.duration + 2 * elapsed, ..own_lease.clone() }.renewal(None))?)
        });
        let notify = Arc::new(move |notice: &str| {
            span.in_scope(|| tracing::info!("{}", crate::formats::output::printable(notice)))
        });
        let most_threads = self
            .settings
            .limits
            .threads
            .or(std::thread::available_parallelism().ok().map(usize::from))
            .filter(|&most| most > 0);
        let context = self.settings.context(spec.running.threads.min(most_threads), brake.control.clone(), notify)?;
        let database = Some(self.queue.reader.for_run(&lease.token, &brake.control, Some(fence)));
        runner::run(
            &spec,
            Context { database, memory_limit: context.memory_limit.or_else(machine_memory), ..context },
            |_| Ok(()),
        )
    }

    /// Stores the outcome, waiting for Neo4j if it is away, and returns its name for the metrics.
    fn conclude(&self, job: &Job, lease: &Lease, outcome: &Result<Record>, stop: Option<Stop>) -> &'static str {
        let finish = |state, error: Option<&str>| self.queue.finish(lease, state, outcome.as_ref().ok(), error);
        let requeue = |error, delay| {
            Ok(self
                .queue
                .requeue(lease, &Setback { error, delay, max_attempts: self.max_attempts, only_if_expired: false })?
                .is_some())
        };
        let backoff = self.backoff.saturating_mul(1 << job.failures.min(16)).min(MAX_BACKOFF.max(self.backoff));
        loop {
            let (name, stored) = match (outcome, stop) {
                (Ok(_), _) => ("done", finish(State::Done, None)),
                (Err(_), Some(Stop::Requested)) => ("cancelled", finish(State::Cancelled, None)),
                (Err(_), Some(Stop::TimedOut(limit))) => (
                    "failed",
                    finish(State::Failed, Some(&format!("timed out after {}", humantime::format_duration(limit)))),
                ),
                (Err(_), Some(Stop::Shutdown)) => ("handed_back", requeue(None, Duration::ZERO)),
                (Err(_), Some(Stop::LeaseLost)) => {
                    ("lease_lost", requeue(Some("its worker lost the lease"), Duration::ZERO))
                }
                (Err(Error::Unavailable(reason)), None) => ("passing_fault", requeue(Some(reason), backoff)),
                (Err(reason), None) => ("failed", finish(State::Failed, Some(&reason.to_string()))),
            };
            match stored {
                Err(Error::Unavailable(cause)) if !self.shutdown.is_cancelled() => {
                    tracing::warn!("cannot store the outcome yet: {cause}");
                    self.pause(Duration::from_secs(1));
                    continue;
                }
                Err(cause) => {
                    tracing::error!("cannot store the outcome, so the job will run again when its lease ends: {cause}")
                }
                Ok(false) => tracing::warn!(outcome = "lease_lost", "ended; the job is no longer this worker's"),
                Ok(true) => {
                    tracing::info!(
                        outcome = name,
                        error = outcome.as_ref().err().filter(|_| stop.is_none()).map(ToString::to_string),
                        "ended"
                    );
                    return name;
                }
            }
            return "lease_lost";
        }
    }
}
