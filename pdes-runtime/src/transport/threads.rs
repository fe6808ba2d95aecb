//! Workers in one process.

use super::{Transport, mailbox::Mailbox};
use crate::topology::partition::RegionId;
use crate::{Error, ErrorKind, Result};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub(crate) const MAX_THREADS: usize = 1024;
/// How long a worker spins before it sleeps: a little longer than waking a sleeper takes.
const SPIN: Duration = Duration::from_micros(150);

pub(crate) struct Threads {
    mailboxes: Arc<[Mailbox]>,
    own: usize,
    /// With more workers than cores, spinning only keeps the awaited worker waiting.
    crowded: bool,
}

pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

pub(crate) fn connect(threads: usize) -> Vec<Threads> {
    let mailboxes: Arc<[Mailbox]> = (0..threads).map(|_| Mailbox::new(threads)).collect();
    (0..threads)
        .map(|own| Threads { mailboxes: mailboxes.clone(), own, crowded: threads > cores() })
        .collect()
}

/// The error of a worker that stops only because another has failed.
pub(crate) fn abandoned() -> Error {
    Error::new(ErrorKind::Worker, "another worker failed")
}

impl Threads {
    /// It never yields: with other jobs running, that gives away a whole time slice.
    fn wait(&self) {
        let (mailbox, started) = (&self.mailboxes[self.own], Instant::now());
        while !self.crowded && started.elapsed() < SPIN {
            for _ in 0..32 {
                if mailbox.has_news() {
                    return;
                }
                std::hint::spin_loop();
            }
        }
        mailbox.sleep();
    }
}

impl Transport for Threads {
    fn send(&mut self, to: RegionId, parts: [&[u8]; 2]) -> Result<()> {
        self.mailboxes[to.index()].put(self.own, parts);
        Ok(())
    }

    fn receive(&mut self, inboxes: &mut [Vec<u8>], wait: bool) -> Result<()> {
        if wait {
            self.wait();
        }
        let mailbox = &self.mailboxes[self.own];
        mailbox.take(inboxes);
        if mailbox.is_closed() { Err(abandoned()) } else { Ok(()) }
    }

    fn abandon(&mut self) {
        self.mailboxes.iter().for_each(Mailbox::close);
    }
}
