//! Messages of any size between ranks, in order, with sends that never wait. Every call into the
//! MPI library is here.

use crate::{Error, ErrorKind, Result};
use mpi::environment::{Threading, Universe};
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};
use std::collections::{BTreeMap, VecDeque};
use std::mem::ManuallyDrop;
use std::sync::Arc;

/// MPI sends a piece this small at once. A larger one moves only while its sender is inside the
/// library, so its receiver would stand idle until the sender had finished its next window.
const SMALL_PIECE: usize = 4000;
/// The most pieces on their way to one rank.
const MOST_IN_FLIGHT: usize = 256;
/// For what would not fit in that many small pieces, such as part of a checkpoint.
const LARGE_PIECE: usize = 1 << 20;
/// The tag of a message's last piece, and of the others.
const LAST: mpi::Tag = 0;
const MORE: mpi::Tag = 1;

pub(super) struct Wire {
    outgoing: BTreeMap<usize, Outgoing>,
    /// The pieces so far of each rank's next message.
    incoming: Vec<Vec<u8>>,
    /// A copy of the world, so that a program's own messages cannot mix with these.
    world: SimpleCommunicator,
    /// Dropping it ends MPI, so it comes last.
    _universe: Universe,
}

// SAFETY: the handles belong to the process, not to a thread. At the level `Serialized`, which
// `start` insists on, any thread may use them, one at a time; `&mut self` ensures that.
#[allow(unsafe_code)]
unsafe impl Send for Wire {}

#[derive(Default)]
struct Outgoing {
    messages: VecDeque<Arc<Vec<u8>>>,
    /// How much of the first message has left.
    sent: usize,
    pieces: VecDeque<Piece>,
}

struct Piece {
    request: Request<'static, [u8]>,
    /// MPI reads this until the request is complete, so nothing else may free it.
    message: ManuallyDrop<Arc<Vec<u8>>>,
}

impl Wire {
    /// Starts MPI, which a process can do only once.
    pub(super) fn start() -> Result<Self> {
        let refuse = |reason| Error::new(ErrorKind::Options, format!("cannot start MPI: {reason}"));
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| refuse("this process has already started it once"))?;
        if threading < Threading::Serialized {
            return Err(refuse("the library lacks MPI_THREAD_SERIALIZED"));
        }
        let world = universe.world().duplicate();
        crate::capacity::share_node(world.split_shared(0).size() as usize);
        let incoming = vec![Vec::new(); world.size() as usize];
        Ok(Self { outgoing: BTreeMap::new(), incoming, world, _universe: universe })
    }

    pub(super) fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    pub(super) fn ranks(&self) -> usize {
        self.incoming.len()
    }

    pub(super) fn send(&mut self, to: usize, message: Arc<Vec<u8>>) {
        let outgoing = self.outgoing.entry(to).or_default();
        outgoing.messages.push_back(message);
        outgoing.launch(&self.world, to);
    }

    /// Whether all that was sent has left this process.
    pub(super) fn is_flushed(&self) -> bool {
        self.outgoing.is_empty()
    }

    /// Moves the sends along, and hands over each whole message with the rank that sent it.
    /// Returns whether any piece arrived.
    pub(super) fn pump(&mut self, mut deliver: impl FnMut(usize, Vec<u8>)) -> bool {
        self.outgoing.retain(|&to, outgoing| {
            outgoing.retire();
            outgoing.launch(&self.world, to);
            !outgoing.pieces.is_empty()
        });
        let (anyone, mut any) = (self.world.any_process(), false);
        // A probe that finds nothing fetches from the network, and only the next one sees that.
        let mut found =
            anyone.immediate_matched_probe().or_else(|| anyone.immediate_matched_probe());
        while let Some((piece, status)) = found {
            let from = status.source_rank() as usize;
            let (message, size) =
                (&mut self.incoming[from], status.count(u8::equivalent_datatype()));
            let start = message.len();
            message.resize(start + size as usize, 0);
            piece.matched_receive_into(&mut message[start..]);
            if status.tag() == LAST {
                deliver(from, std::mem::take(message));
            }
            (found, any) = (anyone.immediate_matched_probe(), true);
        }
        any
    }
}

impl Outgoing {
    #[allow(unsafe_code)]
    fn launch(&mut self, world: &SimpleCommunicator, to: usize) {
        while self.pieces.len() < MOST_IN_FLIGHT
            && let Some(message) = self.messages.front().cloned()
        {
            let rest = &message[self.sent..];
            let most =
                if rest.len() > MOST_IN_FLIGHT * SMALL_PIECE { LARGE_PIECE } else { SMALL_PIECE };
            let (size, is_last) = (rest.len().min(most), rest.len() <= most);
            // SAFETY: the bytes are behind an `Arc`, so they neither move nor change, and the
            // piece gives up its share of them only once the request is complete and gone.
            let bytes: &'static [u8] = unsafe { std::slice::from_raw_parts(rest.as_ptr(), size) };
            let (receiver, tag) =
                (world.process_at_rank(to as _), if is_last { LAST } else { MORE });
            let request = receiver.immediate_send_with_tag(StaticScope, bytes, tag);
            self.pieces.push_back(Piece { request, message: ManuallyDrop::new(message) });
            self.sent += size;
            if is_last {
                self.messages.pop_front();
                self.sent = 0;
            }
        }
    }

    fn retire(&mut self) {
        while let Some(Piece { request, message }) = self.pieces.pop_front() {
            match request.test() {
                Ok(_) => drop(ManuallyDrop::into_inner(message)),
                Err(request) => return self.pieces.push_front(Piece { request, message }),
            }
        }
    }
}
