//! Runs events ahead of their inputs, and commits them.

use super::{Entry, Halt};
use crate::kernel::Kernel;
use crate::kernel::ordered::{First, Source};
use crate::kernel::setup::Draw;
use crate::program::{HandlerId, Program};
use crate::queue::key::Key;
use crate::topology::layout::Place;

impl<M: Program> Kernel<M> {
    /// Runs events, saving what undoes them. Returns whether it got anywhere.
    pub(in crate::kernel) fn speculate(&mut self, halt: &Halt) -> bool {
        self.journal.cancellation = halt.cancellation;
        let (bounded_at_rim, mut moved) = (halt.rim_limit < halt.limit, false);
        for _ in 0..halt.budget {
            let Some(mut first) = self.first() else { break };
            let First { key, entity, source } = first;
            let is_safe = key.before(&halt.safe);
            let place = self.world.layout.place(entity);
            let is_border =
                || self.world.layout.owns(place) && !self.world.layout.is_interior(place);
            let is_full = self.journal.entries.len() >= halt.capacity;
            if !key.before(&halt.limit)
                || (bounded_at_rim && !key.before(&halt.rim_limit) && is_border())
                || (is_full && !is_safe)
                || self.journal.is_doubtful(&key, halt.safe.time())
            {
                break;
            }
            moved = true;
            if is_full {
                // Everyone waits for this event, so the later ones give up their room.
                self.make_room(key);
                first = self.first().expect("only later events were undone");
            }
            let in_order = !key.before(&self.journal.high);
            if !in_order && self.undo_before_running(key, entity, source) {
                continue;
            }
            // A mirror shares its original's key, so even the earliest may yet be cancelled.
            let is_final = is_safe && self.world.layout.owns(place);
            if !(is_final && in_order && self.journal.held.is_empty()) {
                let (looked, marks) = (self.attempt_looks(place, source), self.journal.marks());
                self.journal.entries.push(Entry {
                    key,
                    entity,
                    action: None,
                    marks,
                    live: true,
                    counted: false,
                    looked,
                });
                self.journal.open = true;
            }
            self.run_first(first);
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
        moved
    }

    #[cold]
    fn make_room(&mut self, key: Key) {
        self.undo_after(&key);
        self.commit(&key);
    }

    /// Whether the event is a thinned attempt, whose rate may read neighbours.
    #[inline(always)]
    pub(super) fn attempt_looks(&self, place: Place, source: Source) -> bool {
        let Source::Agenda { handler, .. } = source else { return false };
        let handler = HandlerId { kind: self.kind(place), index: handler.into() };
        Self::TRAITS.watches && matches!(self.draw(handler), Draw::Thinned { .. })
    }

    /// Makes final the entries before `floor`, which nothing can undo any more.
    pub(in crate::kernel) fn commit(&mut self, floor: &Key) {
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
    pub(in crate::kernel) fn settle(&mut self, floor: &Key) {
        self.commit(floor);
        let entries = &self.journal.entries;
        (entries.start()..entries.end())
            .filter(|&index| entries[index].live && entries[index].key < *floor)
            .for_each(|index| self.journal.release(index, &mut self.books));
    }
}
