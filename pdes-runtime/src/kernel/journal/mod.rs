//! Speculation: events that may yet be undone.
//!
//! The journal lists them in the order in which they ran, each with what undoes it. A late input
//! undoes only the events that it reaches, so that order need not be the order of their keys. The
//! invariant is that any two live entries that touch one entity, one of them to write it, did run
//! in order of key; the history is then the one that strict order gives.

mod chains;
mod ring;
mod speculate;
mod undo;

use super::Kernel;
use super::books::{Books, Fault, Logged};
use super::event::{Action, Streak, Waiting};
use crate::program::effects::Promise;
use crate::program::{Fields, Handler, Program, Status};
use crate::queue::key::{Count, Descent, Key};
use crate::topology::{EntityId, layout::Place, partition::RegionId};
use chains::{Chains, Touch};
use ring::Ring;
use smallvec::SmallVec;
use std::collections::HashMap;

crate::names::named! {
    /// When an undone event takes back what it sent to other regions.
    pub enum Cancellation("kind of cancellation") {
        /// Only once it is clear that running again does not send the same.
        Lazy = "lazy",
        /// At once.
        Aggressive = "aggressive",
    }
}

/// How deep a step may go, and how many events may creep, before that looks like a runaway.
const DOUBTFUL: u32 = 16;
/// An event creeps if it moves the time by less than this fraction.
const CREEP: f64 = 1e-12;

/// How far a region speculates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Halt {
    pub(crate) limit: Key,
    /// The most events to run.
    pub(crate) budget: usize,
    /// The most uncommitted events to hold.
    pub(crate) capacity: usize,
    /// No input will come before this, so earlier events need no saving and must not be held up.
    pub(crate) safe: Key,
    /// Events on the rim run only before this.
    pub(crate) rim_limit: Key,
    pub(crate) cancellation: Cancellation,
}

/// One thing that an entry did: to reverse if it is undone, or to release when it commits.
pub(super) enum Undo {
    /// The state is the next in `Journal::states`.
    State(Place),
    Standing {
        sent: u64,
        status: Status,
    },
    Promise(Promise),
    Alarm {
        slot: u32,
        time: f64,
        rate: f64,
    },
    Letter {
        time: f64,
        count: Count,
        target: EntityId,
    },
    Child {
        descent: Descent,
        target: EntityId,
    },
    /// The packet is the next in `Journal::packets`.
    Packet,
    Arrived(Place),
    /// The message is the next in `Journal::admitted`.
    Admitted {
        place: Place,
        position: usize,
    },
    Streak(Option<Streak>),
    Term {
        output: usize,
        value: f64,
    },
    Logged(Box<Logged>),
    Imprecise,
    // These undo nothing, but say whom the entry depends on or affects.
    Changed(EntityId),
    Rated(EntityId),
}

/// Where an entry's records start in each of the journal's rings.
#[derive(Clone, Copy)]
struct Marks {
    undo: usize,
    states: usize,
    packets: usize,
    admitted: usize,
}

struct Entry<M: Program> {
    key: Key,
    entity: EntityId,
    /// What to put back if it is undone. A mirror's holds the old values, and an alarm needs none.
    action: Option<Action<M>>,
    marks: Marks,
    live: bool,
    counted: bool,
    /// Whether it read the entity's neighbours.
    looked: bool,
}

/// A packet's address: where it went, and the key and entity by which it is cancelled.
type Address = (RegionId, Key, EntityId);

#[derive(Default)]
struct Sent {
    address: Option<Address>,
    /// A key alone takes 48 bytes of a mirror, or of a message within a step.
    bytes: SmallVec<[u8; 96]>,
}

pub(super) struct Journal<M: Program> {
    open: bool,
    entries: Ring<Entry<M>>,
    undo: Ring<Undo>,
    states: Ring<M::State>,
    /// States that are no longer needed, kept for their allocations.
    spare: Vec<M::State>,
    packets: Ring<Sent>,
    admitted: Ring<Waiting<M::Message>>,
    chains: Chains,
    /// No entry has a greater key.
    high: Key,
    /// The time of the last event considered, and how many in a row have crept.
    last_time: f64,
    creeping: u32,
    /// Faults that are real only if their entries commit.
    suspects: Vec<(usize, Fault)>,
    /// Packets of undone entries that may be sent again, with the keys of those entries.
    held: HashMap<Address, (Key, Sent)>,
    cancellation: Cancellation,
    doomed: Vec<usize>,
    undone: Vec<usize>,
}

impl<M: Program> Default for Journal<M> {
    fn default() -> Self {
        Self {
            open: false,
            entries: Ring::default(),
            undo: Ring::default(),
            states: Ring::default(),
            spare: Vec::new(),
            packets: Ring::default(),
            admitted: Ring::default(),
            chains: Chains::default(),
            high: Key::default(),
            last_time: 0.0,
            creeping: 0,
            suspects: Vec::new(),
            held: HashMap::new(),
            cancellation: Cancellation::Lazy,
            doomed: Vec::new(),
            undone: Vec::new(),
        }
    }
}

impl<M: Program> Journal<M> {
    /// Whether the event being run is speculative.
    #[inline(always)]
    pub(super) fn is_open(&self) -> bool {
        cfg!(any(feature = "conservative", feature = "relaxation")) && self.open
    }

    #[inline(always)]
    pub(super) fn note(&mut self, undo: Undo) {
        if self.is_open() {
            self.undo.push(undo);
        }
    }

    #[inline(always)]
    pub(super) fn count(&mut self) {
        self.entries.last_mut().counted = true;
    }

    pub(super) fn note_admitted(
        &mut self,
        place: Place,
        position: usize,
        waiting: &Waiting<M::Message>,
    ) {
        if self.is_open() {
            self.undo.push(Undo::Admitted { place, position });
            self.admitted.push(waiting.clone());
        }
    }

    /// Keeps what to put back if the event is undone.
    #[inline(always)]
    pub(super) fn keep_action(&mut self, action: impl FnOnce() -> Action<M>) {
        if self.is_open() {
            self.entries.last_mut().action = Some(action());
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.entries.len() == 0 && self.held.is_empty()
    }

    /// Treats a packet as sent by an event at `cause` that has been undone.
    pub(super) fn hold(&mut self, address: Address, cause: Key, packet: &[u8]) {
        self.held.insert(
            address,
            (cause, Sent { address: Some(address), bytes: SmallVec::from_slice(packet) }),
        );
    }

    pub(super) fn suspect(&mut self, fault: Fault) {
        self.suspects.push((self.entries.end() - 1, fault));
    }

    /// Whether the event must wait until it is the earliest. On a state that never happens, a
    /// model may fail, or run on and on without time passing.
    #[inline(always)]
    fn is_doubtful(&mut self, key: &Key, safe: f64) -> bool {
        let (time, step) = (key.time(), key.time() - self.last_time);
        if step != 0.0 {
            self.creeping =
                if step.abs() < time * CREEP { self.creeping.saturating_add(1) } else { 0 };
            self.last_time = time;
        }
        (key.depth().max(self.creeping) > DOUBTFUL && time > safe)
            || self.suspects.iter().any(|(_, fault)| fault.key.before(key))
    }

    #[inline(always)]
    fn marks(&self) -> Marks {
        Marks {
            undo: self.undo.end(),
            states: self.states.end(),
            packets: self.packets.end(),
            admitted: self.admitted.end(),
        }
    }

    /// Where the records of the entry before `index` end.
    #[inline(always)]
    fn marks_at(&self, index: usize) -> Marks {
        if index == self.entries.end() { self.marks() } else { self.entries[index].marks }
    }

    /// Enters in the books what a committed entry has produced.
    #[inline(always)]
    fn release(&self, index: usize, books: &mut Books) {
        let Entry { key, counted, marks, .. } = self.entries[index];
        if counted && key.time() > books.last_time {
            books.last_time = key.time();
        }
        for at in marks.undo..self.marks_at(index + 1).undo {
            match &self.undo[at] {
                Undo::Term { output, value } => books.ledger.post(*output, *value, key.time()),
                Undo::Logged(logged) => books.log.push((**logged).clone()),
                Undo::Imprecise => books.imprecise = true,
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn save_state(&mut self, place: Place, state: &M::State) {
        let spare = if std::mem::needs_drop::<M::State>() { self.spare.pop() } else { None };
        self.states.push(match spare {
            Some(mut spare) => {
                M::copy(state, &mut spare);
                spare
            }
            None => M::duplicate(state),
        });
        self.undo.push(Undo::State(place));
    }
}

impl<M: Program> Kernel<M> {
    /// Saves what the handler can change of its own entity.
    #[inline(always)]
    pub(super) fn save(&mut self, place: Place, handler: &Handler) {
        if !self.journal.is_open() {
            return;
        }
        if handler.writes != Fields::NONE {
            self.journal.save_state(place, &self.states[place.index()]);
        }
        let (traits, index) = (Self::TRAITS, self.world.layout.own_index(place));
        if traits.messages || traits.retires {
            let sent = if traits.messages { self.sent[index] } else { 0 };
            self.journal.undo.push(Undo::Standing { sent, status: self.status(place) });
        }
        if traits.promises {
            self.journal.undo.push(Undo::Promise(self.promises[index]));
        }
        if traits.coupled {
            self.journal.entries.last_mut().looked |=
                !handler.reads.is_empty() || !handler.joint.is_empty();
        }
    }

    #[inline(always)]
    pub(super) fn save_neighbor(&mut self, id: EntityId, place: Place) {
        if self.journal.is_open() {
            self.journal.save_state(place, &self.states[place.index()]);
            self.journal.undo.push(Undo::Changed(id));
        }
    }

    /// Journals the packet at the end of the outbox. False if it was sent before, and is dropped.
    pub(super) fn note_packet(
        &mut self,
        to: RegionId,
        key: Key,
        entity: EntityId,
        start: usize,
    ) -> bool {
        let (address, outbox) = ((to, key, entity), &mut self.books.outbox.bytes[to.index()]);
        let sent = Sent { address: Some(address), bytes: SmallVec::from_slice(&outbox[start..]) };
        let held =
            if self.journal.held.is_empty() { None } else { self.journal.held.remove(&address) };
        let is_new = held.as_ref().is_none_or(|(_, old)| old.bytes != sent.bytes);
        if held.is_some() {
            outbox.truncate(start);
            if is_new {
                self.send_cancel(address);
                self.books.outbox.bytes[to.index()].extend_from_slice(&sent.bytes);
            }
        }
        self.journal.packets.push(sent);
        self.journal.undo.push(Undo::Packet);
        is_new
    }

    /// Adds to the chains the entries that they lack. They are needed only when something is late.
    fn index_entries(&mut self) {
        let journal = &mut self.journal;
        for index in journal.chains.indexed()..journal.entries.end() {
            journal.chains.begin_entry();
            let Entry { entity, live, looked, marks, .. } = journal.entries[index];
            if !live {
                continue;
            }
            journal.chains.touch(entity, Touch::Own);
            if !Self::TRAITS.coupled {
                continue;
            }
            if looked {
                self.world
                    .layout
                    .shape
                    .each_neighbor(entity, |id, _| journal.chains.touch(id, Touch::Look));
            }
            for at in marks.undo..journal.marks_at(index + 1).undo {
                match journal.undo[at] {
                    Undo::Changed(id) => journal.chains.touch(id, Touch::Change),
                    Undo::Rated(id) => journal.chains.touch(id, Touch::Own),
                    _ => {}
                }
            }
        }
    }
}
