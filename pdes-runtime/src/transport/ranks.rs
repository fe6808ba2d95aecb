//! What the processes of a run do together: gather values, and agree on errors.

use super::{Transport, threads};
use crate::error::refuse;
use crate::{Error, ErrorKind, Result};
use serde::{Serialize, de::DeserializeOwned};

/// The processes that share a run. Each has the same number of workers, numbered rank by rank.
/// Every rank makes the same calls in the same order.
pub(crate) trait Ranks: Send + Sync + std::fmt::Debug {
    fn rank(&self) -> usize;
    fn count(&self) -> usize;
    /// A transport for each of this rank's workers.
    fn connect(&self, threads: usize) -> Result<Vec<Box<dyn Transport>>>;
    /// Each rank's bytes, in order of rank.
    fn gather_bytes(&self, own: Vec<u8>, audience: Audience) -> Result<Vec<Vec<u8>>>;
    /// Waits until every rank has said how it ended, and returns the first error. A rank that
    /// waits for anything else from this one gets its error.
    fn leave(&self, outcome: Result<()>) -> Result<()> {
        outcome
    }
    /// Lets the process end, once it has left.
    fn shut_down(&self) {}
}

/// Names the rank whose machine may be to blame. A model's fault is the same wherever it runs.
pub(super) fn on_rank(rank: usize, error: Error) -> Error {
    const PREFIX: &str = "on rank";
    if rank == 0 || error.kind() == ErrorKind::Fault || error.to_string().starts_with(PREFIX) {
        return error;
    }
    Error::new(error.kind(), format!("{PREFIX} {rank}: {error}"))
}

/// Who gets what is gathered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Everyone,
    /// The other ranks get nothing.
    FirstRank,
}

impl dyn Ranks {
    /// The values of every rank's workers, in order. An error on any rank is an error on all.
    pub(crate) fn gather<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<Vec<T>>,
        audience: Audience,
    ) -> Result<Vec<T>> {
        if self.count() == 1 {
            return own;
        }
        self.agree(own.as_ref().err())?;
        self.gather_one(&own?, audience).map(|all| all.into_iter().flatten().collect())
    }

    /// Fails on all ranks if any has an error, with one that is a cause and not an effect.
    pub(crate) fn agree(&self, own: Option<&Error>) -> Result<()> {
        if self.count() == 1 {
            return own.cloned().map_or(Ok(()), Err);
        }
        let errors = self.gather_one(&own.cloned(), Audience::Everyone)?.into_iter().enumerate();
        let errors = errors.filter_map(|(rank, error)| Some((rank, error?)));
        let cause = errors.min_by_key(|(_, error)| *error == threads::abandoned());
        cause.map_or(Ok(()), |(rank, error)| Err(on_rank(rank, error)))
    }

    /// Compares digests of what the ranks are about to run. Each has read its own arguments and
    /// files, and a stale copy on one would mix two histories.
    pub(crate) fn check_same_run(&self, digest: impl FnOnce() -> u64) -> Result<()> {
        if self.count() == 1 {
            return Ok(());
        }
        let all = self.gather_one(&digest(), Audience::Everyone)?;
        all.iter().position(|digest| *digest != all[0]).map_or(Ok(()), |rank| {
            let advice = "give all ranks the same options, and the same copies of the input files";
            refuse(format!("rank {rank} has a different run from rank 0; {advice}"))
        })
    }

    /// Each rank's value.
    fn gather_one<T: Serialize + DeserializeOwned>(
        &self,
        own: &T,
        audience: Audience,
    ) -> Result<Vec<T>> {
        let garbled = |error| Error::new(ErrorKind::Worker, format!("the ranks disagree: {error}"));
        let all = self.gather_bytes(postcard::to_stdvec(own).map_err(garbled)?, audience)?;
        all.into_iter().map(|bytes| postcard::from_bytes(&bytes).map_err(garbled)).collect()
    }
}

/// A run in one process.
#[derive(Debug)]
pub(crate) struct OneProcess;

impl Ranks for OneProcess {
    fn rank(&self) -> usize {
        0
    }

    fn count(&self) -> usize {
        1
    }

    fn connect(&self, threads: usize) -> Result<Vec<Box<dyn Transport>>> {
        Ok(threads::connect(threads).into_iter().map(|it| Box::new(it) as _).collect())
    }

    fn gather_bytes(&self, own: Vec<u8>, _: Audience) -> Result<Vec<Vec<u8>>> {
        Ok(vec![own])
    }
}
