//! `doctor`: one line a check, each failure with its remedy. Changes nothing.

use super::session::Session;
use crate::error::ensure;
use crate::neo4j::{Database, Fault, gds, migrate};
use crate::{Error, Result};

pub(super) fn run(session: &Session) -> Result<()> {
    let login = &session.settings.login;
    let say = |verdict: &str, check: &str, detail: &str| {
        session.console.line(&format!("{verdict:<5} {check:<8} {detail}"))
    };
    let failed = |check, cause: Error| {
        say("FAIL", check, &cause.to_string())
            .and(Err(Error::Failed(format!("the {check} check failed"))))
    };
    let database = match Database::connect(login, session.runtime.handle()) {
        Err(failure) if failure.fault == Fault::WrongLogin => {
            return say("ok", "server", &login.uri).and_then(|()| failed("login", failure.error));
        }
        Err(failure) => return failed("server", failure.error),
        Ok(database) => database,
    };
    say("ok", "server", &login.uri)?;
    say("ok", "login", &login.username)?;

    let version = database.version()?;
    let numbers: Vec<u32> =
        version.split(['.', '-', ' ']).map_while(|part| part.parse().ok()).collect();
    let is_recent = numbers >= vec![5, 26];
    say(
        if is_recent { "ok" } else { "FAIL" },
        "version",
        &format!("Neo4j {version}{}", if is_recent { "" } else { "; upgrade to 5.26 or later" }),
    )?;
    match gds::version(&database) {
        Ok(version) => say("ok", "gds", &version)?,
        Err(cause) => say(
            "note",
            "gds",
            &format!(
                "{cause}; scoring runs in memory. For --engine gds, install the plugin and allow \
                 gds.* procedures"
            ),
        )?,
    }
    match migrate::pending(&database) {
        Ok(pending) if pending.is_empty() => {
            say("ok", "schema", &format!("version {}", migrate::VERSION))?
        }
        Ok(pending) => say(
            "note",
            "schema",
            &format!(
                "{} migrations to apply; run `linchpin migrate`, or let the first import or job \
                 do it",
                pending.len()
            ),
        )?,
        Err(cause) => return failed("schema", cause),
    }
    ensure!(is_recent, Failed, "the version check failed");
    Ok(())
}
