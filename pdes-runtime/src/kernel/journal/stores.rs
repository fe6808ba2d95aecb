//! What the journal's records keep that is large, or is of the model's types.

use super::{ring::Ring, tape::Tape};
use crate::kernel::event::Waiting;
use crate::program::Program;
use std::collections::VecDeque;

pub(super) struct Stores<M: Program> {
    /// By kind, states that are kept for their allocations.
    spare: Vec<Vec<M::State>>,
    pub(super) shared: Ring<M::Shared>,
    pub(super) admitted: Ring<Waiting<M::Message>>,
    pub(super) packets: Tape,
    /// Now and then, the number of the next entry and where each store ended.
    marks: VecDeque<(usize, [usize; 3])>,
}

impl<M: Program> Default for Stores<M> {
    fn default() -> Self {
        Self {
            spare: M::KINDS.iter().map(|_| Vec::new()).collect(),
            shared: Ring::default(),
            admitted: Ring::default(),
            packets: Tape::default(),
            marks: VecDeque::new(),
        }
    }
}

impl<M: Program> Stores<M> {
    /// Copies a state, into the allocations of an older one if it can.
    #[inline(always)]
    pub(super) fn copy(&mut self, state: &M::State, into: &mut Option<M::State>) {
        match into {
            Some(old) if std::mem::needs_drop::<M::State>() => {
                if M::KINDS.len() > 1 && M::kind(old) != M::kind(state) {
                    Self::change_kind(&mut self.spare, old, state);
                }
                M::copy(state, old);
            }
            _ => *into = Some(M::duplicate(state)),
        }
    }

    #[inline(never)]
    fn change_kind(spare: &mut [Vec<M::State>], old: &mut M::State, like: &M::State) {
        let other = spare[M::kind(like)].pop().unwrap_or_else(|| M::duplicate(like));
        spare[M::kind(old)].push(std::mem::replace(old, other));
    }

    pub(super) fn mark(&mut self, next_entry: usize) {
        let Self { shared, admitted, packets, marks, .. } = self;
        if marks.back().is_none_or(|&(entry, _)| entry < next_entry) {
            let ends = [shared.end(), admitted.end(), packets.end()];
            marks.push_back((next_entry, ends));
        }
    }

    /// Forgets as much of what the entries before this one stored as the marks allow.
    pub(super) fn forget_before(&mut self, entry: usize) {
        let passed = self.marks.partition_point(|&(next, _)| next <= entry);
        let Some((_, ends)) = self.marks.drain(..passed).next_back() else { return };
        let [shared, admitted, packets] = ends;
        self.shared.forget_before(shared);
        self.admitted.forget_before(admitted);
        self.packets.forget_before(packets);
    }
}
