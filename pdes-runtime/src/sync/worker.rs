//! A region's executor with its channels.

use super::Lookahead;
use super::channels::{Channel, Channels, Kind, Peer, garbled};
use super::reduction::{Reduction, Value};
use crate::Result;
use crate::bytes::append;
use crate::execute::Executor;
use crate::queue::key::Key;
use crate::region::{AnyRegion, outputs::Statistics};
use crate::topology::{layout::Layout, partition::RegionId};
use crate::transport::{Transport, tree::Node};
use serde::Serialize;

/// Adds a protocol's note for a peer to a frame.
pub(super) type WriteNote<'a> = dyn FnMut(Peer, &mut Vec<u8>) -> postcard::Result<()> + 'a;
/// Takes a peer's note from one.
pub(super) type ReadNote<'a> = dyn FnMut(Peer, &mut &[u8]) -> postcard::Result<()> + 'a;

/// Where a region stood when it posted.
#[derive(Clone, Copy, Debug)]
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
    /// The regions that it can get packets from and send them to.
    pub(super) neighbors: Vec<RegionId>,
    pub(super) channels: Channels,
    /// How often the regions have been changed between runs: by an edit, or by a new epoch.
    pub(super) edits: u64,
    /// The end of the run, when it last looked whether that had come forward.
    heeded: f64,
    /// When observers next look at the region. That is after `until` in all phases but a run's last.
    pause: f64,
    is_last_phase: bool,
}

impl<E: Executor + ?Sized> Worker<E> {
    pub(super) fn new(
        executor: Box<E>,
        transport: Box<dyn Transport>,
        lookahead: Lookahead,
    ) -> Self {
        let layout = executor.region().layout();
        let (id, neighbors) = (layout.region, layout.neighboring_regions(lookahead.joint));
        let node = Node { own: id.index(), count: layout.owners.regions() };
        let mut channels = Channels::new(transport, node);
        neighbors.iter().for_each(|&neighbor| _ = channels.connect(neighbor));
        let (edits, heeded, pause) = Default::default();
        Self {
            executor,
            id,
            lookahead,
            neighbors,
            channels,
            edits,
            heeded,
            pause,
            is_last_phase: true,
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
        (self.channels.until, self.heeded, self.is_last_phase) =
            (until, until, until >= self.pause);
    }

    pub(super) fn until(&self) -> Key {
        Key::at(self.channels.until)
    }

    pub(super) fn regions(&self) -> usize {
        self.layout().owners.regions()
    }

    pub(super) fn peers(&self) -> impl ExactSizeIterator<Item = Peer> + use<E> {
        (0..self.channels.all.len()).map(Peer)
    }

    pub(super) fn channel(&self, Peer(peer): Peer) -> &Channel {
        &self.channels.all[peer]
    }

    /// Ends the run just after this region's fault, if it has one. The others still go that far,
    /// since one of them may have an earlier fault. Returns whether the end has come forward since the
    /// last call, for whatever cause.
    pub(super) fn heed_fault(&mut self) -> bool {
        if let Some(fault) = self.executor.region().fault() {
            self.end_at(fault.key.time().next_up());
        }
        std::mem::replace(&mut self.heeded, self.channels.until) > self.channels.until
    }

    /// Brings the end forward.
    pub(super) fn end_at(&mut self, end: f64) {
        self.channels.until = self.channels.until.min(end);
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

    pub(super) fn has_packets_for(&mut self, to: Peer) -> bool {
        let region = self.channel(to).region;
        self.region().outbox().has_packets_for(region)
    }

    pub(super) fn post(&mut self, to: Peer, note: &impl Serialize) -> Result<()> {
        self.post_frame(to, Kind::Note, &mut |bytes| append(bytes, note))
    }

    pub(super) fn post_frame(
        &mut self,
        to: Peer,
        kind: Kind,
        write_note: &mut dyn FnMut(&mut Vec<u8>) -> postcard::Result<()>,
    ) -> Result<()> {
        let region = self.channel(to).region;
        let Self { executor, channels, .. } = self;
        executor
            .region_mut()
            .outbox()
            .flush(region, |packets| channels.post(to, kind, write_note, packets))
    }

    /// Fetches what has arrived, without waiting.
    pub(super) fn poll(&mut self) -> Result<()> {
        self.channels.fetch(false)
    }

    /// Waits until something more arrives.
    pub(super) fn wait(&mut self) -> Result<()> {
        self.channels.fetch(true)
    }

    /// Reads a peer's fetched frames of this round, and delivers their packets.
    pub(super) fn read(
        &mut self,
        from: Peer,
        read_note: &mut dyn FnMut(Kind, &mut &[u8]) -> postcard::Result<()>,
    ) -> Result<()> {
        while let Some(mut frame) = self.channels.next(from)? {
            read_note(frame.kind, &mut frame.note).map_err(garbled)?;
            if !frame.packets.is_empty() {
                self.executor.deliver(frame.packets)?;
            }
        }
        Ok(())
    }

    /// A barrier, which delivers all the packets so far. Returns the other workers' values, combined.
    pub(super) fn exchange<T: Value>(
        &mut self,
        own: T,
        combine: fn(T, T) -> T,
    ) -> Result<Option<T>> {
        self.exchange_notes(own, combine, &mut |_, _| Ok(()), &mut |_, _| Ok(()))
    }

    /// The same, with a note for each peer.
    pub(super) fn exchange_notes<T: Value>(
        &mut self,
        own: T,
        combine: fn(T, T) -> T,
        write: &mut WriteNote<'_>,
        read: &mut ReadNote<'_>,
    ) -> Result<Option<T>> {
        self.heed_fault();
        self.channels.is_at_barrier = true;
        let mut reduction = Reduction::new(combine);
        reduction.contribute(own);
        reduction.advance(self, write)?;
        loop {
            reduction.listen(self, read)?;
            if reduction.advance(self, write)? {
                self.channels.is_at_barrier = false;
                return Ok(reduction.close(self));
            }
            self.wait()?;
        }
    }

    /// A barrier that returns every worker's value, combined.
    pub(super) fn reduce<T: Value>(&mut self, own: T, combine: fn(T, T) -> T) -> Result<T> {
        Ok(self.exchange(own, combine)?.map_or(own, |others| combine(own, others)))
    }

    /// A barrier that returns the least key of the other workers.
    pub(super) fn least_elsewhere(&mut self, own: Key) -> Result<Key> {
        Ok(self.exchange(own, Key::min)?.unwrap_or(Key::NEVER))
    }

    /// Posts a last frame to each peer, and reads up to theirs. Nothing is on its way here afterwards.
    pub(super) fn close(&mut self) -> Result<()> {
        self.heed_fault();
        if self.is_last_phase {
            self.region().refresh_ghosts();
        }
        self.peers().try_for_each(|to| self.post_frame(to, Kind::Last, &mut |_| Ok(())))?;
        assert!(self.region().outbox().is_empty(), "packets go only to neighbouring regions");
        for from in self.peers() {
            self.read(from, &mut |_, _| Ok(()))?;
            while !self.channel(from).has_ended {
                self.wait()?;
                self.read(from, &mut |_, _| Ok(()))?;
            }
        }
        self.channels.all.iter_mut().for_each(|channel| channel.has_ended = false);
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
            let own = Bounds { pending: self.region().first_key(), sent: self.take_sent() };
            let others = self.least_elsewhere(own.least())?;
            if own.least().min(others) >= Key::after_edits(now) {
                return self.close();
            }
            self.lead(&own, others, Key::after_edits(now));
        }
    }
}
