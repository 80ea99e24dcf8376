//! Turns the driver's errors into ours, and tells afterwards what the server refused.

use crate::Error;
use crate::error::error;

const LOGIN_REFUSED: &str = "the login was refused; check NEO4J_USERNAME and NEO4J_PASSWORD";

pub(super) fn describe(uri: &str, step: &str, cause: &neo4rs::Error) -> Error {
    let place = format!("Neo4j at {uri}, {step}");
    let neo4rs::Error::Neo4j(refusal) = cause else {
        return match cause {
            neo4rs::Error::AuthenticationError(_) => error!(Failed, "{place}: {LOGIN_REFUSED}"),
            neo4rs::Error::ProtocolMismatch(_) | neo4rs::Error::UnsupportedVersion(..) => {
                error!(Failed, "{place}: {cause}; NEO4J_URI must name the Bolt port")
            }
            neo4rs::Error::IOError { detail } if detail.to_string().contains("certificate") => {
                error!(
                    Failed,
                    "{place}: {detail}; trust its issuer on this machine, or use a +ssc URI for a self-signed one"
                )
            }
            _ => error!(Unavailable, "{place}: {cause}; check that the server runs and that NEO4J_URI is right"),
        };
    };
    let (code, message) = (refusal.code(), refusal.message().lines().next().unwrap_or_default());
    let has = |words: &[&str]| words.iter().any(|word| code.contains(word));
    if has(&["Unauthorized", "AuthenticationRateLimit"]) {
        error!(Failed, "{place}: {LOGIN_REFUSED}")
    } else if has(&["OutOfMemory", "MemoryLimit"]) {
        error!(
            Failed,
            "{place}: the server is out of memory: {message} ({code}); raise its heap, or lower atomic_write_limit"
        )
    } else if has(&[
        "TransientError",
        "Terminated",
        "LockClientStopped",
        "NotALeader",
        "TransactionStartFailed",
        "TransactionCommitFailed",
    ]) {
        error!(Unavailable, "{place}: {message} ({code}); try again")
    } else {
        error!(Failed, "{place}: {message} ({code})")
    }
}

/// Whether the server's status code, such as `Neo.ClientError.Schema.IndexAlreadyExists`, has this part.
/// The code stands after everything that may quote a user's names.
pub(super) fn has_code(error: &Error, part: &str) -> bool {
    let message = error.to_string();
    let code = message.rsplit_once(" (Neo.").and_then(|(_, rest)| rest.split_once(')'));
    code.is_some_and(|(code, _)| code.split('.').any(|own| own == part))
}

pub(crate) fn is_of_login(error: &Error) -> bool {
    error.to_string().ends_with(LOGIN_REFUSED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_in_a_message_are_not_taken_for_its_cause() {
        let unreachable = describe("bolt://login.DeadlockDetected", "connecting", &neo4rs::Error::ConnectionError);
        assert!(!is_of_login(&unreachable) && !has_code(&unreachable, "DeadlockDetected"));
        assert!(is_of_login(&describe("bolt://a", "connecting", &neo4rs::Error::AuthenticationError("no".into()))));
        let refused = error!(Failed, "no label ` (Neo.Schema)` (Neo.ClientError.Statement.SyntaxError)");
        assert!(has_code(&refused, "SyntaxError") && !has_code(&refused, "Schema"));
    }
}
