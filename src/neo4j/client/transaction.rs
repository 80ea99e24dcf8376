//! The kinds of transaction. An explicit one always ends in a commit or a rollback, since neo4rs
//! would keep a dropped one's locks. One in read mode is a single query, which is the only way in
//! which neo4rs sends that mode. So is a user's statement that commits by itself.

use std::cell::Cell;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::no_delay::InUse;
use super::server::Mode;
use super::statement::Activity;
use super::watch::Call;
use crate::error::error;
use crate::neo4j::{Database, Failure, Fault, Outcome, Statement, cypher, new_tag};

/// Stands for no time-out, which not every version lets a client ask for.
const A_MONTH_IN_MILLISECONDS: i64 = 30 * 86_400_000;

pub(crate) struct Transaction<'a> {
    database: &'a Database,
    address: String,
    id: String,
    /// `None` once committed.
    inner: Option<neo4rs::Txn>,
    _connection: InUse,
}

impl Database {
    /// Every query carries the tags, since the server shows the parameters of the latest open one.
    fn with_tags(&self, mut statement: Statement, call: &str) -> Statement {
        statement.parameters["linchpinTag"] = self.tag.clone().into();
        statement.parameters["linchpinCall"] = call.into();
        statement
    }

    fn tagged(&self, statement: Statement, call: &str) -> Outcome<neo4rs::Query> {
        self.control.check()?;
        Ok(self.with_tags(statement, call).into_query()?)
    }

    fn row_of<T: DeserializeOwned>(&self, step: &str, row: &neo4rs::Row) -> Outcome<T> {
        let place = || self.server.place(step);
        row.get("row")
            .map_err(|cause| error!(Failed, "{}: unexpected data: {cause}", place()).into())
    }

    /// Hands `take` the `row` column of each record. The server refuses any write, and answers only
    /// once it has all that this handle has written or seen on the leader.
    pub(crate) fn stream_once<T: DeserializeOwned>(
        &self,
        statement: Statement,
        mut take: impl FnMut(T),
    ) -> Outcome<()> {
        let id = new_tag();
        let step = statement.step();
        let has_news = Cell::new(false);
        let pool = self.server.pool()?;
        let call = Call {
            database: self,
            address: &pool.address,
            mode: Mode::Read,
            id: &id,
            step: &step,
            activity: statement.activity,
            has_news: &has_news,
        };
        let is_exempt = statement.outlasts_time_out;
        let mut query = self.tagged(statement, &id)?;
        if is_exempt {
            query = query.extra("tx_timeout", A_MONTH_IN_MILLISECONDS);
        }
        if let Some(bookmark) = self.bookmark()? {
            query = query.extra("bookmarks", vec![bookmark]);
        }
        let connection = self.server.take_connection();
        call.wait(async {
            let mut stream = pool.graph.execute_read(query).await?;
            connection.tune();
            while let Some(row) = stream.next().await? {
                has_news.set(true);
                match self.row_of(&step, &row) {
                    Ok(row) => take(row),
                    Err(failure) => return Ok(Err(failure)),
                }
            }
            Ok(Ok(()))
        })?
    }

    /// Sends a statement that commits by itself, once. No fence can follow it, so one comes first.
    pub(crate) fn auto_commit(
        &self,
        statement: Statement,
        mut take: impl FnMut(Map<String, Value>),
    ) -> Outcome<()> {
        // This also finds the leader, with the tries that the statement must not have.
        self.transaction(|_| Ok(()))?;
        let (id, step, has_news) = (&new_tag(), &statement.step(), &Cell::new(false));
        let address = &self.server.pool()?.address;
        let Statement { text, parameters, activity, .. } = self.with_tags(statement, id);
        let call =
            Call { database: self, address, mode: Mode::Write, id, step, activity, has_news };
        let mut connection = self.server.connect_directly(address)?;
        let take = |row| {
            has_news.set(true);
            take(row);
        };
        let outcome = call.wait(async { Ok(connection.run(&text, parameters, take).await) });
        self.forget_bookmark();
        let outcome = outcome?.map_err(|problem| problem.at(&self.server.place(step)));
        outcome.inspect_err(|failure| self.server.recover_from(failure))
    }
}

impl<'a> Transaction<'a> {
    pub(crate) fn begin(database: &'a Database) -> Outcome<Self> {
        database.control.check()?;
        let pool = database.server.pool()?;
        let connection = database.server.take_connection();
        let inner = Some(database.server.connecting(pool.graph.start_txn())?);
        connection.tune();
        let mut transaction =
            Self { database, address: pool.address, id: new_tag(), inner, _connection: connection };
        if let Some(inner) = transaction.inner.as_mut().filter(|_| database.tag.is_some()) {
            let (address, id) = (&transaction.address, &transaction.id);
            let query = database.tagged(cypher!("server/tag", { "linchpinIdle": true }), id)?;
            let has_news = &Cell::new(false);
            let (mode, step, activity) = (Mode::Write, "tagging", Activity::Steady);
            let call = Call { database, address, mode, id, step, activity, has_news };
            drop(call.wait(inner.execute(query))?);
        }
        Ok(transaction)
    }

    /// The `row` column of every record. The stream is drained, so that a late failure is seen.
    pub fn rows<T: DeserializeOwned>(&mut self, statement: Statement) -> Outcome<Vec<T>> {
        let step = statement.step();
        let mut rows = Vec::new();
        self.stream(statement, |row| {
            rows.extend(row.keys().iter().any(|key| key.value == "row").then_some(row))
        })?;
        rows.iter().map(|row| self.database.row_of(&step, row)).collect()
    }

    pub(crate) fn stream(
        &mut self,
        statement: Statement,
        mut take: impl FnMut(neo4rs::Row),
    ) -> Outcome<()> {
        let Self { database, address, id, inner: Some(inner), .. } = self else {
            return Err(error!(Failed, "the transaction has ended").into());
        };
        let step = &statement.step();
        let has_news = &Cell::new(false);
        let activity = statement.activity;
        let call = Call { database, address, mode: Mode::Write, id, step, activity, has_news };
        let query = database.tagged(statement, id)?;
        call.wait(async {
            let mut stream = inner.execute(query).await?;
            while let Some(row) = stream.next(inner.handle()).await? {
                has_news.set(true);
                take(row);
            }
            Ok(())
        })
    }

    pub fn first<T: DeserializeOwned>(&mut self, statement: Statement) -> Outcome<Option<T>> {
        Ok(self.rows(statement)?.into_iter().next())
    }

    pub fn run(&mut self, statement: Statement) -> Outcome<()> {
        self.rows::<serde::de::IgnoredAny>(statement).map(drop)
    }

    pub(crate) fn commit(mut self) -> Outcome<()> {
        let Some(inner) = self.inner.take() else { return Ok(()) };
        let call = Call {
            database: self.database,
            address: &self.address,
            mode: Mode::Write,
            id: &self.id,
            step: "commit",
            activity: Activity::Committing,
            has_news: &Cell::new(false),
        };
        call.wait(inner.commit()).map(drop).map_err(|failure| match failure.fault {
            Fault::Disconnected => Failure { fault: Fault::CommitUnknown, ..failure },
            _ => failure,
        })
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        self.database.forget_bookmark();
        // If the rollback fails the connection is dead, and the server rolls back by itself.
        if let Some(inner) = self.inner.take() {
            let rollback =
                async { tokio::time::timeout(Duration::from_secs(2), inner.rollback()).await };
            drop(self.database.server.runtime.block_on(rollback));
        }
    }
}
