//! A region's executor with its transport. Every frame that a worker posts carries a protocol's note, and
//! the packets that the region has for the receiver.

use super::Lookahead;
use crate::bytes::{append, take};
use crate::execute::Executor;
use crate::queue::key::Key;
use crate::region::{AnyRegion, outputs::Statistics};
use crate::topology::{layout::Layout, partition::RegionId};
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
pub(super) struct Bounds {
    pub(super) pending: Key,
    /// The earliest of the packets that went with this note.
    pub(super) sent: Key,
}

impl Bounds {
    /// A lower bound on the keys of all that the region has yet to cause.
    pub(super) fn least(&self) -> Key {
        self.pending.min(self.sent)
    }
}

pub(super) struct Worker<E: ?Sized> {
    pub(super) executor: Box<E>,
    pub(super) id: RegionId,
    pub(super) lookahead: Lookahead,
    pub(super) waited: Duration,
    /// How many edits from outside it has settled, in any region.
    pub(super) edits: u64,
    transport: Box<dyn Transport>,
    until: f64,
    /// When observers next look at the region. That is after `until` in all phases but a run's last.
    pause: f64,
    is_last_phase: bool,
    inboxes: Vec<Vec<u8>>,
    /// How much of each inbox has been read.
    read: Vec<usize>,
    ended: Vec<bool>,
    header: Vec<u8>,
}

fn garbled(error: postcard::Error) -> Error {
    Error::new(ErrorKind::Worker, format!("a frame between workers is garbled: {error}"))
}

impl<E: Executor + ?Sized> Worker<E> {
    pub(super) fn new(
        executor: Box<E>,
        transport: Box<dyn Transport>,
        lookahead: Lookahead,
    ) -> Self {
        let layout = executor.region().layout();
        let (id, regions) = (layout.region, layout.owners.regions());
        Self {
            executor,
            id,
            lookahead,
            waited: Duration::ZERO,
            edits: 0,
            transport,
            until: 0.0,
            pause: 0.0,
            is_last_phase: true,
            inboxes: vec![Vec::new(); regions],
            read: vec![0; regions],
            ended: vec![false; regions],
            header: Vec::new(),
        }
    }

    pub(super) fn region(&mut self) -> &mut dyn AnyRegion {
        self.executor.region_mut()
    }

    pub(super) fn layout(&self) -> &Layout {
        self.executor.region().layout()
    }

    pub(super) fn statistics(&self) -> Statistics {
        self.executor.region().statistics()
    }

    /// Begins a run, at whose end observers may look.
    pub(super) fn begin(&mut self, until: f64) {
        self.pause = until;
        self.begin_phase(until);
    }

    /// Begins a part of that run.
    pub(super) fn begin_phase(&mut self, until: f64) {
        (self.until, self.is_last_phase) = (until, until >= self.pause);
    }

    pub(super) fn until(&self) -> Key {
        Key::at(self.until)
    }

    pub(super) fn regions(&self) -> usize {
        self.inboxes.len()
    }

    pub(super) fn others(&self) -> impl Iterator<Item = RegionId> + use<E> {
        let own = self.id;
        RegionId::all(self.regions()).filter(move |&region| region != own)
    }

    pub(super) fn has_ended(&self, region: RegionId) -> bool {
        self.ended[region.index()]
    }

    /// Ends the run just after this region's fault, if it has one. The others still go that far,
    /// since one of them may have an earlier fault. Returns whether they must be told.
    pub(super) fn heed_fault(&mut self) -> bool {
        let end = self.executor.region().fault().map(|fault| fault.key.time().next_up());
        end.is_some_and(|end| self.end_at(end))
    }

    /// Brings the end forward. Returns whether the others must be told.
    pub(super) fn end_at(&mut self, end: f64) -> bool {
        let is_news = end < self.until;
        self.until = self.until.min(end);
        is_news
    }

    /// The earliest pending key; with lookahead, a cheaper lower bound serves as well.
    pub(super) fn lower_bound(&mut self) -> Key {
        if self.lookahead.least > 0.0 {
            Key::at(self.region().time_bound())
        } else {
            self.region().first_key()
        }
    }

    /// The least key of the packets since the last call.
    pub(super) fn take_sent(&mut self) -> Key {
        self.region().outbox().take_earliest()
    }

    pub(super) fn has_packets_for(&mut self, to: RegionId) -> bool {
        self.region().outbox().has_packets_for(to)
    }

    pub(super) fn post<N: Serialize>(&mut self, to: RegionId, note: &N) -> Result<()> {
        self.post_frame(to, Some(note), false)
    }

    fn post_frame<N: Serialize>(
        &mut self,
        to: RegionId,
        note: Option<&N>,
        last: bool,
    ) -> Result<()> {
        let Self { executor, transport, header, until, .. } = self;
        executor.region_mut().outbox().flush(to, |packets| {
            let (until, has_note, packet_bytes) = (*until, note.is_some(), packets.len());
            header.clear();
            append(header, &Header { until, last, has_note, packet_bytes }).map_err(garbled)?;
            note.map_or(Ok(()), |note| append(header, note)).map_err(garbled)?;
            transport.send(to, [header, packets])
        })
    }

    /// Fetches what has arrived, without waiting.
    pub(super) fn poll(&mut self) -> Result<()> {
        self.transport.receive(&mut self.inboxes, false)
    }

    /// Waits until something more arrives.
    pub(super) fn wait(&mut self) -> Result<()> {
        let started = Instant::now();
        let received = self.transport.receive(&mut self.inboxes, true);
        self.waited += started.elapsed();
        received
    }

    /// Reads one fetched frame, and delivers its packets.
    pub(super) fn next<N: DeserializeOwned>(&mut self, from: RegionId) -> Result<Option<N>> {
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
            self.executor.deliver(packets)?;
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
    pub(super) fn collect<N: DeserializeOwned>(&mut self, mut hear: impl FnMut(N)) -> Result<()> {
        self.collect_by(|_, bytes| take(bytes).map(&mut hear))
    }

    /// The same for notes that would need allocating: `take_note` reads each from the bytes.
    pub(super) fn collect_by(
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
    pub(super) fn exchange<N: Serialize + DeserializeOwned>(
        &mut self,
        note: &N,
        hear: impl FnMut(N),
    ) -> Result<()> {
        self.heed_fault();
        self.others().try_for_each(|to| self.post(to, note))?;
        self.collect(hear)
    }

    /// Posts a last frame, and reads up to everyone else's. Nothing is in flight afterwards.
    pub(super) fn close<N: Serialize + DeserializeOwned>(
        &mut self,
        note: Option<&N>,
    ) -> Result<()> {
        self.close_hearing(note, |_, _| {})
    }

    /// The same, with the notes that it reads on the way.
    pub(super) fn close_hearing<N: Serialize + DeserializeOwned>(
        &mut self,
        note: Option<&N>,
        mut hear: impl FnMut(RegionId, N),
    ) -> Result<()> {
        self.heed_fault();
        if self.is_last_phase {
            self.region().refresh_ghosts();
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
    pub(super) fn lead(&mut self, own: &Bounds, others: Key, until: Key) {
        self.executor.advance_in_order(others.min(own.sent).next().min(until));
    }

    /// Runs what edits from outside have triggered, in strict order.
    pub(super) fn settle_edits(&mut self, now: f64) -> Result<()> {
        self.begin(f64::INFINITY);
        self.edits += 1;
        loop {
            let (own, mut others) =
                (Bounds { pending: self.region().first_key(), sent: self.take_sent() }, Key::NEVER);
            self.exchange(&own, |note| others = others.min(note.least()))?;
            if own.least().min(others) >= Key::after_edits(now) {
                return self.close::<Bounds>(None);
            }
            self.lead(&own, others, Key::after_edits(now));
        }
    }

    pub(super) fn abandon(&mut self) {
        self.transport.abandon();
    }
}
