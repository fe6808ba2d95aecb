//! Workers in several processes, over MPI.
//!
//! Every worker reads a mailbox, as in one process. Threads of one rank write to one another's
//! directly. The rest goes through the rank's [`Office`], which has no thread of its own: whoever
//! looks for news sorts the post for all. Gatherings are plain messages too, so no wait is inside
//! the library, and each one ends if the rank that it waits for has left.

mod office;
mod wire;

use super::threads::abandoned;
use super::{Audience, Ranks, Transport, mailbox::Mailbox};
use crate::topology::partition::RegionId;
use crate::{Error, ErrorKind, Result};
use office::{CrewId, Label, Office};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::{Duration, Instant};

/// A wait yields for this long, and then sleeps.
const EAGER: Duration = Duration::from_micros(200);
const LONGEST_NAP: Duration = Duration::from_millis(2);

/// The ranks that were started together.
#[derive(Clone)]
pub(crate) struct World {
    rank: usize,
    count: usize,
    /// Empty once MPI has ended.
    office: Arc<Mutex<Option<Office>>>,
}

impl World {
    pub(crate) fn start() -> Result<Self> {
        let wire = wire::Wire::start()?;
        let (rank, count) = (wire.rank(), wire.ranks());
        Ok(Self { rank, count, office: Arc::new(Mutex::new(Some(Office::new(wire)))) })
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(|&rank| rank != self.rank)
    }

    fn visit<T>(&self, errand: impl FnOnce(&mut Office) -> T) -> Result<T> {
        let mut office = self.office.lock().unwrap_or_else(PoisonError::into_inner);
        office.as_mut().map(errand).ok_or_else(ended)
    }

    /// Sorts the post, unless another thread is at the office. Says whether any came.
    fn sort(&self) -> Result<bool> {
        match self.office.try_lock() {
            Ok(mut office) => office.as_mut().map(Office::sort).ok_or_else(ended),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Poisoned(_)) => Err(abandoned()),
        }
    }

    /// Sorts the post until `look` finds something.
    ///
    /// MPI cannot wake a sleeper, so this polls. Naps are a small part of the wait so far: they
    /// add little to it, and leave the core to the awaited rank if the two share one.
    fn wait<T>(&self, mut look: impl FnMut() -> Result<Option<T>>) -> Result<T> {
        let mut quiet_since = Instant::now();
        loop {
            let is_busy = self.sort()?;
            if let Some(found) = look()? {
                return Ok(found);
            }
            match quiet_since.elapsed() {
                _ if is_busy => quiet_since = Instant::now(),
                quiet if quiet < EAGER => std::thread::yield_now(),
                quiet => std::thread::sleep((quiet / 16).min(LONGEST_NAP)),
            }
        }
    }

    /// Waits until nothing that was sent depends on this rank's coming back to the library.
    fn flush(&self) -> Result<()> {
        self.wait(|| self.visit(|office| office.wire.is_flushed().then_some(())))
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
        let crew = self.visit(|office| office.register(&mailboxes))?;
        // No frame may leave until every rank has somewhere to put it.
        self.gather_bytes(Vec::new(), Audience::Everyone)?;
        let line =
            |thread| Line { world: self.clone(), crew, mailboxes: mailboxes.clone(), thread };
        Ok((0..threads).map(|thread| Box::new(line(thread)) as _).collect())
    }

    fn gather_bytes(&self, mut own: Vec<u8>, audience: Audience) -> Result<Vec<Vec<u8>>> {
        let listens = |rank| audience == Audience::Everyone || rank == 0;
        let listeners = self.others().filter(|&rank| listens(rank));
        self.visit(|office| office.post(listeners, &Label::Share, [&own, &[]]))?;
        let share = |rank| match rank == self.rank {
            true => Ok(std::mem::take(&mut own)),
            false => self.wait(|| self.visit(|office| office.take_share(rank))?.transpose()),
        };
        let shares = (0..if listens(self.rank) { self.count } else { 0 }).map(share).collect();
        self.flush().and(shares)
    }

    fn leave(&self, outcome: Result<()>) -> Result<()> {
        let outcome = outcome.map_err(|error| super::ranks::on_rank(self.rank, error));
        self.visit(|office| {
            if office.farewells[self.rank].is_none() {
                office.farewells[self.rank] = Some(outcome.clone());
                office.post(self.others(), &Label::Farewell(outcome), [&[], &[]]);
            }
        })?;
        let all =
            |office: &mut Office| office.farewells.iter().cloned().collect::<Option<Vec<_>>>();
        let outcomes = self.wait(|| self.visit(all))?;
        self.flush()?;
        outcomes.into_iter().collect()
    }

    fn shut_down(&self) {
        self.office.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

impl std::fmt::Debug for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.count)
    }
}

/// One worker's end.
struct Line {
    world: World,
    crew: CrewId,
    /// Those of this rank's threads, each with a slot for every worker of every rank.
    mailboxes: Arc<[Mailbox]>,
    thread: usize,
}

impl Transport for Line {
    fn send(&mut self, to: RegionId, parts: [&[u8]; 2]) -> Result<()> {
        let threads = self.mailboxes.len();
        let (rank, thread) = (to.index() / threads, to.index() % threads);
        let from = self.world.rank * threads + self.thread;
        if rank == self.world.rank {
            self.mailboxes[thread].put(from, parts);
            return Ok(());
        }
        let label = Label::Frame { crew: self.crew, from, thread };
        self.world.visit(|office| office.post([rank], &label, parts))
    }

    fn receive(&mut self, inboxes: &mut [Vec<u8>], wait: bool) -> Result<()> {
        let mailbox = &self.mailboxes[self.thread];
        self.world.wait(|| Ok((!wait || mailbox.has_news()).then_some(())))?;
        mailbox.take(inboxes);
        if mailbox.is_closed() { Err(abandoned()) } else { Ok(()) }
    }

    fn abandon(&mut self) {
        self.mailboxes.iter().for_each(Mailbox::close);
        let (others, label) = (self.world.others(), Label::Abandoned(self.crew));
        // If MPI has ended, nobody is waiting.
        let _ = self.world.visit(|office| office.post(others, &label, [&[], &[]]));
    }
}
