//! One transaction: waits as long as the server lives, stops it there when cancelled, and always
//! ends in a commit or a rollback, since neo4rs would keep a dropped one's locks.

use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use tokio::time::timeout;

use super::refusal::describe;
use super::statement::OnCancel;
use super::{Database, Statement, cypher};
use crate::error::error;
use crate::{Error, Result};

const CONNECT_LIMIT: Duration = Duration::from_secs(8);
const TICK: Duration = Duration::from_millis(100);
/// A silent query is fine as long as the server answers on another connection.
const PROBE_AFTER: Duration = Duration::from_secs(5);
const MAX_FAILED_PROBES: u32 = 3;
/// How long a cancelled projection gets to end on the server.
const GRACE: Duration = Duration::from_secs(20);

pub(super) struct Transaction {
    database: Database,
    /// `None` once committed.
    inner: Option<neo4rs::Txn>,
    presence: bool,
}

impl Database {
    fn open(&self) -> Result<neo4rs::Txn> {
        let opened = self.runtime.block_on(async { timeout(CONNECT_LIMIT, self.pool.start_txn()).await });
        let silent = |_| {
            error!(
                Unavailable,
                "Neo4j at {}: no answer in {CONNECT_LIMIT:?}; check that the server runs and that NEO4J_URI is right",
                self.uri
            )
        };
        opened.map_err(silent)?.map_err(|cause| describe(&self.uri, "connecting", &cause))
    }

    fn wait<T>(
        &self,
        step: &str,
        on_cancel: OnCancel,
        future: impl Future<Output = std::result::Result<T, neo4rs::Error>>,
    ) -> Result<T> {
        let mut future = std::pin::pin!(future);
        let (mut last_sign, mut failed_probes, mut cancelled_at) = (Instant::now(), 0, None);
        loop {
            match self.runtime.block_on(async { timeout(TICK, &mut future).await }) {
                Ok(Err(_)) if self.control.is_cancelled() => return Err(Error::Cancelled),
                Ok(outcome) => return outcome.map_err(|cause| describe(&self.uri, step, &cause)),
                Err(_still_running) => {}
            }
            if let Some(tag) =
                self.tag.as_ref().filter(|_| self.control.is_cancelled() && on_cancel != OnCancel::Finish)
            {
                if self.terminate(tag, Duration::ZERO).is_err()
                    || on_cancel == OnCancel::Abandon
                    || cancelled_at.get_or_insert_with(Instant::now).elapsed() > GRACE
                {
                    return Err(Error::Cancelled);
                }
            } else if last_sign.elapsed() > PROBE_AFTER {
                match self.open() {
                    Ok(probe) => (last_sign, failed_probes, ()) = (Instant::now(), 0, self.discard(probe)),
                    Err(cause) if failed_probes + 1 == MAX_FAILED_PROBES => return Err(cause),
                    Err(_) => failed_probes += 1,
                }
            }
        }
    }

    fn discard(&self, transaction: neo4rs::Txn) {
        // If the rollback fails the connection is dead, and the server rolls back by itself.
        drop(self.runtime.block_on(async { timeout(Duration::from_secs(2), transaction.rollback()).await }));
    }
}

impl Transaction {
    /// A `presence` transaction stays open for a whole run, as the sign that the run is alive.
    pub fn begin(database: &Database, presence: bool) -> Result<Self> {
        database.control.check()?;
        let mut transaction = Self { inner: Some(database.open()?), database: database.clone(), presence };
        let tag = transaction.query(cypher!("server/tag"))?;
        if let Some(inner) = transaction.inner.as_mut().filter(|_| database.tag.is_some()) {
            drop(database.wait("tagging", OnCancel::Abandon, inner.execute(tag))?);
        }
        Ok(transaction)
    }

    /// Every query carries the tag, since the server shows the parameters of the latest open one.
    fn query(&self, mut statement: Statement) -> Result<neo4rs::Query> {
        statement.parameters["linchpinTag"] = self.database.tag.clone().into();
        statement.parameters["linchpinPresence"] = self.presence.into();
        let query = neo4rs::query(&statement.text);
        match statement.parameters.try_into().map_err(|cause| describe(&self.database.uri, statement.name, &cause))? {
            neo4rs::BoltType::Map(parameters) => Ok(query.with_params(parameters)),
            _ => Ok(query),
        }
    }

    /// The `row` column of every record. The stream is drained, so that a late failure is seen.
    pub fn rows<T: DeserializeOwned>(&mut self, statement: Statement) -> Result<Vec<T>> {
        let (step, on_cancel) = (format!("query {}", statement.name), statement.on_cancel);
        let query = self.query(statement)?;
        let Self { database, inner: Some(inner), .. } = self else {
            return Err(error!(Failed, "the transaction has ended"));
        };
        database.control.check()?;

        let rows = database.wait(&step, on_cancel, async {
            let (mut stream, mut rows) = (inner.execute(query).await?, Vec::new());
            while let Some(row) = stream.next(inner.handle()).await? {
                if row.keys().iter().any(|key| key.value == "row") {
                    rows.push(row.get::<T>("row"));
                }
            }
            Ok(rows)
        })?;
        rows.into_iter()
            .map(|row| {
                row.map_err(|cause| error!(Failed, "Neo4j at {}, {step}: unexpected data: {cause}", database.uri))
            })
            .collect()
    }

    pub fn first<T: DeserializeOwned>(&mut self, statement: Statement) -> Result<Option<T>> {
        Ok(self.rows(statement)?.into_iter().next())
    }

    pub fn run(&mut self, statement: Statement) -> Result<()> {
        self.rows::<serde::de::IgnoredAny>(statement).map(drop)
    }

    pub fn commit(mut self) -> Result<()> {
        self.inner
            .take()
            .map_or(Ok(()), |inner| self.database.wait("commit", OnCancel::Finish, inner.commit()).map(drop))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let Some(inner) = self.inner.take() {
            self.database.discard(inner);
        }
    }
}
