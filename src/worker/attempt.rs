//! One attempt at one job: runs it beside a heartbeat, and reports how it ended.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::monitor::Ending;
use super::notifier::Event;
use super::queue::{Job, Lease, Progress, Requeue, State};
use super::{Worker, files};
use crate::error::error;
use crate::job::{Context, JobSpec, Record, Trail, Workflow, word};
use crate::neo4j::Fence;
use crate::runner::Audience;
use crate::settings::machine_memory;
use crate::store::WriteStatus;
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
struct StopSignal {
    control: Control,
    reason: Arc<OnceLock<Stop>>,
}

impl StopSignal {
    fn raise(&self, reason: Stop) {
        self.reason.get_or_init(|| reason);
        self.control.cancel();
    }

    /// Acts on the answer to a renewal of the lease.
    fn on_renewal(&self, cancel_requested: Option<bool>) -> Result<()> {
        match cancel_requested {
            // Even a job that is past cancelling must stop then.
            None => {
                self.raise(Stop::LeaseLost);
                return Err(Error::Cancelled);
            }
            Some(true) => self.raise(Stop::Requested),
            Some(false) => {}
        }
        Ok(())
    }
}

/// What a run leaves for those who report on it.
#[derive(Clone, Default)]
struct Observed {
    /// The stage, and the share of it that is done.
    stage: Arc<Mutex<Option<(String, f64)>>>,
    trail: Trail,
    write_status: WriteStatus,
}

impl Observed {
    fn control(&self) -> Control {
        let latest = self.stage.clone();
        Control::default().on_progress(move |stage, share| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((stage.into(), share));
        })
    }

    fn progress(&self) -> Progress {
        let (stage, share) =
            self.stage.lock().unwrap_or_else(PoisonError::into_inner).clone().unzip();
        Progress { stage, share, record: Some(self.trail.to_json()) }
    }
}

impl Worker {
    pub(super) fn attempt(&self, job: &Job, lease: &Lease) {
        let span = tracing::error_span!("job", job = job.id, attempt = job.attempt);
        let _entered = span.enter();
        tracing::info!("started");
        self.metrics.running.set(1);
        let start = Instant::now();
        let observed = &Observed::default();
        let stop_signal = StopSignal { control: observed.control(), reason: Arc::default() };

        let outcome = job.parse_spec().and_then(|spec| {
            let timeout =
                spec.whole.running.timeout.or(self.settings.limits.job_timeout).map(|span| span.0);
            let (keep_beating, beats) = mpsc::channel::<()>();
            let (keep_watching, looks) = mpsc::channel::<()>();
            let stop_signal = &stop_signal;
            let span = &span;
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    let mut stored_record = None;
                    while beats.recv_timeout(HEARTBEAT.min(lease.duration / 3))
                        == Err(RecvTimeoutError::Timeout)
                    {
                        // It goes along, so that even a worker that is killed leaves it behind.
                        let mut progress = observed.progress();
                        progress.record.take_if(|record| Some(&*record) == stored_record.as_ref());
                        match self.queue.writer.write(lease.renewal(&progress)) {
                            Ok(answer) => {
                                stored_record = progress.record.or(stored_record);
                                drop(stop_signal.on_renewal(answer));
                            }
                            Err(cause) => span
                                .in_scope(|| self.warn(format!("cannot renew the lease: {cause}"))),
                        }
                    }
                });
                // Apart from the heartbeat, which may be waiting for a dead server.
                scope.spawn(move || {
                    while looks.recv_timeout(Duration::from_millis(50))
                        == Err(RecvTimeoutError::Timeout)
                    {
                        if self.shutdown.is_cancelled() {
                            stop_signal.raise(Stop::Shutdown);
                        } else if let Some(limit) = timeout.filter(|&limit| start.elapsed() > limit)
                        {
                            stop_signal.raise(Stop::TimedOut(limit));
                        }
                    }
                });
                let _until_the_job_ends = (keep_beating, keep_watching);
                let run = std::panic::AssertUnwindSafe(|| {
                    self.run(job, spec, lease, stop_signal, observed)
                });
                std::panic::catch_unwind(run).unwrap_or_else(|_| {
                    Err(Error::Failed("internal error; the worker's log has the details".into()))
                })
            })
        });

        let ending =
            self.conclude(job, lease, &outcome, stop_signal.reason.get().copied(), observed);
        self.metrics.attempts(ending).inc();
        self.metrics.seconds.observe(start.elapsed().as_secs_f64());
        self.metrics.running.set(0);
    }

    fn run(
        &self,
        job: &Job,
        mut spec: Workflow,
        lease: &Lease,
        stop_signal: &StopSignal,
        observed: &Observed,
    ) -> Result<Record> {
        if let Some(step) =
            spec.first_cypher_step().filter(|_| self.settings.limits.allow_cypher != Some(true))
        {
            return Err(error!(
                Failed,
                "{step} is Cypher, which would run with this worker's rights, so this attempt ran no step; start the workers \
                 with --allow-cypher"
            ));
        }
        if spec.specs().any(JobSpec::has_dated_output) {
            let date = self.queue.date_of(job)?;
            spec.specs_mut().for_each(|spec| spec.fill_in_date(date));
        }
        spec.try_each(|spec| files::confine(spec, self.files.as_deref(), &self.checkpoints))?;
        if !spec.steps.is_empty() {
            // So that they are checked before the first step.
            spec = spec.with_queries_inside()?;
        }
        let span = tracing::Span::current();
        let fenced_lease = lease.clone();
        let fenced_signal = stop_signal.clone();
        // The fence locks the job until the commit ends, and holds the heartbeat off for as long. A
        // large transaction commits slowly, so the lease is lengthened to match.
        let fence: Fence = Arc::new(move |elapsed, transaction| {
            let longer =
                Lease { duration: fenced_lease.duration + 2 * elapsed, ..fenced_lease.clone() };
            Ok(fenced_signal
                .on_renewal(transaction.first(longer.renewal(&Progress::default()))?)?)
        });
        let notify = Arc::new(move |notice: &str| {
            span.in_scope(|| tracing::info!("{}", crate::formats::write::output::printable(notice)))
        });
        let most_threads = self
            .settings
            .limits
            .threads
            .or(std::thread::available_parallelism().ok().map(usize::from))
            .filter(|&most| most > 0);
        let context = self.settings.context(
            spec.threads().min(most_threads),
            stop_signal.control.clone(),
            notify,
        )?;
        let database = Some(
            self.queue.reader.for_run(&lease.token, &stop_signal.control, Some(fence)).patient(),
        );
        runner::run(
            &spec.plan()?,
            Context {
                database,
                job: Some(job.id.clone()),
                schedule: job.schedule.clone(),
                write_status: observed.write_status.clone(),
                trail: observed.trail.clone(),
                memory_limit: context.memory_limit.or_else(machine_memory),
                ..context
            },
            Audience { show: &|_| Ok(()), takes_tables: false },
            Some(&job.journal()),
        )
        .map(|outcome| outcome.record)
    }

    /// Stores the outcome, waiting for Neo4j if it is away.
    fn conclude(
        &self,
        job: &Job,
        lease: &Lease,
        outcome: &Result<Record>,
        stop: Option<Stop>,
        observed: &Observed,
    ) -> Ending {
        let status = &observed.write_status;
        let progress = match outcome {
            Ok(record) => {
                Progress { record: serde_json::to_string(record).ok(), ..Progress::default() }
            }
            Err(_) => observed.progress(),
        };
        let (ending, error) = match (outcome, stop) {
            (Ok(_), _) => (Ending::Done, None),
            (Err(_), Some(Stop::Requested)) => {
                (Ending::Cancelled, status.is_of_a_write().then(|| "cancelled".into()))
            }
            (Err(_), Some(Stop::TimedOut(limit))) => (
                Ending::Failed,
                Some(format!("timed out after {}", humantime::format_duration(limit))),
            ),
            (Err(_), Some(Stop::Shutdown)) => (
                Ending::HandedBack,
                status.is_of_a_write().then(|| "its worker was stopped".into()),
            ),
            (Err(_), Some(Stop::LeaseLost)) => {
                (Ending::LeaseLost, Some("its worker lost the lease".into()))
            }
            (Err(Error::Unavailable(reason)), None) => (Ending::PassingFault, Some(reason.clone())),
            (Err(reason), None) => (Ending::Failed, Some(reason.to_string())),
        };
        // An earlier attempt may have written more.
        let attempt = if job.attempt > 1 && status.is_of_a_write() {
            format!("attempt {}: ", job.attempt)
        } else {
            String::new()
        };
        let error = error.map(|error| attempt + &status.after(error));
        let error = error.as_deref();
        loop {
            match self.store(job, lease, ending, &progress, error) {
                Err(Error::Unavailable(cause)) if !self.shutdown.is_cancelled() => {
                    self.warn(format!("cannot store the outcome yet: {cause}"));
                    self.pause(Duration::from_secs(1));
                    continue;
                }
                Err(cause) => tracing::error!(
                    "cannot store the outcome, so the job will run again when its lease ends: \
                     {cause}"
                ),
                Ok(None) => tracing::warn!(
                    outcome = "lease_lost",
                    "ended; the job is no longer this worker's"
                ),
                Ok(Some(State::Failed)) => {
                    self.report_failure(job, error.unwrap_or_default());
                    return Ending::Failed;
                }
                Ok(Some(_)) => {
                    let retry = (ending == Ending::PassingFault)
                        .then_some(" with a transient error; queued for a retry");
                    let outcome = word(&ending);
                    tracing::info!(outcome, error, "ended{}", retry.unwrap_or_default());
                    return ending;
                }
            }
            return Ending::LeaseLost;
        }
    }

    /// Returns the job's new state, or `None` when it is no longer this worker's.
    fn store(
        &self,
        job: &Job,
        lease: &Lease,
        ending: Ending,
        progress: &Progress,
        error: Option<&str>,
    ) -> Result<Option<State>> {
        let requeue = |delay| {
            let why = Requeue {
                error,
                progress,
                is_a_failure: ending != Ending::HandedBack,
                delay,
                max_attempts: self.max_attempts,
                only_if_expired: false,
            };
            self.queue.requeue(lease, &why)
        };
        let state = match ending {
            Ending::Done => State::Done,
            Ending::Failed => State::Failed,
            Ending::Cancelled => State::Cancelled,
            Ending::HandedBack | Ending::LeaseLost => return requeue(Duration::ZERO),
            Ending::PassingFault => {
                let backoff = self.backoff.saturating_mul(1 << job.failures.min(16));
                return requeue(backoff.min(MAX_BACKOFF.max(self.backoff)));
            }
        };
        let follows_failure = self.queue.finish(lease, state, progress, error)?;
        if state == State::Done && follows_failure == Some(true) {
            self.tell(&Event::Recovered { job });
        }
        Ok(follows_failure.map(|_| state))
    }
}
