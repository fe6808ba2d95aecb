//! Events free of order. Within a strip of time that no message between entities can cross,
//! only each entity's own order matters.

mod as_filed;
mod by_entity;
mod groups;
mod in_piles;

use super::event::Letter;
use super::{Kernel, Mode};
use crate::numeric::after;
use crate::program::Program;
use crate::queue::key::Key;

/// Strips with fewer events than this cost more than strict order does.
const WORTHWHILE: u64 = 8;
/// How many events then run in order before a strip is tried again.
const RESPITE: u64 = 512;
const CACHED_BYTES: usize = 96 << 10;
/// The share of the lookahead that the first strip covers, before anything shows how many letters that is.
const FIRST_WIDTH: f64 = 1.0 / 16.0;
/// How many events ahead an entity's state is asked for.
const PREFETCH_AHEAD: usize = 10;

pub(super) struct Strip<M: Program> {
    end: f64,
    /// A limit on the width, beside the lookahead.
    width: f64,
    /// The strip's letters, as the calendar gave them.
    taken: Vec<Letter<M>>,
    as_filed: as_filed::Scratch,
    groups: groups::Groups<M>,
    in_piles: in_piles::Scratch<M>,
}

impl<M: Program> Strip<M> {
    const CACHED_LETTERS: usize = CACHED_BYTES.div_ceil(size_of::<Letter<M>>());

    pub(super) fn new(lookahead: f64) -> Self {
        Self {
            end: 0.0,
            width: (lookahead * FIRST_WIDTH).clamp(f64::MIN_POSITIVE, f64::MAX),
            taken: Vec::new(),
            as_filed: Default::default(),
            groups: Default::default(),
            in_piles: Default::default(),
        }
    }

    /// Narrows strips whose letters would not stay in the cache.
    fn fit_cache(&mut self, width: f64, letters: usize) {
        let room = Self::CACHED_LETTERS as f64 / letters as f64;
        self.width = if room < 1.0 { width * room } else { self.width * room.min(2.0) }
            .clamp(f64::MIN_POSITIVE, f64::MAX);
    }
}

impl<M: Program> Kernel<M> {
    /// Does what `run_in_order` does, in strips wherever the declarations allow.
    pub(super) fn run_freely(&mut self, limit: &Key, stop_at: u64) {
        if Self::TRAITS.coupled || self.setup.lookahead == 0.0 {
            return self.run_in_order(limit, stop_at);
        }
        while self.books.events < stop_at {
            let (start, before) = (self.time_bound(), self.books.events);
            if Key::at(start) >= *limit {
                // Looking for the first event would sort what the next strip takes unsorted.
                return;
            }
            let end = after(start, self.setup.lookahead.min(self.strip.width))
                .min(limit.time())
                .min(self.books.outbox.earliest.time());
            if start < end && self.step.is_empty() && self.books.fault.is_none() {
                let letters = match self.mail.crowd_before(end) {
                    Some(crowd) => self.run_in_piles(end, crowd),
                    None => self.run_strip(end),
                };
                self.strip.fit_cache(end - start, letters);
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
