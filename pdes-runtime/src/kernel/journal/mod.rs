//! Speculation: events that may yet be undone.
//!
//! The journal lists them in the order in which they ran, each with what undoes it. A late input
//! undoes only the events that it reaches, so that order need not be the order of their keys. The
//! invariant is that any two live entries that touch one entity, one of them to write it, did run
//! in order of key; the history is then the one that strict order gives.

mod chains;
mod ring;
mod undo;

use super::Kernel;
use super::books::{Books, Fault, Logged};
use super::event::{Action, Changes, Event, Streak, Waiting};
use super::setup::Draw;
use crate::program::effects::Promise;
use crate::program::{Fields, Handler, HandlerId, Program, Status};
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
    bytes: SmallVec<[u8; 48]>,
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
    /// Faults that are real only if their entries commit.
    suspects: Vec<(usize, Fault)>,
    /// Packets of undone entries that may be sent again, with the keys of those entries.
    held: HashMap<Address, (Key, Sent)>,
    cancellation: Cancellation,
    doomed: Vec<usize>,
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
            suspects: Vec::new(),
            held: HashMap::new(),
            cancellation: Cancellation::Lazy,
            doomed: Vec::new(),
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

    pub(super) fn keep_mirror(&mut self, old: Changes<M>) {
        if self.is_open() {
            self.entries.last_mut().action = Some(Action::Mirror(old));
        }
    }

    pub(super) fn suspect(&mut self, fault: Fault) {
        self.suspects.push((self.entries.end() - 1, fault));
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

    /// Runs events, saving what undoes them. Returns whether it ran any.
    pub(super) fn speculate(&mut self, halt: &Halt) -> bool {
        let mut ran = false;
        self.journal.cancellation = halt.cancellation;
        let bounded_at_rim = halt.rim_limit < halt.limit;
        for _ in 0..halt.budget {
            let Some(mut first) = self.first() else { break };
            let key = first.key;
            let is_safe = key.before(&halt.safe);
            let place = self.world.layout.place(first.entity);
            let is_border =
                || self.world.layout.owns(place) && !self.world.layout.is_interior(place);
            if !key.before(&halt.limit)
                || (bounded_at_rim && !key.before(&halt.rim_limit) && is_border())
                || self.journal.suspects.iter().any(|(_, fault)| fault.key < key)
            {
                break;
            }
            if self.journal.entries.len() >= halt.capacity {
                if !is_safe {
                    break;
                }
                // Everyone waits for this event, so the later ones give up their room.
                self.undo_after(&key);
                self.commit(&key);
                first = self.first().expect("only later events were undone");
            }
            ran = true;
            let event = self.take(first);
            let in_order = !key.before(&self.journal.high);
            if !in_order {
                self.undo_before_running(&event);
            }
            // A mirror shares its original's key, so even the earliest may yet be cancelled.
            let is_final = is_safe && !matches!(event.action, Action::Mirror(_));
            if !(is_final && in_order && self.journal.held.is_empty()) {
                self.begin_entry(&event);
            }
            self.execute(event);
            self.journal.open = false;
            if in_order {
                self.journal.high = key;
            } else {
                self.undo_after_running();
            }
        }
        if !self.journal.held.is_empty() {
            self.release_held();
        }
        ran
    }

    #[inline(always)]
    fn begin_entry(&mut self, event: &Event<M>) {
        let action = match &event.action {
            Action::Message(message) => Some(Action::Message(message.clone())),
            &Action::Immediate { handler } => Some(Action::Immediate { handler }),
            &Action::Change { handler, edge } => Some(Action::Change { handler, edge }),
            Action::Retry => Some(Action::Retry),
            Action::Alarm { .. } | Action::Mirror(_) => None,
        };
        let looked = Self::TRAITS.watches && self.attempt_looks(event);
        let marks = self.journal.marks();
        self.journal.entries.push(Entry {
            key: event.key,
            entity: event.entity,
            action,
            marks,
            live: true,
            counted: false,
            looked,
        });
        self.journal.open = true;
    }

    /// Whether the event is a thinned attempt, whose rate may read neighbours.
    #[inline(always)]
    fn attempt_looks(&self, event: &Event<M>) -> bool {
        let Action::Alarm { handler, .. } = event.action else { return false };
        let kind = self.kind(self.world.layout.place(event.entity));
        matches!(self.draw(HandlerId { kind, index: handler.into() }), Draw::Thinned { .. })
    }

    /// Makes final the entries before `floor`, which nothing can undo any more.
    pub(super) fn commit(&mut self, floor: &Key) {
        let (journal, books) = (&mut self.journal, &mut self.books);
        for (_, fault) in journal.suspects.extract_if(.., |(_, fault)| fault.key < *floor) {
            books.keep_earliest(fault);
        }
        let mut index = journal.entries.start();
        while index < journal.entries.end() {
            let Entry { key, live, .. } = &journal.entries[index];
            if *live {
                if !key.before(floor) {
                    break;
                }
                journal.release(index, books);
            }
            index += 1;
        }
        let marks = journal.marks_at(index);
        journal.entries.forget_before(index, drop);
        journal.undo.forget_before(marks.undo, drop);
        journal.packets.forget_before(marks.packets, drop);
        journal.admitted.forget_before(marks.admitted, drop);
        let keeps = std::mem::needs_drop::<M::State>();
        journal
            .states
            .forget_before(marks.states, |state| journal.spare.extend(keeps.then_some(state)));
        journal.chains.forget_before(index);
        if journal.entries.len() == 0 {
            journal.high = Key::default();
        }
    }

    /// Ends speculation once every region has reached `floor`. Only a fault leaves later entries.
    /// The run is then over, and they stay for the sake of cancellations still in flight.
    pub(super) fn settle(&mut self, floor: &Key) {
        self.commit(floor);
        let entries = &self.journal.entries;
        (entries.start()..entries.end())
            .filter(|&index| entries[index].live && entries[index].key < *floor)
            .for_each(|index| self.journal.release(index, &mut self.books));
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
