//! Applies the files in `migrations/`, and records each with its checksum.
//!
//! Neo4j cannot change the schema and data in one transaction, so a crash may leave a migration
//! half applied. Each statement must therefore be safe to repeat. A released file is never edited.

use std::time::Duration;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::client::statement::Activity;
use super::{Database, Fault, Statement, cypher, new_tag};
use crate::Result;
use crate::error::ensure;

macro_rules! migrations {
    ($($name:literal),*) => {
        [$((
            $name,
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations/", $name, ".cypher")),
        )),*]
    };
}

/// A migration's version is its place here, from 1.
const MIGRATIONS: [(&str, &str); 3] =
    migrations!["V001__datasets", "V002__jobs_and_schedules", "V003__results_and_outcomes"];
pub(crate) const VERSION: usize = MIGRATIONS.len();
/// Renewed before each statement, so a crashed process holds others up no longer than this.
const LOCK_MILLISECONDS: u64 = 30_000;

#[derive(Deserialize)]
struct Applied {
    version: usize,
    checksum: String,
}

/// The same for a checkout with Windows line ends.
fn checksum(text: &str) -> String {
    hex::encode(Sha256::digest(text.replace('\r', "")))
}

/// The versions still to apply. Refuses a database that is newer or was migrated differently.
pub(crate) fn pending(database: &Database) -> Result<Vec<usize>> {
    missing_from(database.read(cypher!("migrate/applied"))?, database)
}

/// The same refusals, for work that can do without the schema and without seeing it.
pub(crate) fn refuse_unknown_schema(database: &Database) -> Result<()> {
    match database.try_read(cypher!("migrate/applied")) {
        Err(failure) if failure.fault == Fault::Forbidden => Ok(()),
        applied => missing_from(applied?, database).map(drop),
    }
}

fn missing_from(applied: Vec<Applied>, database: &Database) -> Result<Vec<usize>> {
    for Applied { version, checksum: recorded } in &applied {
        ensure!(
            (1..=VERSION).contains(version),
            Failed,
            "Neo4j at {} has schema version {version}, newer than this program's {VERSION}; \
             upgrade linchpin",
            database.uri()
        );
        let (name, text) = MIGRATIONS[version - 1];
        ensure!(
            *recorded == checksum(text),
            Failed,
            "Neo4j at {} recorded another checksum for migration {name}; use an unmodified build \
             of linchpin",
            database.uri()
        );
    }
    Ok((1..=VERSION)
        .filter(|&version| applied.iter().all(|done| done.version != version))
        .collect())
}

/// Whether the schema is behind, and this user may not bring it up to date. It changes nothing.
pub(crate) fn is_beyond_reach(database: &Database) -> bool {
    let rehearsal = || {
        let statement = cypher!("migrate/prepare_lock").watched_as(Activity::Computing);
        database.rehearse(|transaction| transaction.run(statement.clone()))
    };
    !pending(database).is_ok_and(|versions| versions.is_empty())
        && rehearsal().is_err_and(|failure| failure.fault == Fault::Forbidden)
}

/// Brings the schema up to date, and returns the names of the migrations that this call applied.
pub(crate) fn apply(database: &Database) -> Result<Vec<&'static str>> {
    if pending(database)?.is_empty() {
        return Ok(Vec::new());
    }
    change_schema(database, &cypher!("migrate/prepare_lock"))?;
    let owner = new_tag();
    let hold_lock = || {
        while database
            .write::<bool>(cypher!("migrate/lock", { "owner": owner, "lease": LOCK_MILLISECONDS }))?
            .is_none()
        {
            std::thread::sleep(Duration::from_millis(200));
        }
        Ok(())
    };
    let apply_one = |version: usize| {
        let (name, text) = MIGRATIONS[version - 1];
        for statement in text.split(';').filter(|statement| !statement.trim().is_empty()) {
            hold_lock()?;
            change_schema(database, &Statement::new(name, statement, serde_json::json!({})))?;
        }
        database.write::<()>(cypher!("migrate/record", {
            "version": version,
            "name": name,
            "checksum": checksum(text),
        }))?;
        Ok(name)
    };
    let applied =
        hold_lock().and_then(|()| pending(database)?.into_iter().map(apply_one).collect());
    let unlocked = database.detached().write::<()>(cypher!("migrate/unlock", { "owner": owner }));
    applied.and_then(|applied| unlocked.map(|_| applied))
}

/// Two processes that create one constraint at once can fail in several ways, which a repeat mends.
fn change_schema(database: &Database, statement: &Statement) -> Result<()> {
    let database = database.detached();
    let statement = statement.clone().watched_as(Activity::Computing);
    let once = || database.transaction(|transaction| transaction.run(statement.clone()));
    for _ in 0..10 {
        match once() {
            Err(failure) if matches!(failure.fault, Fault::Schema | Fault::Terminated) => {
                std::thread::sleep(Duration::from_millis(300));
            }
            outcome => return Ok(outcome?),
        }
    }
    Ok(once()?)
}
