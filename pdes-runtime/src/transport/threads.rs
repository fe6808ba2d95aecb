//! Workers in one process.

use super::{Deliver, Transport, affinity::Affinity, mailbox::Mailbox, spin::SpinWait};
use crate::topology::partition::RegionId;
use crate::{Error, ErrorKind, Result};
use std::sync::{Arc, OnceLock};

pub(crate) const MAX_THREADS: usize = 1024;

pub(crate) struct Threads {
    mailboxes: Arc<[Mailbox]>,
    own: usize,
    /// None with more workers than cores, where spinning only keeps the awaited worker waiting.
    spin: Option<SpinWait>,
}

pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// One transport for each worker. The first is for the caller's own thread.
pub(crate) fn connect(threads: usize) -> Vec<Threads> {
    let mailboxes: Arc<[Mailbox]> = (0..threads).map(|_| Mailbox::new(threads)).collect();
    let spins =
        Affinity::of_workers(threads).map(|it| (threads <= cores()).then(|| SpinWait::new(it)));
    let connect = |(own, spin)| Threads { mailboxes: mailboxes.clone(), own, spin };
    spins.enumerate().map(connect).collect()
}

/// The error of a worker that stops only because another has failed.
pub(crate) fn abandoned() -> Error {
    Error::new(ErrorKind::Worker, "another worker failed")
}

impl Transport for Threads {
    fn send(&mut self, to: RegionId, parts: &[&[u8]]) -> Result<()> {
        if let Some(spin) = &self.spin {
            spin.affinity.publish();
        }
        self.mailboxes[to.index()].put(self.own, parts);
        Ok(())
    }

    fn receive(&mut self, wait: bool, deliver: &mut Deliver<'_>) -> Result<()> {
        let mailbox = &self.mailboxes[self.own];
        if wait && !self.spin.as_mut().is_some_and(|it| it.spin_until(|| mailbox.is_ready())) {
            mailbox.sleep();
        }
        mailbox.take(deliver);
        if mailbox.is_closed() { Err(abandoned()) } else { Ok(()) }
    }

    fn abandon(&mut self) {
        self.mailboxes.iter().for_each(Mailbox::close);
    }
}
