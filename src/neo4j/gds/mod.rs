//! Neo4j Graph Data Science: whether it is there, and projections that never outlive their run.

pub(super) mod calls;
mod pagerank;
pub(crate) mod scores;
pub(crate) mod similarity;

use serde::de::DeserializeOwned;

use super::client::statement::Activity;
use super::{Database, Fault, Statement, cypher};
use crate::Result;
use crate::error::error;

/// More is an error without a licence.
const MAX_CONCURRENCY: usize = 4;
const PREFIX: &str = "linchpin-";

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Threads in each call.
    pub concurrency: usize,
    /// Projections at a time.
    pub projections: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { concurrency: 2, projections: 2 }
    }
}

pub(crate) fn version(database: &Database) -> Result<String> {
    let database = database.reading();
    match database.read_only(&cypher!("gds/version")) {
        Err(failure) if failure.fault == Fault::NoProcedure => Err(error!(
            Failed,
            "the GDS plugin is not installed at {} (Aura Graph Analytics sessions are not \
             supported)",
            database.uri()
        )),
        outcome => Ok(outcome?.pop().unwrap_or_default()),
    }
}

/// The projections of runs that have ended. A live one is within the query that made it.
pub(crate) fn orphans(database: &Database) -> Result<Vec<String>> {
    let database = &database.reading();
    let names: Vec<String> = database.read_only(&cypher!("gds/list"))?;
    let ours: Vec<(&String, &str)> =
        names.iter().filter_map(|name| Some((name, owner(name)?))).collect();
    let alive: Vec<String> = if ours.is_empty() {
        Vec::new()
    } else {
        database.read_only(&cypher!("server/present_tags"))?
    };
    let ended = ours.into_iter().filter(|(_, tag)| !alive.iter().any(|alive| alive == tag));
    Ok(ended.map(|(name, _)| name.clone()).collect())
}

pub(crate) fn drop_orphans(database: &Database) -> Result<()> {
    for name in orphans(database)? {
        database.reading().read_only::<String>(&cypher!("gds/drop", { "name": name }))?;
    }
    Ok(())
}

fn owner(projection: &str) -> Option<&str> {
    let (tag, number) = projection.strip_prefix(PREFIX)?.split_once('-')?;
    (tag.len() == 32
        && tag.bytes().all(|byte| byte.is_ascii_hexdigit())
        && number.parse::<usize>().is_ok())
    .then_some(tag)
}

/// The streams of a statement that makes the projection `$name`, uses it and drops it.
fn in_projection<T: DeserializeOwned>(
    database: &Database,
    number: usize,
    statement: Statement,
) -> Result<Vec<T>> {
    let name = format!("{PREFIX}{}-{number}", database.tag.as_deref().unwrap_or_default());
    let statement = statement.with("name", &name).with("linchpinPresence", true);
    let statement = statement.watched_as(Activity::Computing).outlasting_time_out();
    let mut streams = Vec::new();
    database.retrying(|| {
        let outcome = database.stream_once(statement.clone(), |row| streams = row);
        if outcome.is_err() {
            // If this fails too, the next run drops it.
            drop(database.detached().read_only::<String>(&cypher!("gds/drop", { "name": name })));
        }
        outcome
    })?;
    Ok(streams)
}
