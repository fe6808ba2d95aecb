//! The one error type.

use serde::{Deserialize, Serialize};
use std::fmt;

/// The result of anything that pdes can refuse or fail at.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run was refused or failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter is unknown, malformed or impossible.
    Parameter,
    /// An option of the run is unknown, or does not go with another.
    Options,
    /// An input file is missing or malformed.
    Input,
    /// The run would not fit in memory, or passes a stated limit.
    TooLarge,
    /// A checkpoint cannot be resumed.
    Checkpoint,
    /// A handler panicked or broke one of its declarations.
    Fault,
    /// A file could not be written.
    Output,
    /// A worker or its transport failed.
    Worker,
    /// Its caller stopped a study before it had any result.
    Interrupted,
}

/// An error whose message names its cause.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// Refuses the value of the parameter `name`.
    pub fn parameter(name: &str, reason: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Parameter, format!("parameter `{name}`: {reason}"))
    }

    /// What went wrong, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The exit status of the command line: 1 if the run failed, 2 for bad usage or input.
    pub fn exit_status(&self) -> u8 {
        match self.kind {
            ErrorKind::Fault | ErrorKind::Output | ErrorKind::Worker | ErrorKind::Interrupted => 1,
            _ => 2,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// `main` and `unwrap` print with `Debug`, and should show the message as it is written.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for Error {}

/// Refuses an option or a call.
pub(crate) fn refuse<T>(reason: impl fmt::Display) -> Result<T> {
    Err(Error::new(ErrorKind::Options, reason))
}
