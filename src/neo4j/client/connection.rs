//! A handle on the database, and the rules by which its transactions are tried again.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use tokio::runtime::{Handle, Runtime};

use super::server::{Mode, Server};
use crate::error::error;
use crate::neo4j::{Activity, Failure, Fault, Login, Outcome, Statement, Transaction, cypher};
use crate::{Control, Result};

/// With their pauses these last longer than the 5 seconds for which Neo4j locks an account.
const LEAST_TRIES: u32 = 10;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// As long as the official drivers try.
const PATIENCE: Duration = Duration::from_secs(30);
const OLDEST_VERSION: [u32; 2] = [5, 26];

/// Runs last in each writing transaction, and fails it when the writer has lost its right to write.
/// It is told how long the transaction has run.
pub(crate) type Fence = Arc<dyn Fn(Duration, &mut Transaction) -> Outcome<()> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) server: Arc<Server>,
    write_server: Arc<Server>,
    read_server: Arc<Server>,
    /// What reads wait for. Each transaction in write mode outdates it, and the next read asks anew.
    bookmark: Arc<Mutex<Option<String>>>,
    /// Marks this handle's transactions on the server, so that they can be found and ended.
    pub(crate) tag: Option<String>,
    pub(crate) control: Control,
    fence: Option<Fence>,
    /// How long to go on trying, even without a connection.
    patience: Duration,
}

/// The threads on which all I/O is done.
pub(crate) fn io_runtime() -> Result<Runtime> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
    runtime.map_err(|cause| error!(Failed, "cannot start: {cause}"))
}

/// 32 random hexadecimal digits.
pub(crate) fn new_tag() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

impl Database {
    /// Connects, and proves that the server answers, takes the login, and is recent enough.
    pub fn connect(login: &Login, runtime: &Handle) -> Outcome<Self> {
        let database = Self::lazy(login, runtime)?;
        database.checked_version()?;
        Ok(database)
    }

    /// A handle that has not yet tried the server.
    pub fn lazy(login: &Login, runtime: &Handle) -> Result<Self> {
        let open = |uri, purpose| Server::new(uri, purpose, login, runtime).map(Arc::new);
        let server = open(&login.uri, Mode::Write)?;
        let read_server = login.read_uri.as_ref().map(|uri| open(uri, Mode::Read)).transpose()?;
        Ok(Self {
            read_server: read_server.unwrap_or_else(|| server.clone()),
            write_server: server.clone(),
            server,
            bookmark: Arc::default(),
            tag: None,
            control: Control::default(),
            fence: None,
            patience: Duration::ZERO,
        })
    }

    pub fn uri(&self) -> &str {
        &self.server.uri
    }

    /// A handle whose transactions carry `tag`, end on the server when `control` is cancelled, and
    /// write only past `fence`.
    pub fn for_run(&self, tag: &str, control: &Control, fence: Option<Fence>) -> Self {
        [&self.server, &self.read_server].iter().for_each(|server| server.expect_new_connections());
        let (tag, control) = (Some(tag.to_owned()), control.clone());
        Self { tag, control, fence, bookmark: Arc::default(), ..self.clone() }
    }

    /// The same handle, stopped by another `control`.
    pub fn under(&self, control: &Control) -> Self {
        Self { control: control.clone(), ..self.clone() }
    }

    /// A handle that outlasts a lost connection or a change of leader.
    pub fn patient(self) -> Self {
        Self { patience: PATIENCE, ..self }
    }

    /// A handle for cleaning up, which cancellation does not stop.
    pub fn detached(&self) -> Self {
        let control = Control::default();
        Self { tag: None, control, fence: None, patience: Duration::ZERO, ..self.clone() }
    }

    /// A handle on the server that graphs are read from and that runs GDS.
    pub fn reading(&self) -> Self {
        Self { server: self.read_server.clone(), ..self.clone() }
    }

    fn kept_bookmark(&self) -> MutexGuard<'_, Option<String>> {
        self.bookmark.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn bookmark(&self) -> Outcome<Option<String>> {
        let kept = &mut *self.kept_bookmark();
        if kept.is_none() {
            *kept = self.write_server.latest_bookmark().inspect_err(|failure| {
                // The caller sees to its own server.
                if !Arc::ptr_eq(&self.server, &self.write_server) {
                    self.write_server.recover_from(failure);
                }
            })?;
        }
        Ok(kept.clone())
    }

    pub(super) fn forget_bookmark(&self) {
        *self.kept_bookmark() = None;
    }

    /// Repeats `attempt` after the faults that may pass, where it surely had no effect.
    pub(crate) fn retrying<T>(&self, mut attempt: impl FnMut() -> Outcome<T>) -> Outcome<T> {
        let mut first_failure = None;
        let mut tries = 0;
        loop {
            let failure = match attempt() {
                Ok(value) => return Ok(value),
                Err(failure) => failure,
            };
            self.server.recover_from(&failure);
            tries += 1;
            let is_patient =
                first_failure.get_or_insert_with(Instant::now).elapsed() < self.patience;
            let goes_on = match failure.fault {
                Fault::Contention | Fault::NotLeader | Fault::Transient => {
                    is_patient || tries < LEAST_TRIES
                }
                Fault::Disconnected => is_patient,
                _ => false,
            };
            if !goes_on {
                return Err(failure);
            }
            self.control.sleep(LONGEST_PAUSE.min(Duration::from_millis(10 << tries.min(8))))?;
        }
    }

    /// The `row` column of a query of ours that changes no data, from the server that takes writes.
    pub fn try_read<T: DeserializeOwned>(&self, statement: Statement) -> Outcome<Vec<T>> {
        self.retrying(|| Transaction::begin(self)?.rows(statement.clone()))
    }

    pub fn read<T: DeserializeOwned>(&self, statement: Statement) -> Result<Vec<T>> {
        Ok(self.try_read(statement)?)
    }

    /// The `row` column of a query in read mode. All that reads a user's graph comes through here.
    pub(crate) fn read_only<T: DeserializeOwned>(&self, statement: &Statement) -> Outcome<Vec<T>> {
        self.retrying(|| {
            let mut rows = Vec::new();
            self.stream_once(statement.clone(), |row| rows.push(row)).map(|()| rows)
        })
    }

    /// One writing query in a transaction of its own; returns its first row.
    pub fn write<T: DeserializeOwned>(&self, statement: Statement) -> Result<Option<T>> {
        Ok(self.transaction(|transaction| transaction.first(statement.clone()))?)
    }

    /// Commits all of `work` or none of it. After a passing fault, `work` runs again.
    pub fn transaction<T>(
        &self,
        mut work: impl FnMut(&mut Transaction) -> Outcome<T>,
    ) -> Outcome<T> {
        self.retrying(|| {
            let start = Instant::now();
            let mut transaction = Transaction::begin(self)?;
            let value = work(&mut transaction)?;
            if let Some(fence) = &self.fence {
                fence(start.elapsed(), &mut transaction)?;
            }
            self.control.check()?;
            transaction.commit().map(|()| value)
        })
    }

    /// Works through `count` items in transactions of `size`, or as large as the server takes.
    /// Returns what each gave.
    pub fn in_slices<T>(
        &self,
        (stage, count): (&str, usize),
        mut size: usize,
        work: impl Fn(&mut Transaction, Range<usize>) -> Outcome<T>,
    ) -> Result<Vec<T>> {
        let mut results = Vec::new();
        let mut done = 0;
        while done < count {
            let end = count.min(done + size);
            match self.transaction(|transaction| work(transaction, done..end)) {
                Err(failure) if failure.fault.is_of_size() && size > 1 => size /= 2,
                outcome => {
                    results.push(outcome?);
                    done = end;
                }
            }
            self.control.step(stage, done, count)?;
        }
        Ok(results)
    }

    /// Runs `work` in a transaction that is then rolled back.
    pub fn rehearse(&self, mut work: impl FnMut(&mut Transaction) -> Outcome<()>) -> Outcome<()> {
        self.retrying(|| work(&mut Transaction::begin(self)?))
    }

    /// Fails if this user may not make the `write`, which is rolled back.
    pub fn try_out(&self, write: Statement) -> Outcome<()> {
        let write = write.watched_as(Activity::Yielding);
        self.rehearse(|transaction| match transaction.run(write.clone()) {
            // Only who may write is kept waiting for a lock, or stopped by a constraint.
            Err(failure) if matches!(failure.fault, Fault::Contention | Fault::Schema) => Ok(()),
            outcome => outcome,
        })
    }

    /// Fails when this handle may no longer write.
    pub fn check_fence(&self) -> Result<()> {
        if self.fence.is_some() {
            self.transaction(|_| Ok(()))?;
        }
        Ok(())
    }

    /// Ends the transactions that carry `tag` and are at least `older_than`, which frees their
    /// locks.
    pub fn terminate(&self, tag: &str, older_than: Duration) -> Result<()> {
        let database = self.detached();
        let age = older_than.as_millis() as u64;
        let transactions: Vec<String> =
            database.read(cypher!("server/tagged", { "tag": tag, "olderThan": age }))?;
        if !transactions.is_empty() {
            database
                .read::<String>(cypher!("server/terminate", { "transactions": transactions }))?;
        }
        Ok(())
    }

    /// Milliseconds since 1970 on the server's clock.
    pub fn now(&self) -> Result<i64> {
        Ok(self.read(cypher!("server/now"))?.pop().unwrap_or_default())
    }

    /// The server's version and edition, unless this user may not ask. Refuses one that is too old.
    pub fn checked_version(&self) -> Outcome<Option<String>> {
        let version: Option<String> = match self.try_read(cypher!("server/version")) {
            Err(failure) if failure.fault == Fault::Forbidden => {
                self.try_read::<i64>(cypher!("server/ping")).map(|_| None)?
            }
            outcome => outcome?.pop(),
        };
        let Some(old) = version.as_ref().filter(|version| is_too_old(version)) else {
            return Ok(version);
        };
        let [major, minor] = OLDEST_VERSION;
        let uri = self.uri();
        let error =
            error!(Failed, "Neo4j at {uri} is {old}; upgrade it to {major}.{minor} or later");
        Err(Failure::new(Fault::TooOld, error))
    }
}

fn is_too_old(version: &str) -> bool {
    let numbers = version.split(['.', '-', ' ']).map_while(|part| part.parse().ok());
    let numbers = Vec::<u32>::from_iter(numbers);
    numbers.len() >= 2 && numbers[..] < OLDEST_VERSION[..]
}

#[test]
fn versions_compare_as_numbers() {
    let old = ["4.4.40 enterprise", "5.9.0 community", "5.25.1 enterprise"];
    let recent = ["5.26.0 community", "5.27-aura enterprise", "2026.04.0 community", "dev"];
    assert!(old.into_iter().all(is_too_old) && !recent.into_iter().any(is_too_old));
}
