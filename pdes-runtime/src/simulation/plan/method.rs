//! One way to run a model.

use crate::sync::{Backend, Protocol};
use crate::wording::counted;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Method {
    pub(crate) backend: Backend,
    pub(crate) protocol: Option<Protocol>,
    /// Workers in each process.
    pub(crate) threads: usize,
}

/// As in `conservative (window) on 2 threads`.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let protocol = self.protocol.map(|protocol| format!(" ({protocol})")).unwrap_or_default();
        write!(f, "{}{protocol} on {}", self.backend, counted(self.threads, "thread"))
    }
}
