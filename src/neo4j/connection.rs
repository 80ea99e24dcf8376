//! The connection pool, and the rules that every transaction follows.
//!
//! neo4rs would end any query that is silent for 30 seconds, and retry writes unasked. So its
//! time-out is lifted, only explicit transactions are used, and the waiting and retrying are ours.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use tokio::runtime::Handle;

use super::transaction::Transaction;
use super::{Statement, cypher, refusal};
use crate::error::{ensure, error};
use crate::{Control, Result};

const DEADLOCK_TRIES: u32 = 8;

/// Has no `Debug`, so the password cannot reach a log.
#[derive(Clone, Default)]
pub(crate) struct Login {
    pub uri: String,
    pub username: String,
    pub password: String,
    pub database: Option<String>,
}

/// Runs last in each writing transaction, and fails it when the writer has lost its right to write.
/// It is told how long the transaction has run, and gets a way to run a query in it.
pub(crate) type Fence =
    Arc<dyn Fn(Duration, &mut dyn FnMut(Statement) -> Result<Option<bool>>) -> Result<()> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Database {
    pub(super) pool: neo4rs::Graph,
    pub(super) runtime: Handle,
    pub uri: String,
    /// Marks this handle's transactions on the server, so that they can be found and ended.
    pub(super) tag: Option<String>,
    pub(super) control: Control,
    fence: Option<Fence>,
}

/// 32 random hexadecimal digits.
pub(crate) fn new_tag() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

impl Database {
    /// Connects, and proves that the server answers and takes the login.
    pub fn connect(login: &Login, runtime: &Handle) -> Result<Self> {
        let database = Self::lazy(login, runtime)?;
        database.ping()?;
        Ok(database)
    }

    /// A handle that has not yet tried the server.
    pub fn lazy(login: &Login, runtime: &Handle) -> Result<Self> {
        ensure!(
            !login.uri.contains('@'),
            Usage,
            "the Neo4j URI must not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD"
        );
        let mut builder = neo4rs::ConfigBuilder::new().uri(&login.uri).user(&login.username).password(&login.password);
        if let Some(database) = &login.database {
            builder = builder.db(database.as_str());
        }
        let config =
            builder.fetch_size(4096).max_connections(256).connection_timeout(Duration::from_secs(365 * 86_400)).build();
        let _entered = runtime.enter();
        let invalid = |cause| {
            error!(
                Usage,
                "cannot use the Neo4j URI {}: {cause}; it should look like bolt://HOST:7687 or neo4j+s://HOST",
                login.uri
            )
        };
        let pool = config.and_then(neo4rs::Graph::connect).map_err(invalid)?;
        Ok(Self {
            pool,
            runtime: runtime.clone(),
            uri: login.uri.clone(),
            tag: None,
            control: Control::default(),
            fence: None,
        })
    }

    pub fn ping(&self) -> Result<()> {
        self.read::<i64>(cypher!("server/ping")).map(drop)
    }

    /// A handle whose transactions carry `tag`, end on the server when `control` is cancelled, and
    /// write only past `fence`.
    pub fn for_run(&self, tag: &str, control: &Control, fence: Option<Fence>) -> Self {
        Self { tag: Some(tag.to_owned()), control: control.clone(), fence, ..self.clone() }
    }

    /// A handle for cleaning up, which cancellation does not stop.
    pub fn detached(&self) -> Self {
        Self { tag: None, control: Control::default(), fence: None, ..self.clone() }
    }

    /// The `row` column of a query that changes no data.
    pub fn read<T: DeserializeOwned>(&self, statement: Statement) -> Result<Vec<T>> {
        let mut transaction = Transaction::begin(self, false)?;
        let rows = transaction.rows(statement)?;
        transaction.commit().map(|()| rows)
    }

    /// One writing query in a transaction of its own; returns its first row.
    pub fn write<T: DeserializeOwned>(&self, statement: Statement) -> Result<Option<T>> {
        self.transaction(|transaction| transaction.first(statement.clone()))
    }

    /// Commits all of `work` or none of it. After a deadlock, `work` runs again.
    pub(super) fn transaction<T>(&self, mut work: impl FnMut(&mut Transaction) -> Result<T>) -> Result<T> {
        let mut once = || {
            let (start, mut transaction) = (Instant::now(), Transaction::begin(self, false)?);
            let value = work(&mut transaction)?;
            if let Some(fence) = &self.fence {
                fence(start.elapsed(), &mut |statement| transaction.first(statement))?;
            }
            transaction.commit().map(|()| value)
        };
        for attempt in 1..DEADLOCK_TRIES {
            match once() {
                Err(cause) if refusal::has_code(&cause, "DeadlockDetected") => {
                    std::thread::sleep(Duration::from_millis(10 << attempt))
                }
                outcome => return outcome,
            }
        }
        once()
    }

    /// Fails when this handle may no longer write.
    pub fn check_fence(&self) -> Result<()> {
        if self.fence.is_some() { self.transaction(|_| Ok(())) } else { Ok(()) }
    }

    /// Ends the transactions that carry `tag` and are at least `older_than`, which frees their locks.
    pub fn terminate(&self, tag: &str, older_than: Duration) -> Result<()> {
        let database = self.detached();
        let transactions: Vec<String> =
            database.read(cypher!("server/tagged", { "tag": tag, "olderThan": older_than.as_millis() as u64 }))?;
        if !transactions.is_empty() {
            database.read::<()>(cypher!("server/terminate", { "transactions": transactions }))?;
        }
        Ok(())
    }

    /// Milliseconds since 1970 on the server's clock.
    pub fn now(&self) -> Result<i64> {
        Ok(self.read(cypher!("server/now"))?.pop().unwrap_or_default())
    }

    pub fn version(&self) -> Result<String> {
        Ok(self.read(cypher!("server/version"))?.pop().unwrap_or_default())
    }
}
