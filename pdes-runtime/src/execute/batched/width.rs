//! How far a strip reaches: as far as is safe, and no further than the cache repays.

use crate::memory::cache_bytes;
use crate::numeric::{after, earlier};
use crate::program::effects::Promise;
use std::ops::Range;

/// A strip's messages may fill this share of the cache. Its entities and its lists need the rest.
const CACHE_SHARE: f64 = 3.0 / 16.0;
/// The first strip covers this share of what is safe, as nothing yet shows how many messages that is.
const FIRST_SHARE: f64 = 1.0 / 16.0;
/// An entity that is out of the cache is fetched once for so many messages, if a strip has room.
const MESSAGES_A_VISIT: usize = 8;
/// Such a strip may hold so many times the messages that stay in the cache.
const WIDEST: usize = 8;
/// How many promises may be read for each event.
const PROMISES_AN_EVENT: u64 = 4;

pub(super) struct Width {
    cached_messages: usize,
    /// What suits the cache, once a strip has shown it.
    fitting: Option<f64>,
    /// The count of events from which the promises may be read again.
    next_reading: u64,
    /// Nothing that the entities send to others arrives before this, since promises bind for good.
    promised: f64,
}

impl Width {
    pub(super) fn new(message_bytes: usize) -> Self {
        let cached_messages =
            ((CACHE_SHARE * cache_bytes() as f64) as usize).div_ceil(message_bytes);
        Self { cached_messages, fitting: None, next_reading: 0, promised: 0.0 }
    }

    /// The end of a strip that starts `span` and stays within it, after so many `events`.
    pub(super) fn end(
        &mut self,
        Range { start, end: limit }: Range<f64>,
        lookahead: f64,
        promises: &[Promise],
        events: u64,
    ) -> f64 {
        let wanted = self.fitting.map_or(limit, |width| after(start, width).min(limit));
        let mut safe = after(start, lookahead).max(self.promised);
        if !promises.is_empty() && safe < wanted {
            if events >= self.next_reading {
                let read;
                (safe, read) = earliest_arrival(promises, start, safe);
                self.next_reading = events + read / PROMISES_AN_EVENT;
            }
            self.promised = safe;
        }
        if self.fitting.is_none() {
            safe = safe.min(after(start, (safe.min(f64::MAX) - start) * FIRST_SHARE));
        }
        wanted.min(safe)
    }

    /// Learns from a strip of this `width` that had so many messages. `uncached` is the number of the
    /// region's entities, if they do not fit the cache.
    pub(super) fn learn(&mut self, width: f64, messages: usize, uncached: Option<usize>) {
        let cached = self.cached_messages;
        let wanted = match uncached {
            Some(own) if 2 * own <= WIDEST * cached => {
                (MESSAGES_A_VISIT * own).clamp(cached, WIDEST * cached)
            }
            _ => cached,
        };
        let room = wanted as f64 / messages as f64;
        let allowed = self.fitting.filter(|_| room >= 1.0).unwrap_or(width);
        self.fitting = Some((allowed * room.min(2.0)).clamp(f64::MIN_POSITIVE, f64::MAX));
    }
}

/// Raises `safe` to the earliest time at which any of the entities can reach another, given that no
/// event comes before `start`. Also returns how many promises it has read.
fn earliest_arrival(promises: &[Promise], start: f64, safe: f64) -> (f64, u64) {
    let (mut least, mut read) = (f64::INFINITY, 0);
    for some in promises.chunks(64) {
        let ends = some.iter().map(|promise| promise.earliest_arrival(start));
        (least, read) = (ends.fold(least, earlier), read + some.len() as u64);
        if least <= safe {
            break;
        }
    }
    (least.max(safe), read)
}
