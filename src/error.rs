//! The one error type of the crate.

use std::fmt::Display;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why something could not be done. The message names the cause, the place and the remedy.
/// It names an option as `` `source_column` `` or `` `header = false` ``.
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
    /// A sharded run has come to a step that needs every shard's sums.
    #[doc(hidden)]
    #[error("another round of shards is needed")]
    AnotherRound,
}

impl Error {
    /// Puts the place where the error happened in front of its message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        self.reworded(|message| format!("{place}: {message}"))
    }

    /// The same kind of error with another message.
    pub(crate) fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Usage(message) => Self::Usage(reword(message)),
            Self::Input(message) => Self::Input(reword(message)),
            Self::Failed(message) => Self::Failed(reword(message)),
            Self::Unavailable(message) => Self::Unavailable(reword(message)),
            Self::Cancelled | Self::AnotherRound => self,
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
