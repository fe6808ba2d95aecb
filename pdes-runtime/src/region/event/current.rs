//! The event being run.

use crate::numeric::random::Random;
use crate::program::{HandlerId, Program, effects::Breach};
use crate::queue::key::{Key, Rank};
use crate::region::PARALLEL;
use crate::region::clocks::ClockId;
use crate::region::entities::Call;
use crate::region::outputs::{Fault, Output, Outputs};
use crate::region::undo::{Flags, Undo, UndoLog};
use crate::topology::{EntityId, layout::Place};

pub(crate) struct Current<'a, M: Program> {
    pub(crate) key: Key,
    pub(crate) id: EntityId,
    pub(crate) place: Place,
    pub(crate) random: Random,
    /// Where to write down what it does, if it may yet be undone.
    pub(crate) undo: Option<&'a mut UndoLog<M>>,
}

impl<M: Program> Current<'_, M> {
    /// An event that will not be undone.
    #[inline(always)]
    pub(crate) fn new(seed: &Random, key: Key, id: EntityId, place: Place) -> Self {
        Self { key, id, place, random: key.random(seed, id), undo: None }
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.key.time()
    }

    /// Whether what it schedules for `time` belongs to its own step. A start handler has no step.
    #[inline(always)]
    pub(super) fn is_in_step(&self, time: f64) -> bool {
        time == self.now() && !self.key.is_start()
    }

    /// The key of something that it triggers at zero delay.
    #[inline(always)]
    pub(super) fn child(&self, rank: Rank, edge: Option<u32>) -> Key {
        let salt = self.random.identity().wrapping_add(edge.map_or(0, |edge| u64::from(edge) + 1));
        self.key.child(rank, salt)
    }

    /// One of its entity's timers or clocks.
    #[inline(always)]
    pub(crate) fn clock(&self, handler: HandlerId, edge: u32) -> ClockId {
        ClockId { handler, id: self.id, place: self.place, edge }
    }

    /// A call of one of its entity's handlers.
    #[inline(always)]
    pub(crate) fn call(&self, handler: HandlerId) -> Call<'static> {
        let (id, place, now, random) = (self.id, self.place, self.now(), self.random.clone());
        Call { handler, id, place, now, random, sender: id, subject: None, edges: None }
    }

    #[inline(always)]
    pub(super) fn undo_log(&mut self) -> Option<&mut UndoLog<M>> {
        if PARALLEL { self.undo.as_deref_mut() } else { None }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, undo: Undo) {
        if let Some(log) = self.undo_log() {
            log.journal.note(undo);
        }
    }

    #[inline(always)]
    pub(super) fn flag(&mut self, flags: Flags) {
        if let Some(log) = self.undo_log() {
            log.journal.flag(flags);
        }
    }

    /// Adds to the outputs, now or when the event is committed.
    #[cold]
    pub(super) fn output(&mut self, outputs: &mut Outputs, output: Output) {
        match self.undo_log() {
            Some(log) => log.journal.defer(output),
            None => outputs.take(&output, self.now()),
        }
    }

    /// Reports a fault of a handler at `entity`, now or when the event is committed.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(
        &mut self,
        outputs: &mut Outputs,
        entity: EntityId,
        handler: HandlerId,
        breach: Breach,
    ) {
        let fault = Fault::new(M::KINDS, self.key, entity, handler, breach);
        match self.undo_log() {
            Some(log) => log.journal.defer_fault(fault),
            None => outputs.fail(fault),
        }
    }
}
