//! How far a strip reaches: as far as is safe, and no further than the cache repays.

use super::Strip;
use crate::kernel::Kernel;
use crate::numeric::{after, earlier};
use crate::program::Program;

/// The share of what is safe that the first strip covers, before anything shows how many letters that is.
const FIRST_SHARE: f64 = 1.0 / 16.0;
/// An entity that is out of the cache is fetched once for so many letters, if a strip has room.
const LETTERS_A_VISIT: usize = 8;
/// Such a strip may hold so many times the letters that stay in the cache.
const WIDEST: usize = 8;
/// How many promises may be read for each event.
const PROMISES_AN_EVENT: u64 = 4;

#[derive(Default)]
pub(super) struct Width {
    /// What suits the cache, once a strip has shown it.
    fitting: Option<f64>,
    /// The count of events from which the promises may be read again.
    next_reading: u64,
}

impl<M: Program> Kernel<M> {
    /// The end of a strip from `start`, which is `limit` at most. Nothing that the owned entities
    /// send to others arrives before `promised`, which this may raise.
    #[inline(always)]
    pub(super) fn strip_end(&mut self, start: f64, limit: f64, promised: &mut f64) -> f64 {
        let fitting = self.strip.width.fitting;
        let wanted = fitting.map_or(limit, |width| after(start, width).min(limit));
        let mut safe = after(start, self.setup.lookahead).max(*promised);
        if Self::TRAITS.promises && safe < wanted {
            safe = self.read_promises(start, safe);
            *promised = safe;
        }
        if fitting.is_none() {
            safe = safe.min(after(start, (safe.min(f64::MAX) - start) * FIRST_SHARE));
        }
        wanted.min(safe)
    }

    /// Raises `safe` to the earliest time at which an owned entity can reach another, given that no
    /// event comes before `start`.
    fn read_promises(&mut self, start: f64, safe: f64) -> f64 {
        if self.books.events < self.strip.width.next_reading {
            return safe;
        }
        let (mut least, mut read) = (f64::INFINITY, 0);
        for some in self.columns.promises.chunks(64) {
            let ends = some.iter().map(|promise| promise.earliest_arrival(start));
            (least, read) = (ends.fold(least, earlier), read + some.len() as u64);
            if least <= safe {
                break;
            }
        }
        self.strip.width.next_reading = self.books.events + read / PROMISES_AN_EVENT;
        least.max(safe)
    }

    /// Learns from a strip of this `width` that had so many letters.
    pub(super) fn fit_cache(&mut self, width: f64, letters: usize) {
        let room = self.fitting_letters() as f64 / letters as f64;
        let fitting = &mut self.strip.width.fitting;
        let allowed = fitting.filter(|_| room >= 1.0).unwrap_or(width);
        *fitting = Some((allowed * room.min(2.0)).clamp(f64::MIN_POSITIVE, f64::MAX));
    }

    fn fitting_letters(&self) -> usize {
        let (cached, own) = (Strip::<M>::CACHED_LETTERS, self.world.layout.own().len());
        if self.prefetches() && 2 * own <= WIDEST * cached {
            (LETTERS_A_VISIT * own).clamp(cached, WIDEST * cached)
        } else {
            cached
        }
    }
}
