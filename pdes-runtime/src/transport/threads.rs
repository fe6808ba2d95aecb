//! Workers in one process.

use super::{Transport, mailbox::Mailbox, patience::Patience, seats::seats};
use crate::topology::partition::RegionId;
use crate::{Error, ErrorKind, Result};
use std::sync::{Arc, OnceLock};

pub(crate) const MAX_THREADS: usize = 1024;

pub(crate) struct Threads {
    mailboxes: Arc<[Mailbox]>,
    own: usize,
    /// None with more workers than cores, where spinning only keeps the awaited worker waiting.
    patience: Option<Patience>,
}

pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

pub(crate) fn connect(threads: usize) -> Vec<Threads> {
    let mailboxes: Arc<[Mailbox]> = (0..threads).map(|_| Mailbox::new(threads)).collect();
    let patience = seats(threads).map(|seat| (threads <= cores()).then(|| Patience::new(seat)));
    let connect = |(own, patience)| Threads { mailboxes: mailboxes.clone(), own, patience };
    patience.enumerate().map(connect).collect()
}

/// The error of a worker that stops only because another has failed.
pub(crate) fn abandoned() -> Error {
    Error::new(ErrorKind::Worker, "another worker failed")
}

impl Transport for Threads {
    fn send(&mut self, to: RegionId, parts: [&[u8]; 2]) -> Result<()> {
        if let Some(patience) = &self.patience {
            patience.seat.show();
        }
        self.mailboxes[to.index()].put(self.own, parts);
        Ok(())
    }

    fn receive(&mut self, inboxes: &mut [Vec<u8>], wait: bool) -> Result<()> {
        let mailbox = &self.mailboxes[self.own];
        if wait && !self.patience.as_mut().is_some_and(|it| it.spin_until(|| mailbox.has_news())) {
            mailbox.sleep();
        }
        mailbox.take(inboxes);
        if mailbox.is_closed() { Err(abandoned()) } else { Ok(()) }
    }

    fn abandon(&mut self) {
        self.mailboxes.iter().for_each(Mailbox::close);
    }
}
