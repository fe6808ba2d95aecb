//! What the processes of a run do together: reduce and gather values over a tree, and agree on errors.

use super::{Transport, threads, tree::Node};
use crate::error::refuse;
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The processes that share a run. Each has the same number of workers, numbered rank by rank.
/// Every rank makes the same calls in the same order.
pub(crate) trait Ranks: Send + Sync + std::fmt::Debug {
    fn rank(&self) -> usize;
    fn count(&self) -> usize;
    /// A transport for each of this rank's workers.
    fn connect(&self, threads: usize) -> Result<Vec<Box<dyn Transport>>>;
    /// Returns once the bytes have left.
    fn send(&self, to: &[usize], bytes: &[u8]) -> Result<()>;

    /// The next bytes from a rank, or an error if it has left without sending any.
    fn receive(&self, from: usize) -> Result<Vec<u8>>;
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

/// An error, with the rank that it comes from.
#[derive(Serialize, Deserialize)]
struct Failure(usize, Error);

impl Failure {
    /// Of two, a cause goes before an effect, and then the lower rank.
    fn order(&self) -> (bool, usize) {
        (self.1 == threads::abandoned(), self.0)
    }
}

fn garbled(error: postcard::Error) -> Error {
    Error::new(ErrorKind::Worker, format!("the ranks disagree: {error}"))
}

impl dyn Ranks {
    /// Every rank's value, combined. An error on any rank is an error on all.
    pub(crate) fn reduce<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<T>,
        combine: impl Fn(T, T) -> T,
    ) -> Result<T> {
        if self.count() == 1 {
            return own;
        }
        let all = self.over_tree(own, &combine, Audience::Everyone)?;
        Ok(all.expect("every rank gets it"))
    }

    /// The values of every rank's workers, in order.
    pub(crate) fn gather<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<Vec<T>>,
        audience: Audience,
    ) -> Result<Vec<T>> {
        if self.count() == 1 {
            return own;
        }
        let join = |mut all: Vec<_>, more| {
            all.extend(more);
            all
        };
        let own = own.map(|own| vec![(self.rank(), own)]);
        let mut all = self.over_tree(own, &join, audience)?.unwrap_or_default();
        all.sort_by_key(|(rank, _)| *rank);
        Ok(all.into_iter().flat_map(|(_, values)| values).collect())
    }

    /// Fails on all ranks if any has an error, with one that is a cause and not an effect.
    pub(crate) fn agree(&self, own: Option<&Error>) -> Result<()> {
        self.reduce(own.cloned().map_or(Ok(()), Err), |(), ()| ())
    }

    /// Whether it holds on any rank.
    pub(crate) fn any(&self, own: Result<bool>) -> Result<bool> {
        self.reduce(own, |a, b| a || b)
    }

    /// A rank that has left fails in place of all below it, so nobody waits for ever.
    fn over_tree<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<T>,
        combine: &dyn Fn(T, T) -> T,
        audience: Audience,
    ) -> Result<Option<T>> {
        let (parent, children) = Node { own: self.rank(), count: self.count() }.under_one_root();
        let hear = |from| -> Result<Option<T>, Failure> {
            let heard =
                self.receive(from).and_then(|it| postcard::from_bytes(&it).map_err(garbled));
            heard.unwrap_or_else(|error| Err(Failure(from, error)))
        };
        let tell = |to: &[usize], outcome: &Result<Option<T>, Failure>| {
            self.send(to, &postcard::to_stdvec(outcome).map_err(garbled)?)
        };
        let named =
            |error| if error == threads::abandoned() { error } else { on_rank(self.rank(), error) };
        let mut all = own.map(Some).map_err(|error| Failure(self.rank(), named(error)));
        for child in children.clone() {
            all = match (all, hear(child)) {
                (Ok(ours), Ok(theirs)) => Ok(ours.into_iter().chain(theirs).reduce(combine)),
                (Err(ours), Err(theirs)) => Err(std::cmp::min_by_key(ours, theirs, Failure::order)),
                (Err(failure), _) | (_, Err(failure)) => Err(failure),
            };
        }
        if let Some(parent) = parent {
            tell(&[parent], &all)?;
            all = hear(parent);
        }
        let is_told = audience == Audience::Everyone || all.is_err();
        tell(&children.collect::<Vec<_>>(), if is_told { &all } else { &Ok(None) })?;
        all.map_err(|Failure(_, error)| error)
    }

    /// Compares digests of what the ranks are about to run. Each has read its own arguments and
    /// files, and a stale copy on one would mix two histories.
    pub(crate) fn check_same_run(&self, digest: impl FnOnce() -> u64) -> Result<()> {
        if self.count() == 1 {
            return Ok(());
        }
        let all = self.gather(Ok(vec![digest()]), Audience::Everyone)?;
        all.iter().position(|digest| *digest != all[0]).map_or(Ok(()), |rank| {
            let advice = "give all ranks the same options, and the same copies of the input files";
            refuse(format!("rank {rank} has a different run from rank 0; {advice}"))
        })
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

    fn send(&self, _: &[usize], _: &[u8]) -> Result<()> {
        unreachable!("there is no other rank")
    }

    fn receive(&self, _: usize) -> Result<Vec<u8>> {
        unreachable!("there is no other rank")
    }
}
