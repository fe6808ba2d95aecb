//! What the journal's records keep that is large, or is of the model's types.

use super::ring::Ring;
use super::sent::Sent;
use crate::kernel::event::Waiting;
use crate::program::Program;
use std::collections::VecDeque;

pub(super) struct Stores<M: Program> {
    pub(super) states: Ring<M::State>,
    /// By kind, states that are kept for their allocations.
    spare: Vec<Vec<M::State>>,
    pub(super) shared: Ring<M::Shared>,
    pub(super) messages: Ring<M::Message>,
    pub(super) admitted: Ring<Waiting<M::Message>>,
    pub(super) packets: Ring<Sent>,
    /// Now and then, the number of the next entry and where each ring ended.
    marks: VecDeque<(usize, [usize; 5])>,
}

impl<M: Program> Default for Stores<M> {
    fn default() -> Self {
        Self {
            states: Ring::default(),
            spare: M::KINDS.iter().map(|_| Vec::new()).collect(),
            shared: Ring::default(),
            messages: Ring::default(),
            admitted: Ring::default(),
            packets: Ring::default(),
            marks: VecDeque::new(),
        }
    }
}

impl<M: Program> Stores<M> {
    #[inline(always)]
    pub(super) fn save(&mut self, state: &M::State) -> usize {
        let renew = |old: &mut M::State| {
            let has_kinds = M::KINDS.len() > 1 && std::mem::needs_drop::<M::State>();
            if has_kinds && M::kind(old) != M::kind(state) {
                Self::change_kind(&mut self.spare, old, state);
            }
            M::copy(state, old);
        };
        self.states.push_over(renew, || M::duplicate(state))
    }

    #[inline(never)]
    fn change_kind(spare: &mut [Vec<M::State>], old: &mut M::State, like: &M::State) {
        let other = spare[M::kind(like)].pop().unwrap_or_else(|| M::duplicate(like));
        spare[M::kind(old)].push(std::mem::replace(old, other));
    }

    pub(super) fn mark(&mut self, next_entry: usize) {
        let Self { states, shared, messages, admitted, packets, marks, .. } = self;
        if marks.back().is_none_or(|&(entry, _)| entry < next_entry) {
            let ends = [states.end(), shared.end(), messages.end(), admitted.end(), packets.end()];
            marks.push_back((next_entry, ends));
        }
    }

    /// Forgets as much of what the entries before this one stored as the marks allow.
    pub(super) fn forget_before(&mut self, entry: usize) {
        let passed = self.marks.partition_point(|&(next, _)| next <= entry);
        let Some((_, ends)) = self.marks.drain(..passed).next_back() else { return };
        let [states, shared, messages, admitted, packets] = ends;
        self.states.forget_before(states);
        self.shared.forget_before(shared);
        self.messages.forget_before(messages);
        self.admitted.forget_before(admitted);
        self.packets.forget_before(packets);
    }
}
