//! Packets one after another, of which the oldest are forgotten while the others keep their places.

use std::ops::Index;

/// Where a packet lies, counted from the first byte that was ever on the tape.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    start: usize,
    end: usize,
}

#[derive(Default)]
pub(crate) struct Tape {
    bytes: Vec<u8>,
    /// The place of `bytes[0]`.
    base: usize,
}

impl Tape {
    #[inline(always)]
    pub(crate) fn end(&self) -> usize {
        self.base + self.bytes.len()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, packet: &[u8]) -> Span {
        let start = self.end();
        self.bytes.extend_from_slice(packet);
        Span { start, end: self.end() }
    }

    /// It moves the rest down only once that is the smaller part, so it moves no more than it forgets.
    pub(crate) fn forget_before(&mut self, place: usize) {
        let forgotten = place - self.base;
        if 2 * forgotten >= self.bytes.len() {
            self.bytes.drain(..forgotten);
            self.base = place;
        }
    }
}

impl Index<Span> for Tape {
    type Output = [u8];

    #[inline(always)]
    fn index(&self, Span { start, end }: Span) -> &[u8] {
        &self.bytes[start - self.base..end - self.base]
    }
}
