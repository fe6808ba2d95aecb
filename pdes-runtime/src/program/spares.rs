//! Copies of shared fields that are done with, kept for what they have on the heap.

use super::Program;

/// By kind. A copy is made only when none is spare, so there are no more than were ever in use at once.
pub(crate) struct Spares<M: Program>(Vec<Vec<M::Shared>>);

impl<M: Program> Default for Spares<M> {
    fn default() -> Self {
        Self(M::KINDS.iter().map(|_| Vec::new()).collect())
    }
}

impl<M: Program> Spares<M> {
    #[inline(always)]
    pub(crate) fn keep(&mut self, shared: M::Shared) {
        let kind = M::shared_kind(&shared);
        if M::SHARES_HEAP[kind] {
            self.0[kind].push(shared);
        }
    }

    #[inline(always)]
    fn pop(&mut self, kind: usize) -> Option<M::Shared> {
        if M::SHARES_HEAP[kind] { self.0[kind].pop() } else { None }
    }

    /// A copy of the entity's shared fields.
    #[inline(always)]
    pub(crate) fn copy(&mut self, state: &M::State) -> M::Shared {
        let Some(mut shared) = self.pop(M::kind(state)) else { return M::shared(state) };
        M::copy_shared(state, &mut shared);
        shared
    }

    /// Appends the entity's shared fields to `bytes`.
    #[inline(always)]
    pub(crate) fn append(&mut self, bytes: &mut Vec<u8>, state: &M::State) -> postcard::Result<()> {
        let shared = self.copy(state);
        let outcome = crate::bytes::append(bytes, &shared);
        self.keep(shared);
        outcome
    }

    /// Reads shared fields from the front of `bytes`.
    #[inline(always)]
    pub(crate) fn take(&mut self, bytes: &mut &[u8]) -> postcard::Result<M::Shared> {
        if let Some((kind, mut fields)) = split_kind::<M>(bytes)
            && let Some(mut shared) = self.pop(kind)
            && M::read_shared(&mut shared, &mut fields)
        {
            *bytes = fields;
            return Ok(shared);
        }
        crate::bytes::take(bytes)
    }
}

/// The kind of the state or shared fields that `bytes` start with, and the bytes from the first field on.
#[inline(always)]
pub(crate) fn split_kind<M: Program>(bytes: &[u8]) -> Option<(usize, &[u8])> {
    if M::KINDS.len() == 1 {
        return Some((0, bytes));
    }
    // A number below 128 takes one byte.
    let (&kind, fields) = bytes.split_first()?;
    (usize::from(kind) < M::KINDS.len()).then_some((kind.into(), fields))
}
