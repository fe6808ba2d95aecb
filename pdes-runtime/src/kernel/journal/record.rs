//! Writes down what a speculative event does.

use super::{Deeds, Journal, tape::Clip};
use crate::kernel::Kernel;
use crate::kernel::books::{Fault, Logged};
use crate::kernel::event::{Action, Streak, Waiting};
use crate::program::effects::Promise;
use crate::program::{Fields, Handler, Program, SpareMessages, Status};
use crate::queue::key::{Count, Descent};
use crate::topology::{EntityId, layout::Place, partition::RegionId};

/// One thing that an entry did, to reverse if it is undone. A `number` is one in the stores.
#[derive(Clone, Copy)]
pub(in crate::kernel) enum Undo {
    // The event itself, to be put back. A message is in its entry, and an alarm needs only its
    // `Alarm` record.
    Immediate {
        handler: u16,
    },
    Change {
        handler: u16,
        edge: Option<u32>,
    },
    Retry,
    Mirror,

    Overwritten {
        id: EntityId,
        number: usize,
    },
    /// A message that has no `Letter` record.
    Counted(Count),
    Status(Status),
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
    Packet {
        to: RegionId,
        clip: Clip,
    },
    Arrived(Place),
    Admitted {
        place: Place,
        position: usize,
        number: usize,
    },
    Streak(Option<Streak>),
}

/// What only a committed event may produce.
pub(in crate::kernel) enum Output {
    Term { output: usize, value: f64 },
    Logged(Box<Logged>),
    Imprecise,
}

impl<M: Program> Journal<M> {
    #[inline(always)]
    pub(in crate::kernel) fn note(&mut self, undo: Undo) {
        if self.is_open() {
            self.undo.push(undo);
        }
    }

    #[inline(always)]
    pub(in crate::kernel) fn note_deed(&mut self, deed: Deeds) {
        if self.is_open() {
            self.deeds.0 |= deed.0;
        }
    }

    #[inline(always)]
    pub(in crate::kernel) fn note_message(
        &mut self,
        message: &M::Message,
        spare: &mut SpareMessages,
    ) {
        if self.is_open() {
            if let Some(old) = self.entries.last_mut().message.replace(spare.copy(message)) {
                spare.keep(old);
            }
            self.note_deed(Deeds::RECEIVED);
        }
    }

    #[inline(always)]
    pub(in crate::kernel) fn note_action(&mut self, action: &Action<M>, spare: &mut SpareMessages) {
        match *action {
            Action::Message(ref message) => self.note_message(message, spare),
            Action::Immediate { handler } => self.note(Undo::Immediate { handler }),
            Action::Change { handler, edge } => self.note(Undo::Change { handler, edge }),
            Action::Retry => self.note(Undo::Retry),
            Action::Mirror(_) => self.note(Undo::Mirror),
        }
    }

    /// Keeps the shared fields that a joint step or a mirror has replaced. Returns any that
    /// are spare: these if nothing can undo the event, or else a committed entry's.
    #[inline(always)]
    pub(in crate::kernel) fn note_overwritten(
        &mut self,
        id: EntityId,
        old: M::Shared,
    ) -> Option<M::Shared> {
        if !self.is_open() {
            return Some(old);
        }
        self.undo.push(Undo::Overwritten { id, number: self.stores.shared.end() });
        self.note_deed(Deeds::OVERWROTE);
        self.stores.shared.push_over(old)
    }

    pub(in crate::kernel) fn note_admitted(
        &mut self,
        place: Place,
        position: usize,
        waiting: &Waiting<M::Message>,
        spare: &mut SpareMessages,
    ) {
        if self.is_open() {
            let number = self.stores.admitted.end();
            if let Some(old) = self.stores.admitted.push_over(waiting.copy_with(spare)) {
                spare.keep(old.message);
            }
            self.undo.push(Undo::Admitted { place, position, number });
        }
    }

    #[inline(always)]
    pub(in crate::kernel) fn defer(&mut self, output: Output) {
        self.outputs.push((self.entries.end() - 1, output));
    }

    pub(in crate::kernel) fn suspect(&mut self, fault: Fault) {
        self.suspects.push((self.entries.end() - 1, fault));
    }
}

impl<M: Program> Kernel<M> {
    /// Saves what the handler can change of its own entity.
    #[inline(always)]
    pub(in crate::kernel) fn save(&mut self, place: Place, handler: &Handler) {
        let journal = &mut self.journal;
        if !journal.is_open() {
            return;
        }
        if handler.writes != Fields::NONE {
            journal.stores.copy(&self.states[place.index()], &mut journal.entries.last_mut().state);
            journal.note_deed(Deeds::SAVED);
        }
        if Self::TRAITS.promises {
            journal
                .undo
                .push(Undo::Promise(self.columns.promises[self.world.layout.own_index(place)]));
        }
        if Self::TRAITS.coupled && handler.looks() {
            journal.note_deed(Deeds::LOOKED);
        }
    }
}
