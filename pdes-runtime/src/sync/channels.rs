//! A worker's channels to its peers: the neighbouring regions, and its relatives in the reduction tree.
//! Every frame carries a protocol's note, and the packets that the region has for the receiver.

use crate::bytes::{append, take};
use crate::topology::partition::RegionId;
use crate::transport::{Transport, tree::Node};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// A channel's place among a worker's channels, which are in order of region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Peer(pub(super) usize);

/// Where a peer stands in the tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The parent, or another root.
    Above,
    Child(usize),
    Aside,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    Note,
    /// The one frame that each peer gets in each round of a reduction.
    Report,
    /// The sender's last frame before the end.
    Last,
}

/// The note comes after it, and then the packets.
#[derive(Serialize, Deserialize)]
struct Header {
    kind: Kind,
    /// A fault brings the end of the run forward, for everyone.
    until: f64,
    note_bytes: usize,
    packet_bytes: usize,
}

pub(super) struct Frame<'a> {
    pub(super) kind: Kind,
    pub(super) note: &'a [u8],
    pub(super) packets: &'a [u8],
}

pub(super) struct Channel {
    pub(super) region: RegionId,
    pub(super) role: Role,
    /// Whether its report of the open round has been read, and whether its last frame has.
    pub(super) has_reported: bool,
    pub(super) has_ended: bool,
    inbox: Vec<u8>,
    /// How much of the inbox has been read.
    read: usize,
}

/// What a worker has sent, and how long it has waited.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) frames: u64,
    pub(crate) bytes: u64,
    pub(crate) waited: Duration,
}

pub(super) struct Channels {
    pub(super) all: Vec<Channel>,
    /// The end of the run, which every frame may lower.
    pub(super) until: f64,
    /// Whether all that follows a report belongs to what comes after the round.
    pub(super) is_at_barrier: bool,
    pub(super) traffic: Traffic,
    transport: Box<dyn Transport>,
    header: Vec<u8>,
    note: Vec<u8>,
}

pub(super) fn garbled(error: postcard::Error) -> Error {
    Error::new(ErrorKind::Worker, format!("a frame between workers is garbled: {error}"))
}

impl Channels {
    pub(super) fn new(transport: Box<dyn Transport>, node: Node) -> Self {
        let (all, traffic, header, note) = Default::default();
        let mut channels =
            Self { all, until: 0.0, is_at_barrier: false, traffic, transport, header, note };
        let children = node.children().enumerate().map(|(k, child)| (child, Role::Child(k)));
        for (relative, role) in node.above().map(|it| (it, Role::Above)).chain(children) {
            channels.connect(RegionId(relative as u16)).role = role;
        }
        channels
    }

    /// Opens a channel, unless there is one. The other worker must do so too, before either runs.
    pub(super) fn connect(&mut self, region: RegionId) -> &mut Channel {
        let index = find(&self.all, region).unwrap_or_else(|index| {
            let (role, inbox) = (Role::Aside, Vec::new());
            let channel =
                Channel { region, role, has_reported: false, has_ended: false, inbox, read: 0 };
            self.all.insert(index, channel);
            index
        });
        &mut self.all[index]
    }

    pub(super) fn peer(&self, region: RegionId) -> Peer {
        Peer(find(&self.all, region).expect("a worker talks only to its peers"))
    }

    pub(super) fn post(
        &mut self,
        Peer(to): Peer,
        kind: Kind,
        write_note: &mut dyn FnMut(&mut Vec<u8>) -> postcard::Result<()>,
        packets: &[u8],
    ) -> Result<()> {
        let Self { header, note, until, traffic, .. } = self;
        header.clear();
        note.clear();
        write_note(note).map_err(garbled)?;
        let (note_bytes, packet_bytes) = (note.len(), packets.len());
        append(header, &Header { kind, until: *until, note_bytes, packet_bytes })
            .map_err(garbled)?;
        traffic.frames += 1;
        traffic.bytes += (header.len() + note_bytes + packet_bytes) as u64;
        self.transport.send(self.all[to].region, &[header, note, packets])
    }

    /// Fetches what has arrived. With `wait`, it waits until something more has.
    pub(super) fn fetch(&mut self, wait: bool) -> Result<()> {
        let (started, all) = (wait.then(Instant::now), &mut self.all);
        let received = self.transport.receive(wait, &mut |from, bytes| {
            let index = find(all, from).expect("a worker hears only from its peers");
            let Channel { inbox, read, .. } = &mut all[index];
            if 2 * *read >= inbox.len() {
                inbox.drain(..std::mem::take(read));
            }
            inbox.extend_from_slice(bytes);
        });
        self.traffic.waited += started.map_or(Duration::ZERO, |started| started.elapsed());
        received
    }

    /// Reads one fetched frame, unless it belongs to the next round or the next run.
    pub(super) fn next(&mut self, Peer(from): Peer) -> Result<Option<Frame<'_>>> {
        let channel = &mut self.all[from];
        let mut rest = &channel.inbox[channel.read..];
        if rest.is_empty() || channel.has_ended {
            return Ok(None);
        }
        let Header { kind, until, note_bytes, packet_bytes } = take(&mut rest).map_err(garbled)?;
        if channel.has_reported && (self.is_at_barrier || kind != Kind::Note) {
            return Ok(None);
        }
        let (note, rest) = rest.split_at(note_bytes);
        let (packets, rest) = rest.split_at(packet_bytes);
        channel.read = channel.inbox.len() - rest.len();
        channel.has_reported |= kind == Kind::Report;
        channel.has_ended = kind == Kind::Last;
        self.until = self.until.min(until);
        Ok(Some(Frame { kind, note, packets }))
    }

    pub(super) fn abandon(&mut self) {
        self.transport.abandon();
    }
}

fn find(channels: &[Channel], region: RegionId) -> Result<usize, usize> {
    channels.binary_search_by_key(&region, |channel| channel.region)
}
