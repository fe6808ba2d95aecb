//! Events free of order. Within a strip of time that no message between entities can cross,
//! only each entity's own order matters.

mod as_filed;
mod by_entity;
mod groups;
mod in_piles;
mod width;

use super::event::Letter;
use super::{Kernel, Mode};
use crate::program::Program;
use crate::queue::key::Key;

/// Strips with fewer events than this cost more than strict order does.
const WORTHWHILE: u64 = 8;
/// How many events then run in order before a strip is tried again.
const RESPITE: u64 = 512;
const CACHED_BYTES: usize = 96 << 10;
/// How many events ahead an entity's state is asked for.
const PREFETCH_AHEAD: usize = 10;

pub(super) struct Strip<M: Program> {
    end: f64,
    width: width::Width,
    /// The strip's letters, as the calendar gave them.
    taken: Vec<Letter<M>>,
    as_filed: as_filed::Scratch,
    groups: groups::Groups<M>,
    in_piles: in_piles::Scratch<M>,
}

impl<M: Program> Strip<M> {
    const CACHED_LETTERS: usize = CACHED_BYTES.div_ceil(size_of::<Letter<M>>());

    pub(super) fn new() -> Self {
        Self {
            end: 0.0,
            width: Default::default(),
            taken: Vec::new(),
            as_filed: Default::default(),
            groups: Default::default(),
            in_piles: Default::default(),
        }
    }
}

impl<M: Program> Kernel<M> {
    /// Does what `run_in_order` does, in strips wherever the declarations allow.
    pub(super) fn run_freely(&mut self, limit: &Key, stop_at: u64) {
        if Self::TRAITS.coupled || (self.setup.lookahead == 0.0 && !Self::TRAITS.promises) {
            return self.run_in_order(limit, stop_at);
        }
        // Promises bind for good, but between calls entities may come that have made others.
        let mut promised = 0.0;
        while self.books.events < stop_at {
            let (start, before) = (self.time_bound(), self.books.events);
            if Key::at(start) >= *limit {
                // Looking for the first event would sort what the next strip takes unsorted.
                return;
            }
            let furthest = limit.time().min(self.books.outbox.earliest.time());
            let end = self.strip_end(start, furthest, &mut promised);
            if start < end && self.step.is_empty() && self.books.fault.is_none() {
                let letters = match self.mail.crowd_before(end) {
                    Some(crowd) => self.run_in_piles(end, crowd),
                    None => self.run_strip(end),
                };
                self.fit_cache(end - start, letters);
                if self.books.events - before >= WORTHWHILE {
                    continue;
                }
            }
            let respite = stop_at.min(self.books.events + RESPITE);
            self.run_in_order(limit, respite);
            if self.books.events < respite {
                return;
            }
        }
    }

    fn take_strip(&mut self, end: f64) {
        self.strip.end = end;
        self.mail.take_before(end, &mut self.strip.taken);
    }

    /// Returns how many letters it had.
    fn run_strip(&mut self, end: f64) -> usize {
        self.take_strip(end);
        let letters = self.strip.taken.len();
        self.mode = Mode::Strip(self.strip.end);
        let unfinished = self.run_as_filed();
        self.group_by_entity();
        unfinished.into_iter().for_each(|place| self.finish_entity(place));
        self.run_gathered(None);
        letters
    }
}
