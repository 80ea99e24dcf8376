//! Waiting for an answer. Silence is fine while the server shows, on another connection, that it is
//! at work on our call. A call that it is not working on has lost its connection.
//!
//! Each member of a cluster lists only its own transactions. So a probe goes to the call's address in
//! the call's mode, and is then forwarded as the call was.

use std::cell::Cell;
use std::time::{Duration, Instant};

use serde::Deserialize;

use super::server::{Mode, Pool};
use super::statement::Activity;
use crate::Error;
use crate::error::error;
use crate::neo4j::{Database, Failure, Fault, Outcome, cypher};

const TICK: Duration = Duration::from_millis(100);
const PROBE_INTERVAL: Duration = Duration::from_secs(3);
/// The longest that we wait for one lock while others may be waiting for ours.
const YIELDING_INTERVAL: Duration = Duration::from_secs(1);
const STALL_LIMIT: Duration = Duration::from_secs(10);
/// Behind a load balancer each new connection may reach another member.
const CONNECTIONS_A_PROBE: usize = 3;
/// And it may be that none of them reaches the one with the call.
const UNSEEN_LIMIT: Duration = Duration::from_secs(1800);
const OUTAGE_LIMIT: Duration = Duration::from_secs(20);

/// One transaction, as the server lists it.
pub(crate) struct Call<'a> {
    pub database: &'a Database,
    pub address: &'a str,
    pub mode: Mode,
    pub id: &'a str,
    pub step: &'a str,
    pub activity: Activity,
    /// Set by the waiting future whenever something arrives.
    pub has_news: &'a Cell<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TransactionStatus {
    id: String,
    is_ours: bool,
    is_idle: bool,
    is_blocked: bool,
    is_busy: bool,
    progress: String,
}

/// What the probes have shown since the last answer.
struct Silence {
    start: Instant,
    last_probe: Instant,
    /// Its connection leads to the member that has shown the call.
    pool: Option<Pool>,
    failing_since: Option<Instant>,
    stalled_since: Option<Instant>,
    progress: Option<String>,
}

impl Silence {
    fn new() -> Self {
        let now = Instant::now();
        Self {
            start: now,
            last_probe: now,
            pool: None,
            failing_since: None,
            stalled_since: None,
            progress: None,
        }
    }
}

impl Call<'_> {
    pub fn wait<T>(&self, future: impl Future<Output = neo4rs::Result<T>>) -> Outcome<T> {
        let Database { server, control, .. } = self.database;
        let mut future = std::pin::pin!(future);
        let mut silence = Silence::new();
        let interval =
            if self.activity == Activity::Yielding { YIELDING_INTERVAL } else { PROBE_INTERVAL };
        loop {
            let is_cancelled = || control.is_cancelled() && self.activity != Activity::Committing;
            match server.runtime.block_on(async { tokio::time::timeout(TICK, &mut future).await }) {
                Ok(Err(_)) if is_cancelled() => return Err(Error::Cancelled.into()),
                Ok(answer) => {
                    let place = || server.place(self.step);
                    return answer.map_err(|cause| Failure::of_driver(&place(), &cause));
                }
                Err(_still_running) => {}
            }
            if is_cancelled() {
                // If this fails, the server ends the call when our connection closes.
                drop(self.look(&mut silence).and_then(|seen| self.end(&silence, &seen)));
                return Err(Error::Cancelled.into());
            } else if self.has_news.take() {
                silence = Silence::new();
            } else if silence.last_probe.elapsed() > interval {
                self.probe(&mut silence)?;
                silence.last_probe = Instant::now();
            }
        }
    }

    fn look(&self, silence: &mut Silence) -> Outcome<Vec<TransactionStatus>> {
        let server = &self.database.server;
        server.pool()?;
        let committing_for = (self.activity == Activity::Committing)
            .then(|| silence.start.elapsed().as_millis() as u64);
        let question = cypher!("server/transaction_status", { "call": self.id, "committingFor": committing_for });
        for _ in 0..CONNECTIONS_A_PROBE {
            let pool =
                silence.pool.take().map_or_else(|| server.separate_pool(self.address), Ok)?;
            let seen = server.ask(&pool, self.mode, question.clone())?;
            if !seen.is_empty() {
                silence.pool = Some(pool);
                return Ok(seen);
            }
        }
        Ok(Vec::new())
    }

    /// Ends our transaction on the server, which frees its locks.
    fn end(&self, silence: &Silence, seen: &[TransactionStatus]) -> Outcome<()> {
        let ours: Vec<_> =
            seen.iter().filter(|status| status.is_ours).map(|status| &status.id).collect();
        if let Some(pool) = silence.pool.as_ref().filter(|_| !ours.is_empty()) {
            let order = cypher!("server/terminate", { "transactions": ours });
            self.database.server.ask::<String>(pool, self.mode, order)?;
        }
        Ok(())
    }

    fn probe(&self, silence: &mut Silence) -> Outcome<()> {
        let server = &self.database.server;
        let seen = match self.look(silence) {
            Ok(seen) => seen,
            Err(failure) if failure.fault == Fault::Disconnected => {
                let since = silence.failing_since.get_or_insert_with(Instant::now);
                return if since.elapsed() > OUTAGE_LIMIT { Err(failure) } else { Ok(()) };
            }
            // The server answers, but tells us nothing.
            Err(failure) => {
                if failure.fault == Fault::WrongLogin {
                    server.recover_from(&failure);
                }
                silence.failing_since = None;
                return Ok(());
            }
        };
        silence.failing_since = None;
        if self.activity == Activity::Yielding && seen.iter().any(|status| status.is_blocked) {
            self.end(silence, &seen)?;
            let place = server.place(self.step);
            let error = error!(Unavailable, "{place}: another transaction holds a lock; try again");
            return Err(Failure::new(Fault::Contention, error));
        }
        if self.is_at_work(silence, &seen) {
            silence.stalled_since = None;
        } else if silence.stalled_since.get_or_insert_with(Instant::now).elapsed() > STALL_LIMIT {
            self.end(silence, &seen)?;
            // A read that waits for its bookmark is not listed yet.
            let cause = match self.mode {
                Mode::Read if seen.is_empty() => "the connection went dead, or this member lags",
                _ => "the connection went dead",
            };
            return Err(Failure::disconnected(&server.place(self.step), cause));
        }
        Ok(())
    }

    fn is_at_work(&self, silence: &mut Silence, seen: &[TransactionStatus]) -> bool {
        if seen.iter().any(|status| status.is_busy || status.is_blocked) {
            return true;
        }
        let Some(status) = seen.first() else {
            let was_seen = silence.progress.is_some();
            return self.activity == Activity::Computing
                && !was_seen
                && silence.start.elapsed() < UNSEEN_LIMIT;
        };
        let earlier = silence.progress.replace(status.progress.clone());
        !status.is_idle && (self.activity == Activity::Computing || earlier != silence.progress)
    }
}
