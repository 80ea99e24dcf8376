//! The one error type of the crate.

use std::fmt::Display;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why something could not be done. The message names the cause, the place and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options are out of range or contradict each other.
    #[error("{0}")]
    Usage(String),
    /// The data cannot be read, or does not suit the method.
    #[error("{0}")]
    Input(String),
    /// The machine or the database refused, and would refuse again.
    #[error("{0}")]
    Failed(String),
    /// A fault that may pass, such as a lost connection or a deadlock.
    #[error("{0}")]
    Unavailable(String),
    /// The caller asked to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Puts the place where the error happened in front of its message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        let placed = |message| format!("{place}: {message}");
        match self {
            Self::Usage(message) => Self::Usage(placed(message)),
            Self::Input(message) => Self::Input(placed(message)),
            Self::Failed(message) => Self::Failed(placed(message)),
            Self::Unavailable(message) => Self::Unavailable(placed(message)),
            Self::Cancelled => Self::Cancelled,
        }
    }
}

/// Builds an error from a format string: `error!(Input, "no column {name}")`.
macro_rules! error {
    ($kind:ident, $($message:tt)*) => { $crate::Error::$kind(format!($($message)*)) };
}

/// Returns the error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($($error)*));
        }
    };
}

pub(crate) use {ensure, error};
