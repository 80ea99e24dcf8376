//! What went wrong on the way to the server or in it, and our words for that.

use super::privilege;
use crate::Error;
use crate::error::error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    WrongLogin,
    /// The password is right, but must be changed first.
    PasswordExpired,
    /// The server's version.
    TooOld,
    /// No connection, or one that has broken or gone silent.
    Disconnected,
    /// The connection went while committing, so the transaction may or may not have taken effect.
    CommitUnknown,
    /// A deadlock, or a lock for which we would not wait.
    Contention,
    /// What the transaction built on has changed since it was read.
    Overtaken,
    NotLeader,
    /// Whatever else the official drivers retry.
    Transient,
    /// Somebody ended the transaction on purpose.
    Terminated,
    OutOfMemory,
    TimedOut,
    Forbidden,
    NoProcedure,
    Syntax,
    Arithmetic,
    Schema,
    Other,
}

/// An error, with what callers may act on.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub fault: Fault,
    pub error: Error,
    /// The server's own message, whole.
    pub message: String,
}

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::new(Fault::Other, error)
    }
}

impl Fault {
    /// Whether less work in one transaction would get through.
    pub fn is_of_size(self) -> bool {
        matches!(self, Self::OutOfMemory | Self::TimedOut)
    }

    fn of_status(code: &str, message: &str) -> Self {
        let title = code.rsplit('.').next().unwrap_or_default();
        match title {
            "Unauthorized" => Self::WrongLogin,
            "CredentialsExpired" => Self::PasswordExpired,
            "DeadlockDetected" | "LockAcquisitionTimeout" => Self::Contention,
            "NotALeader" | "ForbiddenOnReadOnlyDatabase" => Self::NotLeader,
            "Terminated" | "LockClientStopped" => Self::Terminated,
            "Forbidden" | "WriteOnReadOnlyAccessDatabase" => Self::Forbidden,
            "ProcedureNotFound" => Self::NoProcedure,
            "SyntaxError" => Self::Syntax,
            "ArithmeticError" => Self::Arithmetic,
            _ if title.starts_with("TransactionTimedOut") => Self::TimedOut,
            _ if title.contains("OutOfMemory") || title.contains("MemoryLimit") => {
                Self::OutOfMemory
            }
            // A commit or a procedure wraps the real cause, and only its text is left.
            "TransactionCommitFailed" | "ProcedureCallFailed"
                if message.contains("memory.transaction") =>
            {
                Self::OutOfMemory
            }
            "AuthorizationExpired"
            | "AuthenticationRateLimit"
            | "EntityNotFound"
            | "TransactionStartFailed"
            | "TransactionCommitFailed" => Self::Transient,
            _ if code.contains(".TransientError.") => Self::Transient,
            _ if code.contains(".Schema.") => Self::Schema,
            _ => Self::Other,
        }
    }

    /// neo4rs keeps only the message of a failed login, and drops its status code.
    fn of_login(message: &str) -> Self {
        let message = message.to_lowercase();
        let signs = ["unauthorized", "authentication token", "invalid credential", "password"];
        if signs.iter().any(|sign| message.contains(sign)) {
            Self::WrongLogin
        } else {
            Self::Transient
        }
    }
}

impl Failure {
    pub(crate) fn new(fault: Fault, error: Error) -> Self {
        Self { fault, error, message: String::new() }
    }

    pub(crate) fn disconnected(place: &str, cause: impl std::fmt::Display) -> Self {
        let advice = "check that the server runs and that NEO4J_URI is right";
        Self::new(Fault::Disconnected, error!(Unavailable, "{place}: {cause}; {advice}"))
    }

    pub(crate) fn of_driver(place: &str, cause: &neo4rs::Error) -> Self {
        match cause {
            neo4rs::Error::Neo4j(status) => Self::of_status(place, status.code(), status.message()),
            neo4rs::Error::AuthenticationError(message) => {
                Self::of_server(place, Fault::of_login(message), "at login", message)
            }
            neo4rs::Error::ProtocolMismatch(_) | neo4rs::Error::UnsupportedVersion(..) => {
                error!(Failed, "{place}: {cause}; NEO4J_URI must name the Bolt port").into()
            }
            neo4rs::Error::IOError { detail } if detail.to_string().contains("certificate") => {
                let advice =
                    "trust its issuer on this machine, or use a +ssc URI for a self-signed one";
                error!(Failed, "{place}: {detail}; {advice}").into()
            }
            _ => Self::disconnected(place, cause),
        }
    }

    pub(super) fn of_status(place: &str, code: &str, message: &str) -> Self {
        Self::of_server(place, Fault::of_status(code, message), code, message)
    }

    fn of_server(place: &str, fault: Fault, code: &str, message: &str) -> Self {
        let said = format!("{} ({code})", message.lines().next().unwrap_or_default());
        let error = match fault {
            Fault::WrongLogin => error!(
                Failed,
                "{place}: the login was refused; check NEO4J_USERNAME and NEO4J_PASSWORD"
            ),
            Fault::PasswordExpired => error!(
                Failed,
                "{place}: this user's password must be changed first; in the database system, run \
                 ALTER CURRENT USER SET PASSWORD FROM 'old' TO 'new', and then give Linchpin the \
                 new one"
            ),
            Fault::Forbidden if code.ends_with("Forbidden") => {
                error!(Failed, "{place}: {said}; {}", privilege::remedy(message))
            }
            Fault::OutOfMemory => error!(Failed, "{place}: the server is out of memory: {said}"),
            Fault::NotLeader => error!(
                Unavailable,
                "{place}: {said}; a neo4j:// URI finds the server that takes writes"
            ),
            Fault::Contention
            | Fault::Overtaken
            | Fault::Transient
            | Fault::Terminated
            | Fault::Disconnected
            | Fault::CommitUnknown => error!(Unavailable, "{place}: {said}; try again"),
            Fault::Other if code.ends_with("ParameterMissing") => {
                error!(Input, "{place}: {said}; give each with --param name=JSON")
            }
            Fault::Other if code.ends_with("AccessMode") => {
                error!(Input, "{place}: {said}; the Cypher that chooses a graph may only read")
            }
            Fault::TimedOut
            | Fault::TooOld
            | Fault::Forbidden
            | Fault::NoProcedure
            | Fault::Syntax
            | Fault::Arithmetic
            | Fault::Schema
            | Fault::Other => error!(Failed, "{place}: {said}"),
        };
        Self { fault, error, message: message.to_owned() }
    }
}

#[test]
fn faults_are_told_by_their_code_and_logins_by_their_message() {
    for (code, fault) in [
        ("Neo.ClientError.Security.AuthorizationExpired", Fault::Transient),
        ("Neo.ClientError.General.ForbiddenOnReadOnlyDatabase", Fault::NotLeader),
        ("Neo.TransientError.General.MemoryPoolOutOfMemoryError", Fault::OutOfMemory),
        ("Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration", Fault::TimedOut),
        ("Neo.ClientError.Statement.TypeError", Fault::Other),
    ] {
        assert_eq!(Fault::of_status(code, "a label named DeadlockDetected"), fault);
    }
    let wrong = "The client is unauthorized due to authentication failure.";
    assert_eq!(Fault::of_login(wrong), Fault::WrongLogin);
    assert_eq!(Fault::of_login("Database 'system' is unavailable."), Fault::Transient);
}
