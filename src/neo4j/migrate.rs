//! Applies the files in `migrations/`, and records each with its checksum.
//!
//! Neo4j cannot change the schema and data in one transaction, so a crash may leave a migration
//! half applied. Each statement must therefore be safe to repeat. A released file is never edited.
//!
//! A migration that only adds things is recorded as `additive`, and older programs work on past it.

use std::time::Duration;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::client::statement::Activity;
use super::{Database, Fault, Outcome, Statement, cypher, new_tag};
use crate::Result;
use crate::error::{ensure, error};

struct Migration {
    name: &'static str,
    text: &'static str,
    is_additive: bool,
}

macro_rules! migration {
    ($name:literal, is_additive: $is_additive:literal) => {
        Migration {
            name: $name,
            text: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/migrations/",
                $name,
                ".cypher"
            )),
            is_additive: $is_additive,
        }
    };
}

/// A migration's version is its place here, from 1.
const MIGRATIONS: [Migration; 3] = [
    migration!("V001__datasets", is_additive: true),
    migration!("V002__jobs_and_schedules", is_additive: true),
    migration!("V003__results_and_outcomes", is_additive: true),
];
pub(crate) const VERSION: usize = MIGRATIONS.len();
const LOCK_CONSTRAINT: &str = include_str!("../../cypher/migrate/prepare_lock.cypher");
/// Renewed before each statement, so a crashed process holds others up no longer than this.
const LOCK_MILLISECONDS: u64 = 30_000;

#[derive(Deserialize)]
struct Applied {
    version: usize,
    checksum: String,
    additive: Option<bool>,
}

/// The same for a checkout with Windows line ends.
fn checksum(text: &str) -> String {
    hex::encode(Sha256::digest(text.replace('\r', "")))
}

/// The versions still to apply. Refuses a database that has changed beyond this program, or was
/// migrated differently.
pub(crate) fn pending(database: &Database) -> Result<Vec<usize>> {
    missing_from(database.read(cypher!("migrate/applied"))?, database)
}

/// The highest version that has been applied, which may be a later release's.
pub(crate) fn latest_applied(database: &Database) -> Result<usize> {
    let applied: Vec<Applied> = database.read(cypher!("migrate/applied"))?;
    Ok(applied.iter().map(|migration| migration.version).max().unwrap_or(0))
}

/// The names of the constraints and indexes that the migrations make.
pub(crate) fn schema_names() -> Vec<&'static str> {
    let texts = MIGRATIONS.iter().map(|migration| migration.text);
    let lines = texts.chain([LOCK_CONSTRAINT]).flat_map(str::lines);
    let is_of_schema =
        |line: &&str| line.starts_with("CREATE CONSTRAINT ") || line.starts_with("CREATE INDEX ");
    lines.filter(is_of_schema).filter_map(|line| line.split(' ').nth(2)).collect()
}

/// The same refusals as [`pending`], for work that can do without the schema and without seeing it.
pub(crate) fn refuse_unknown_schema(database: &Database) -> Result<()> {
    match database.try_read(cypher!("migrate/applied")) {
        Err(failure) if failure.fault == Fault::Forbidden => Ok(()),
        applied => missing_from(applied?, database).map(drop),
    }
}

fn missing_from(applied: Vec<Applied>, database: &Database) -> Result<Vec<usize>> {
    for Applied { version, checksum: recorded, additive } in &applied {
        let Some(Migration { name, text, .. }) = MIGRATIONS.get(version.wrapping_sub(1)) else {
            ensure!(
                *additive == Some(true),
                Failed,
                "Neo4j at {} has schema version {version}, newer than this program's {VERSION}; \
                 upgrade linchpin",
                database.uri()
            );
            continue;
        };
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

fn lock_constraint() -> Statement {
    Statement::new("migrate/prepare_lock", LOCK_CONSTRAINT, serde_json::json!({}))
}

/// Whether the schema is behind, and this user may not bring it up to date. It changes nothing.
pub(crate) fn is_beyond_reach(database: &Database) -> bool {
    let rehearsal = || {
        let statement = lock_constraint().watched_as(Activity::Computing);
        database.rehearse(|transaction| transaction.run(statement.clone()))
    };
    !pending(database).is_ok_and(|versions| versions.is_empty())
        && rehearsal().is_err_and(|failure| failure.fault == Fault::Forbidden)
}

/// For a command that needs the schema: brings it up to date, and says so.
pub(crate) fn apply_with_notice(database: &Database, notify: &mut dyn FnMut(String)) -> Result<()> {
    let applied = apply(database)?;
    if !applied.is_empty() {
        let is_first = applied.len() == VERSION;
        notify(format!(
            "migrated Linchpin's schema in Neo4j to version {VERSION} ({}){}",
            applied.join(", "),
            if is_first { "" } else { "; workers of older releases may need an upgrade" }
        ));
    }
    Ok(())
}

/// Brings the schema up to date, and returns the names of the migrations that this call applied.
pub(crate) fn apply(database: &Database) -> Result<Vec<&'static str>> {
    if pending(database)?.is_empty() {
        return Ok(Vec::new());
    }
    change_schema(database, &lock_constraint()).map_err(|failure| match failure.fault {
        Fault::Forbidden => error!(
            Failed,
            "Linchpin's schema in Neo4j at {} must be migrated, and this user may not create \
             constraints and indexes (CONSTRAINT MANAGEMENT, INDEX MANAGEMENT); have a user with \
             the role architect run `linchpin migrate` once",
            database.uri()
        ),
        _ => failure.error,
    })?;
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
        let Migration { name, text, is_additive } = MIGRATIONS[version - 1];
        for statement in text.split(';').filter(|statement| !statement.trim().is_empty()) {
            hold_lock()?;
            change_schema(database, &Statement::new(name, statement, serde_json::json!({})))?;
        }
        database.write::<()>(cypher!("migrate/record", {
            "version": version,
            "name": name,
            "checksum": checksum(text),
            "additive": is_additive,
        }))?;
        Ok(name)
    };
    let applied =
        hold_lock().and_then(|()| pending(database)?.into_iter().map(apply_one).collect());
    let unlocked = database.detached().write::<()>(cypher!("migrate/unlock", { "owner": owner }));
    applied.and_then(|applied| unlocked.map(|_| applied))
}

/// Two processes that create one constraint at once can fail in several ways, which a repeat mends.
pub(crate) fn change_schema(database: &Database, statement: &Statement) -> Outcome<()> {
    let database = database.detached();
    let statement = statement.clone().watched_as(Activity::Computing);
    let once = || database.transaction(|transaction| transaction.run(statement.clone()));
    for _ in 0..10 {
        match once() {
            Err(failure) if matches!(failure.fault, Fault::Schema | Fault::Terminated) => {
                std::thread::sleep(Duration::from_millis(300));
            }
            outcome => return outcome,
        }
    }
    once()
}
