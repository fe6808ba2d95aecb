//! A region with its transport. Every frame that a worker posts carries a protocol's note, and
//! the packets that the region has for the receiver.

use super::Outlook;
use crate::bytes::{append, take};
use crate::kernel::Region;
use crate::queue::key::Key;
use crate::topology::partition::RegionId;
use crate::transport::Transport;
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::time::{Duration, Instant};

/// The note comes after it, and then the packets.
#[derive(Serialize, Deserialize)]
struct Header {
    /// A fault brings the end of the run forward, for everyone.
    until: f64,
    /// Whether this is the sender's last frame before the end.
    last: bool,
    has_note: bool,
    packet_bytes: usize,
}

/// Where a region stood when it posted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub(crate) pending: Key,
    /// The earliest of the packets that went with this note.
    pub(crate) sent: Key,
}

impl Standing {
    pub(crate) fn floor(&self) -> Key {
        self.pending.min(self.sent)
    }
}

pub(crate) struct Worker {
    pub(crate) region: Box<dyn Region>,
    pub(crate) id: RegionId,
    pub(crate) outlook: Outlook,
    pub(crate) waited: Duration,
    /// How many edits from outside it has settled, in any region.
    pub(crate) edits: u64,
    transport: Box<dyn Transport>,
    until: f64,
    /// Whether observers may look once `until` is reached.
    is_observed: bool,
    inboxes: Vec<Vec<u8>>,
    /// How much of each inbox has been read.
    read: Vec<usize>,
    ended: Vec<bool>,
    header: Vec<u8>,
}

fn garbled(error: postcard::Error) -> Error {
    Error::new(ErrorKind::Worker, format!("a frame between workers is garbled: {error}"))
}

impl Worker {
    pub(crate) fn new(
        region: Box<dyn Region>,
        transport: Box<dyn Transport>,
        outlook: Outlook,
    ) -> Self {
        let (id, regions) = (region.layout().region, region.layout().owners.regions());
        Self {
            region,
            id,
            outlook,
            waited: Duration::ZERO,
            edits: 0,
            transport,
            until: 0.0,
            is_observed: true,
            inboxes: vec![Vec::new(); regions],
            read: vec![0; regions],
            ended: vec![false; regions],
            header: Vec::new(),
        }
    }

    pub(crate) fn begin(&mut self, until: f64) {
        (self.until, self.is_observed) = (until, true);
    }

    /// Begins a part of a run, after which nobody looks at the ghosts.
    pub(crate) fn begin_part(&mut self, until: f64) {
        (self.until, self.is_observed) = (until, false);
    }

    pub(crate) fn until(&self) -> Key {
        Key::at(self.until)
    }

    pub(crate) fn regions(&self) -> usize {
        self.inboxes.len()
    }

    pub(crate) fn others(&self) -> impl Iterator<Item = RegionId> + use<> {
        let own = self.id;
        RegionId::all(self.regions()).filter(move |&region| region != own)
    }

    pub(crate) fn has_ended(&self, region: RegionId) -> bool {
        self.ended[region.index()]
    }

    /// Ends the run just after this region's fault, if it has one. The others still go that far,
    /// since one of them may have an earlier fault. A spoilt region ends it at once. Returns whether
    /// the others must be told.
    pub(crate) fn heed_fault(&mut self) -> bool {
        let books = self.region.books();
        let end = match &books.fault {
            _ if books.is_spoilt => 0.0,
            Some(fault) => fault.key.time().next_up(),
            None => f64::INFINITY,
        };
        let is_news = end < self.until;
        self.until = self.until.min(end);
        is_news
    }

    /// The earliest pending key; with lookahead, a cheaper lower bound serves as well.
    pub(crate) fn floor(&mut self) -> Key {
        if self.outlook.lookahead > 0.0 {
            Key::at(self.region.time_bound())
        } else {
            self.region.floor()
        }
    }

    pub(crate) fn take_sent(&mut self) -> Key {
        self.region.books().outbox.take_earliest()
    }

    pub(crate) fn has_packets_for(&mut self, to: RegionId) -> bool {
        !self.region.books().outbox.is_empty_for(to)
    }

    pub(crate) fn post<N: Serialize>(&mut self, to: RegionId, note: &N) -> Result<()> {
        self.post_frame(to, Some(note), false)
    }

    fn post_frame<N: Serialize>(
        &mut self,
        to: RegionId,
        note: Option<&N>,
        last: bool,
    ) -> Result<()> {
        let packets = &mut self.region.books().outbox.bytes[to.index()];
        self.header.clear();
        let (has_note, packet_bytes) = (note.is_some(), packets.len());
        let header = Header { until: self.until, last, has_note, packet_bytes };
        append(&mut self.header, &header).map_err(garbled)?;
        note.map_or(Ok(()), |note| append(&mut self.header, note)).map_err(garbled)?;
        self.transport.send(to, [&self.header, packets])?;
        packets.clear();
        Ok(())
    }

    /// Fetches what has arrived, without waiting.
    pub(crate) fn poll(&mut self) -> Result<()> {
        self.transport.receive(&mut self.inboxes, false)
    }

    /// Waits until something more arrives.
    pub(crate) fn wait(&mut self) -> Result<()> {
        let started = Instant::now();
        let received = self.transport.receive(&mut self.inboxes, true);
        self.waited += started.elapsed();
        received
    }

    /// Reads one fetched frame, and delivers its packets.
    pub(crate) fn next<N: DeserializeOwned>(&mut self, from: RegionId) -> Result<Option<N>> {
        self.next_by(from, |bytes| take(bytes))
    }

    fn next_by<N>(
        &mut self,
        from: RegionId,
        take_note: impl FnOnce(&mut &[u8]) -> postcard::Result<N>,
    ) -> Result<Option<N>> {
        let (inbox, read) = (&mut self.inboxes[from.index()], &mut self.read[from.index()]);
        if inbox.is_empty() || self.ended[from.index()] {
            return Ok(None);
        }
        let mut rest = &inbox[*read..];
        let header: Header = take(&mut rest).map_err(garbled)?;
        let note = header.has_note.then(|| take_note(&mut rest)).transpose().map_err(garbled)?;
        let (packets, rest) = rest.split_at(header.packet_bytes);
        if !packets.is_empty() {
            self.region.deliver(packets)?;
        }
        *read = inbox.len() - rest.len();
        if *read >= rest.len() {
            inbox.drain(..std::mem::take(read));
        }
        self.until = self.until.min(header.until);
        self.ended[from.index()] = header.last;
        Ok(note)
    }

    /// Hears one note from every other worker, waiting as need be.
    pub(crate) fn collect<N: DeserializeOwned>(&mut self, mut hear: impl FnMut(N)) -> Result<()> {
        self.collect_by(|_, bytes| take(bytes).map(&mut hear))
    }

    /// The same for notes that would need allocating: `take_note` reads each from the bytes.
    pub(crate) fn collect_by(
        &mut self,
        mut take_note: impl FnMut(RegionId, &mut &[u8]) -> postcard::Result<()>,
    ) -> Result<()> {
        for from in self.others() {
            while self.next_by(from, |bytes| take_note(from, bytes))?.is_none() {
                self.wait()?;
            }
        }
        Ok(())
    }

    /// A barrier: posts `note` to every other worker, and hears theirs.
    pub(crate) fn exchange<N: Serialize + DeserializeOwned>(
        &mut self,
        note: &N,
        hear: impl FnMut(N),
    ) -> Result<()> {
        self.announce(note)?;
        self.collect(hear)
    }

    /// The first half of [`exchange`](Self::exchange).
    pub(crate) fn announce<N: Serialize>(&mut self, note: &N) -> Result<()> {
        self.heed_fault();
        self.others().try_for_each(|to| self.post(to, note))
    }

    /// Posts a last frame, and reads up to everyone else's. Nothing is in flight afterwards.
    pub(crate) fn close<N: Serialize + DeserializeOwned>(
        &mut self,
        note: Option<&N>,
    ) -> Result<()> {
        self.close_hearing(note, |_, _| {})
    }

    /// The same, with the notes that it reads on the way.
    pub(crate) fn close_hearing<N: Serialize + DeserializeOwned>(
        &mut self,
        note: Option<&N>,
        mut hear: impl FnMut(RegionId, N),
    ) -> Result<()> {
        self.heed_fault();
        if self.is_observed {
            self.region.refresh_ghosts();
        }
        self.others().try_for_each(|to| self.post_frame(to, note, true))?;
        for from in self.others() {
            while !self.has_ended(from) {
                match self.next(from)? {
                    Some(note) => hear(from, note),
                    None if self.has_ended(from) => {}
                    None => self.wait()?,
                }
            }
        }
        self.ended.fill(false);
        self.take_sent();
        Ok(())
    }

    /// With no lookahead, a region may run only up to the others' earliest event.
    pub(crate) fn lead(&mut self, own: &Standing, others: Key, until: Key) {
        self.region.advance(others.min(own.sent).next().min(until), u64::MAX);
    }

    /// Runs what edits from outside have triggered, in strict order.
    pub(crate) fn settle_edits(&mut self, now: f64) -> Result<()> {
        self.begin(f64::INFINITY);
        self.edits += 1;
        loop {
            let (own, mut others) =
                (Standing { pending: self.region.floor(), sent: self.take_sent() }, Key::NEVER);
            self.exchange(&own, |note| others = others.min(note.floor()))?;
            if own.floor().min(others) >= Key::after_edits(now) {
                self.region.commit(Key::after_edits(now));
                return self.close::<Standing>(None);
            }
            self.lead(&own, others, Key::after_edits(now));
        }
    }

    pub(crate) fn abandon(&mut self) {
        self.transport.abandon();
    }
}
