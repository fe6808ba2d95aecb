//! Moves bytes between workers. A transport knows no protocol and no model.

mod mailbox;
pub(crate) mod threads;

use crate::Result;
use crate::topology::partition::RegionId;
use serde::{Serialize, de::DeserializeOwned};

/// One worker's line to all the others. Bytes from one sender arrive in order, and whole.
pub(crate) trait Transport: Send {
    /// Never waits for the receiver.
    fn send(&mut self, to: RegionId, parts: [&[u8]; 2]) -> Result<()>;
    /// Appends what has arrived to each sender's inbox. With `wait`, it waits until something has.
    fn receive(&mut self, inboxes: &mut [Vec<u8>], wait: bool) -> Result<()>;
    /// Tells the others that this worker has failed, so that none waits for it.
    fn abandon(&mut self);
}

/// The processes that share a run. Each has the same number of workers, numbered rank by rank.
/// Every rank makes the same calls in the same order.
pub(crate) trait Ranks: Send + Sync + std::fmt::Debug {
    fn rank(&self) -> usize;
    fn count(&self) -> usize;
    /// A transport for each of this rank's workers.
    fn connect(&self, threads: usize) -> Result<Vec<Box<dyn Transport>>>;
    /// Each rank's bytes, in order of rank.
    fn gather_bytes(&self, own: Vec<u8>, audience: Audience) -> Result<Vec<Vec<u8>>>;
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
        let garbled = |error| {
            crate::Error::new(crate::ErrorKind::Worker, format!("the ranks disagree: {error}"))
        };
        let encode = |value: &dyn Fn() -> postcard::Result<Vec<u8>>| value().map_err(garbled);
        for bytes in self.gather_bytes(
            encode(&|| postcard::to_stdvec(&own.as_ref().err()))?,
            Audience::Everyone,
        )? {
            if let Some(error) =
                postcard::from_bytes::<Option<crate::Error>>(&bytes).map_err(garbled)?
            {
                return Err(error);
            }
        }
        let (own, mut all) = (own?, Vec::new());
        for bytes in self.gather_bytes(encode(&|| postcard::to_stdvec(&own))?, audience)? {
            all.extend(postcard::from_bytes::<Vec<T>>(&bytes).map_err(garbled)?);
        }
        Ok(all)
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
        Ok(threads::connect(threads).into_iter().map(|line| Box::new(line) as _).collect())
    }

    fn gather_bytes(&self, own: Vec<u8>, _: Audience) -> Result<Vec<Vec<u8>>> {
        Ok(vec![own])
    }
}
