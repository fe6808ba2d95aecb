//! The next times of a region's timers and Poisson clocks.
//!
//! Each has a slot in one flat array, so setting it again is a store. Only those due before a
//! horizon are also in a calendar, where an entry that differs from its slot is skipped.
//! The rest are found again through a lower bound on each block of slots.

use super::calendar::Calendar;
use super::slots::{Alarm, Slots};
use crate::memory::{filled, make_room, prefetch, zeros};
use crate::topology::layout::Layout;
use std::hint::select_unpredictable;

/// One cache line of slots.
const BLOCK: usize = 8;
/// How many blocks ahead a refill asks for memory.
const BLOCKS_AHEAD: usize = 12;
/// A longer front crowds the cache, which costs more than scanning the bounds more often.
const CACHED_FRONT: usize = 8192;
const NEVER: u64 = f64::INFINITY.to_bits();

pub(crate) struct Agenda {
    pub(crate) slots: Slots,
    /// Infinite where nothing is due. Times are compared by their bits, so a negative value,
    /// which marks a timer that fires within the current step, is never due either.
    pub(crate) times: Vec<f64>,
    /// For each block, a lower bound on its times that are at or beyond the horizon. It
    /// starts at zero, so a run that only sweeps never touches it.
    bounds: Vec<u64>,
    least_bound: u64,
    horizon: u64,
    span: f64,
    front: Calendar<Alarm>,
    /// How many entries have left the front since it was filled.
    served: usize,
    /// The length at which the front must be mostly stale.
    crowded: usize,
    /// Times before this are the business of whoever took them, and stay out of the front.
    taken_before: u64,
    /// Room for the blocks that a refill looks into.
    due: Vec<u32>,
}

impl Agenda {
    /// `used` is false where a dispenser keeps all the clocks and there are no timers.
    pub(crate) fn new(slots: Slots, used: bool) -> Self {
        let blocks = if used { slots.len().div_ceil(BLOCK) } else { 0 };
        Self {
            slots,
            times: filled(f64::INFINITY, blocks * BLOCK),
            bounds: zeros(blocks),
            least_bound: NEVER,
            horizon: 0,
            span: 0.0,
            front: Calendar::new(),
            served: 0,
            crowded: usize::MAX,
            taken_before: 0,
            due: Vec::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, alarm: Alarm) {
        self.times[alarm.slot as usize] = alarm.time;
        let time = alarm.time.to_bits();
        if time >= self.horizon {
            self.bound(alarm.slot, time);
        } else if time >= self.taken_before {
            self.front.push(alarm);
            if self.front.len() > self.crowded {
                self.span /= 4.0;
                self.forget_front();
            }
        }
    }

    /// Takes other slots, none of them set, and keeps what it has learnt of the pace of events.
    pub(crate) fn renumber(&mut self, slots: Slots) {
        self.forget_front();
        let blocks = slots.len().div_ceil(BLOCK);
        self.times.clear();
        make_room(&mut self.times, blocks * BLOCK);
        self.times.resize(blocks * BLOCK, f64::INFINITY);
        self.bounds.clear();
        self.bounds.resize(blocks, 0);
        (self.slots, self.least_bound) = (slots, NEVER);
    }

    /// Sets consecutive slots at once, before anything has been asked for. Returns the least time.
    #[inline(always)]
    pub(crate) fn load(&mut self, slot: usize, times: &[f64]) -> f64 {
        debug_assert_eq!(self.horizon, 0);
        self.times[slot..][..times.len()].copy_from_slice(times);
        let least = times.iter().fold(NEVER, |least, time| least.min(time.to_bits()));
        self.least_bound = least.min(self.least_bound);
        f64::from_bits(least)
    }

    #[inline(always)]
    fn bound(&mut self, slot: u32, time: u64) {
        let bound = &mut self.bounds[slot as usize / BLOCK];
        *bound = time.min(*bound);
        self.least_bound = time.min(self.least_bound);
    }

    /// Empties the front. Until the next look at it, times may be raised in place.
    #[cold]
    pub(crate) fn forget_front(&mut self) {
        self.front.drain(|alarm| {
            let bound = &mut self.bounds[alarm.slot as usize / BLOCK];
            *bound = alarm.time.to_bits().min(*bound);
            self.least_bound = self.least_bound.min(*bound);
        });
        self.horizon = self.taken_before;
    }

    #[inline(always)]
    pub(crate) fn peek(&mut self, layout: &Layout) -> Option<Alarm> {
        loop {
            self.served += self.front.sift(|alarm| self.times[alarm.slot as usize] == alarm.time);
            match self.front.peek() {
                Some(alarm) if self.times[alarm.slot as usize] == alarm.time => {
                    return Some(*alarm);
                }
                Some(_) => self.pop(),
                None if self.least_bound >= NEVER => return None,
                None => self.refill(layout, 0.0),
            }
        }
    }

    /// Drops the entry that [`peek`](Self::peek) gave. Its slot is left for the caller to set.
    #[inline(always)]
    pub(crate) fn pop(&mut self) {
        self.served += 1;
        self.front.pop();
    }

    #[inline(always)]
    pub(crate) fn announce(&mut self, ahead: usize) -> Option<&Alarm> {
        self.front.announce(ahead)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, slot: usize) {
        prefetch(&self.times, slot);
        prefetch(&self.bounds, slot / BLOCK);
    }

    /// A lower bound on the earliest time, found without sorting.
    pub(crate) fn time_bound(&mut self) -> f64 {
        self.front.first_time().min(f64::from_bits(self.least_bound))
    }

    /// Takes everything before `end`, unordered. Until [`put_back`](Self::put_back), the caller
    /// must look at the slots themselves for new times before `end`.
    #[inline]
    pub(crate) fn take_before(&mut self, layout: &Layout, end: f64, mut take: impl FnMut(&Alarm)) {
        loop {
            self.front.take_before(end, |alarm| {
                self.served += 1;
                if self.times[alarm.slot as usize] == alarm.time {
                    take(&alarm);
                }
            });
            if self.least_bound >= end.to_bits() {
                break;
            }
            self.refill(layout, end);
        }
        self.taken_before = end.to_bits();
        self.horizon = self.horizon.max(self.taken_before);
    }

    /// Ends what `take_before` began. The caller then sets again whatever it did not run.
    pub(crate) fn put_back(&mut self) {
        self.taken_before = 0;
    }

    /// Moves the horizon, to `at_least` if need be, so that a scan of the bounds serves enough events.
    #[inline(never)]
    fn refill(&mut self, layout: &Layout, at_least: f64) {
        let slots = self.times.len();
        let target = (slots / 16).min(CACHED_FRONT).max(slots / 64).max(256);
        let start = f64::from_bits(self.least_bound);
        self.span = if self.span > 0.0 {
            (self.span * (target as f64 / self.served as f64).clamp(0.25, 4.0)).min(f64::MAX)
        } else {
            start / 16.0
        };
        let end = (start + self.span).max(start.next_up()).max(at_least);
        let (old, new) = (self.horizon, end.to_bits().max(self.horizon));
        if self.front.len() == 0 {
            self.front.expect(start, end, target);
        }
        let (mut least, mut count) = (NEVER, 0);
        self.due.resize(self.bounds.len() + BLOCKS_AHEAD, 0);
        let due = self.due.as_mut_slice();
        for (block, &bound) in (0..).zip(&self.bounds) {
            due[count] = block;
            count += usize::from(bound < new);
            least = least.min(select_unpredictable(bound < new, NEVER, bound));
        }
        for next in 0..count {
            prefetch(&self.times, due[next + BLOCKS_AHEAD] as usize * BLOCK);
            prefetch(&self.times, (due[next + BLOCKS_AHEAD] as usize + 1) * BLOCK - 1);
            let first = due[next] as usize * BLOCK;
            let times = &self.times[first..first + BLOCK];
            let (mut found, mut bound) = (0u32, NEVER);
            for (k, time) in times.iter().map(|time| time.to_bits()).enumerate() {
                found |= u32::from(time.wrapping_sub(old) < new - old) << k;
                bound = bound.min(select_unpredictable(time < new, NEVER, time));
            }
            (self.bounds[first / BLOCK], least) = (bound, least.min(bound));
            while found != 0 {
                let k = found.trailing_zeros() as usize;
                found &= found - 1;
                self.front.push(self.slots.alarm(layout, first + k, times[k]));
            }
        }
        (self.least_bound, self.horizon, self.served) = (least, new, 0);
        self.crowded = 2 * self.front.len() + 8 * target;
    }
}
