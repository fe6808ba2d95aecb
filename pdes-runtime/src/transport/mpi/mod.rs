//! Workers in several processes, over MPI.
//!
//! Every worker reads a mailbox, as in one process. Threads of one rank write to one another's
//! directly. The rest goes through the rank's [`Router`], which has no thread of its own: any worker
//! that polls delivers what has arrived for all of them. A reduction is plain messages too, so no wait
//! is inside the MPI library, and each wait ends if the rank that it waits for has left.

mod router;
mod wire;

use super::threads::abandoned;
use super::{Deliver, Ranks, Transport, mailbox::Mailbox, tree::Node};
use crate::topology::partition::RegionId;
use crate::{Error, ErrorKind, Result};
use router::{GroupId, Header, Lane, Router};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::{Duration, Instant};

/// A wait yields for this long, and then sleeps for 1/16 of the time waited, up to the longest.
const YIELD_FOR: Duration = Duration::from_micros(200);
const LONGEST_SLEEP: Duration = Duration::from_millis(2);

/// The ranks that were started together.
#[derive(Clone)]
pub(crate) struct World {
    rank: usize,
    count: usize,
    lane: Lane,
    /// Empty once MPI has ended.
    router: Arc<Mutex<Option<Router>>>,
}

impl World {
    pub(crate) fn start() -> Result<Self> {
        let wire = wire::Wire::start()?;
        let (rank, count) = (wire.rank(), wire.ranks());
        Ok(Self {
            rank,
            count,
            lane: Lane::Work,
            router: Arc::new(Mutex::new(Some(Router::new(wire)))),
        })
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(|&rank| rank != self.rank)
    }

    fn with_router<T>(&self, work: impl FnOnce(&mut Router) -> T) -> Result<T> {
        let mut router = self.router.lock().unwrap_or_else(PoisonError::into_inner);
        router.as_mut().map(work).ok_or_else(ended)
    }

    /// Delivers what has arrived, unless another thread holds the router. Says whether anything had.
    fn poll(&self) -> Result<bool> {
        match self.router.try_lock() {
            Ok(mut router) => router.as_mut().map(Router::poll).ok_or_else(ended),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Poisoned(_)) => Err(abandoned()),
        }
    }

    /// Polls until `look` finds something.
    ///
    /// MPI cannot wake a sleeper, so this polls. Sleeps are a small part of the wait so far: they
    /// add little to it, and leave the core to the awaited rank if the two share one.
    fn wait<T>(&self, mut look: impl FnMut() -> Result<Option<T>>) -> Result<T> {
        let mut quiet_since = Instant::now();
        loop {
            let is_busy = self.poll()?;
            if let Some(found) = look()? {
                return Ok(found);
            }
            match quiet_since.elapsed() {
                _ if is_busy => quiet_since = Instant::now(),
                quiet if quiet < YIELD_FOR => std::thread::yield_now(),
                quiet => std::thread::sleep((quiet / 16).min(LONGEST_SLEEP)),
            }
        }
    }

    /// Waits until all that was sent has left, since MPI sends only while this rank is calling it.
    fn flush(&self) -> Result<()> {
        self.wait(|| self.with_router(|router| router.wire.is_flushed().then_some(())))
    }
}

fn ended() -> Error {
    Error::new(ErrorKind::Options, "MPI has ended; keep the `Mpi` for as long as its simulations")
}

impl Ranks for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn connect(&self, threads: usize) -> Result<Vec<Box<dyn Transport>>> {
        let mailboxes: Arc<[Mailbox]> =
            (0..threads).map(|_| Mailbox::new(threads * self.count)).collect();
        let group = self.with_router(|router| router.register(&mailboxes))?;
        // No frame may leave until every rank has somewhere to put it.
        (self as &dyn Ranks).agree(None)?;
        let endpoint =
            |thread| Endpoint { world: self.clone(), group, mailboxes: mailboxes.clone(), thread };
        Ok((0..threads).map(|thread| Box::new(endpoint(thread)) as _).collect())
    }

    fn send(&self, to: &[usize], bytes: &[u8]) -> Result<()> {
        self.with_router(|it| it.send(to.iter().copied(), &Header::Share(self.lane), &[bytes]))?;
        self.flush()
    }

    fn receive(&self, from: usize) -> Result<Vec<u8>> {
        self.wait(|| self.with_router(|router| router.take_share(from, self.lane))?.transpose())
    }

    fn leave(&self, outcome: Result<()>) -> Result<()> {
        if let Some(verdict) = self.with_router(|router| router.verdict.clone())? {
            return verdict;
        }
        let outcome = outcome.map_err(|error| super::ranks::on_rank(self.rank, error));
        let (parent, children) = Node { own: self.rank, count: self.count }.under_one_root();
        self.with_router(|router| router.leave(outcome.clone(), children.chain(parent)))?;
        let leaving: &dyn Ranks = &Self { lane: Lane::Farewell, ..self.clone() };
        let verdict = leaving.agree(outcome.as_ref().err());
        self.flush()?;
        self.with_router(|router| router.verdict.insert(verdict).clone())?
    }

    fn shut_down(&self) {
        self.router.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

impl std::fmt::Debug for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.count)
    }
}

/// One worker's transport.
struct Endpoint {
    world: World,
    group: GroupId,
    /// Those of this rank's threads.
    mailboxes: Arc<[Mailbox]>,
    thread: usize,
}

impl Transport for Endpoint {
    fn send(&mut self, to: RegionId, parts: &[&[u8]]) -> Result<()> {
        let threads = self.mailboxes.len();
        let (rank, thread) = (to.index() / threads, to.index() % threads);
        let from = self.world.rank * threads + self.thread;
        if rank == self.world.rank {
            self.mailboxes[thread].put(from, parts);
            return Ok(());
        }
        let header = Header::Frame { group: self.group, from, thread };
        self.world.with_router(|router| router.send([rank], &header, parts))
    }

    fn receive(&mut self, wait: bool, deliver: &mut Deliver<'_>) -> Result<()> {
        let mailbox = &self.mailboxes[self.thread];
        self.world.wait(|| Ok((!wait || mailbox.is_ready()).then_some(())))?;
        mailbox.take(deliver);
        if mailbox.is_closed() { Err(abandoned()) } else { Ok(()) }
    }

    fn abandon(&mut self) {
        self.mailboxes.iter().for_each(Mailbox::close);
        let (others, header) = (self.world.others(), Header::Abandoned(self.group));
        // If MPI has ended, nobody is waiting.
        let _ = self.world.with_router(|router| router.send(others, &header, &[]));
    }
}
