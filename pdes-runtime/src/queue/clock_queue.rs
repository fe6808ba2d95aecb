//! The next times of a region's timers and Poisson clocks.
//!
//! Each has a slot in one flat array, so setting it again is a store. Only those due before a
//! horizon are also in a calendar, where an entry that differs from its slot is skipped.
//! The rest are found again through a lower bound on each block of slots.

use super::calendar::{Calendar, Timed};
use super::listing::Listing;
use super::slots::{ClockEvent, Slots};
use crate::memory::{filled, prefetch, prefetch_line, zeros};
use crate::numeric::vectors::{GROUP, Path};
use crate::numeric::{earlier, earliest, thinning::Thinned};
use crate::topology::{EntityId, layout::Layout};

/// One cache line of slots.
const BLOCK: usize = GROUP;
/// How many blocks ahead a refill prefetches.
const BLOCKS_AHEAD: usize = 16;
/// How many blocks a refill takes at a time, so that its lists stay in the cache.
const BLOCKS_AT_A_TIME: usize = 1 << 13;
/// A longer front crowds the cache, which costs more than scanning the bounds more often.
const CACHED_FRONT: usize = 8192;
/// Up to so many slots are quicker to scan than to queue.
const FEW: usize = 12;
const NEVER: f64 = f64::INFINITY;

pub(crate) struct ClockQueue {
    pub(crate) slots: Slots,
    /// Infinite where nothing is due. A negative value, which marks a timer that fires within the
    /// current step, is never due either.
    pub(crate) times: Vec<f64>,
    /// For each block, a lower bound on its times that are at or beyond the horizon. It
    /// starts at zero, so a run that only sweeps never touches it.
    bounds: Vec<f64>,
    least_bound: f64,
    horizon: f64,
    span: f64,
    front: Calendar<ClockEvent>,
    /// How many entries the front has had since it was filled.
    entered: usize,
    /// The length at which the front must be mostly stale.
    crowded: usize,
    /// Times before this are the business of whoever took them, and stay out of the front.
    taken_before: f64,
    taken: Vec<ClockEvent>,
    /// The blocks that a refill looks into, and the slots that it finds there.
    due_blocks: Listing,
    due_slots: Listing,
    path: Path,
    /// Where the slots are few, each one's event in order of rank, and the first that a scan has found.
    few: Vec<ClockEvent>,
    scanned: Option<ClockEvent>,
}

/// Whole groups of whole blocks.
fn blocks_for(slots: &Slots) -> usize {
    slots.len().div_ceil(BLOCK).next_multiple_of(GROUP)
}

impl ClockQueue {
    /// `used` is false where a dispenser keeps all the clocks and there are no timers.
    pub(crate) fn new(layout: &Layout, slots: Slots, used: bool) -> Self {
        let count = if used && slots.len() <= FEW { slots.len() as u32 } else { 0 };
        let mut few: Vec<_> = (0..count).map(|slot| slots.event(layout, slot, NEVER)).collect();
        few.sort_by_key(Timed::rank);
        let blocks = if used { blocks_for(&slots) } else { 0 };
        Self {
            slots,
            times: filled(NEVER, blocks * BLOCK),
            bounds: zeros(blocks),
            least_bound: NEVER,
            horizon: 0.0,
            span: 0.0,
            front: Calendar::new(),
            entered: 0,
            crowded: usize::MAX,
            taken_before: 0.0,
            taken: Vec::new(),
            due_blocks: Listing::default(),
            due_slots: Listing::default(),
            path: Path::default(),
            few,
            scanned: None,
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, event: ClockEvent) {
        self.times[event.slot as usize] = event.time;
        if event.time >= self.horizon {
            let bound = &mut self.bounds[event.slot as usize / BLOCK];
            *bound = earlier(*bound, event.time);
            self.least_bound = earlier(self.least_bound, event.time);
        } else if event.time >= self.taken_before {
            self.front.push(event);
            self.entered += 1;
            if self.front.len() > self.crowded {
                self.span /= 4.0;
                self.forget_front();
            }
        }
    }

    /// Infinite in a queue that is not used.
    #[inline(always)]
    pub(crate) fn time(&self, slot: u32) -> f64 {
        self.times.get(slot as usize).copied().unwrap_or(NEVER)
    }

    /// Sets a slot that is known only by its number.
    pub(crate) fn restore(&mut self, layout: &Layout, slot: u32, time: f64) {
        self.set(self.slots.event(layout, slot, time));
    }

    /// Sets a lane to the first attempts of a thinned clock, with vectors. Returns false if a wait was
    /// too short to move the time.
    pub(crate) fn start_thinned(&mut self, layout: &Layout, lane: usize, clock: &Thinned) -> bool {
        const AT_A_TIME: usize = 128;
        let (mut ids, mut rows, mut is_precise) =
            ([EntityId(0); AT_A_TIME], [[0.0; AT_A_TIME]; 2], true);
        for start in (0..layout.own().len()).step_by(AT_A_TIME) {
            let (first, count) =
                (layout.own_place(start), AT_A_TIME.min(layout.own().len() - start));
            let slot = self.slots.lanes[lane].slots.start + first.index();
            layout.own_ids(first, &mut ids[..count]);
            let earliest = self.path.compiled(
                #[inline(always)]
                |_, rows| {
                    clock.clone().waits(|k| clock.bits(ids[k].0, 0.0), rows);
                    self.load(slot, &rows[0][..count])
                },
                &mut rows,
            );
            if earliest == 0.0 {
                is_precise = false;
                let times = self.times[slot..][..count].iter_mut();
                times.for_each(|time| *time = time.max(0f64.next_up()));
            }
        }
        is_precise
    }

    /// Sets every slot. It keeps what it has learnt of the pace of events.
    pub(crate) fn reload(&mut self, times: &[f64]) {
        self.forget_front();
        self.bounds.fill(0.0);
        self.least_bound = NEVER;
        self.load(0, times);
    }

    /// Sets consecutive slots at once, before anything has been asked for. Returns their earliest time.
    #[inline(always)]
    fn load(&mut self, slot: usize, times: &[f64]) -> f64 {
        debug_assert_eq!(self.horizon, 0.0);
        self.times[slot..][..times.len()].copy_from_slice(times);
        let earliest = earliest(times);
        self.least_bound = earlier(self.least_bound, earliest);
        earliest
    }

    /// Visits each slot that is set, some more than once. It does not look at the others.
    pub(crate) fn each_set(&self, visit: &mut dyn FnMut(u32)) {
        let is_set = |&slot: &u32| self.times[slot as usize] < NEVER;
        self.front.for_each(&mut |event| {
            Some(event.slot).filter(is_set).into_iter().for_each(&mut *visit)
        });
        if self.least_bound < NEVER {
            let blocks = (0..).zip(&self.bounds).filter(|(_, bound)| **bound < NEVER);
            let slots =
                blocks.flat_map(|(block, _)| block * BLOCK as u32..(block + 1) * BLOCK as u32);
            slots.filter(is_set).for_each(visit);
        }
    }

    /// Unsets every slot, and returns those that were set. It keeps what it has learnt of the pace of events.
    pub(crate) fn clear(&mut self) -> Vec<u32> {
        let mut set = Vec::new();
        self.each_set(&mut |slot| set.push(slot));
        set.iter().for_each(|&slot| self.times[slot as usize] = NEVER);
        self.front.drain(drop);
        if std::mem::replace(&mut self.least_bound, NEVER) < NEVER {
            self.bounds.fill(NEVER);
        }
        (self.horizon, self.entered) = (0.0, 0);
        set
    }

    /// Empties the front. Until the next look at it, times may be raised in place.
    #[cold]
    pub(crate) fn forget_front(&mut self) {
        self.entered -= self.front.len();
        self.front.drain(|event| {
            let bound = &mut self.bounds[event.slot as usize / BLOCK];
            *bound = earlier(*bound, event.time);
            self.least_bound = earlier(self.least_bound, *bound);
        });
        self.horizon = self.taken_before;
    }

    #[inline(always)]
    pub(crate) fn peek(&mut self, layout: &Layout) -> Option<ClockEvent> {
        match self.front.ready() {
            Some(event) if self.times[event.slot as usize] == event.time => Some(*event),
            _ if self.is_scanned() => self.keep_first(),
            _ => self.find_first(layout),
        }
    }

    /// Whether [`scan`](Self::scan) finds the first event.
    #[inline(always)]
    pub(crate) fn is_scanned(&self) -> bool {
        !self.few.is_empty() && self.front.len() == 0
    }

    #[inline(always)]
    fn keep_first(&mut self) -> Option<ClockEvent> {
        self.scanned = self.scan();
        self.scanned
    }

    #[inline(always)]
    pub(crate) fn scan(&self) -> Option<ClockEvent> {
        // As bits, negative times come after infinity.
        let (mut least, mut first) = (NEVER.to_bits(), usize::MAX);
        for (index, event) in self.few.iter().enumerate() {
            let time = self.times[event.slot as usize].to_bits();
            if time < least {
                (least, first) = (time, index);
            }
        }
        self.few.get(first).map(|&event| ClockEvent { time: f64::from_bits(least), ..event })
    }

    /// The earliest time that a scan would find without this slot.
    #[inline(always)]
    pub(crate) fn scan_others(&self, slot: u32) -> f64 {
        let others = self.few.iter().filter(|event| event.slot != slot);
        let bits = others.map(|event| self.times[event.slot as usize].to_bits());
        f64::from_bits(bits.fold(NEVER.to_bits(), u64::min))
    }

    #[inline(never)]
    fn find_first(&mut self, layout: &Layout) -> Option<ClockEvent> {
        loop {
            match self.front.peek_sifted(|bucket| drop_stale(bucket, &self.times)) {
                Some(event) if self.times[event.slot as usize] == event.time => {
                    return Some(*event);
                }
                Some(_) => drop(self.pop()),
                None if !self.few.is_empty() => return self.keep_first(),
                None if self.least_bound == NEVER => return None,
                None => self.refill(layout, 0.0),
            }
        }
    }

    /// Takes out the entry that [`peek`](Self::peek) gave. Its slot is left for the caller to set.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<ClockEvent> {
        if self.is_scanned() { self.scanned } else { self.front.pop() }
    }

    #[inline(always)]
    pub(crate) fn announce(&mut self, ahead: usize) -> Option<&ClockEvent> {
        self.front.announce(ahead)
    }

    #[inline(always)]
    pub(crate) fn upcoming(&self, after: usize) -> Option<&ClockEvent> {
        if self.is_scanned() { self.scanned.as_ref() } else { self.front.upcoming(after) }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, slot: usize) {
        prefetch(&self.times, slot);
        prefetch(&self.bounds, slot / BLOCK);
    }

    /// A lower bound on the earliest time, found without sorting.
    pub(crate) fn time_bound(&mut self) -> f64 {
        if self.is_scanned() {
            return self.scan().map_or(NEVER, |first| first.time);
        }
        self.front.first_time().min(self.least_bound)
    }

    /// Hears that times have been raised in place, so that none is before `time`.
    pub(crate) fn raise_bound(&mut self, time: f64) {
        self.least_bound = self.least_bound.max(time);
    }

    /// Takes everything before `end`, unordered. Until [`put_back`](Self::put_back), the caller
    /// must look at the slots themselves for new times before `end`.
    pub(crate) fn take_before(&mut self, layout: &Layout, end: f64) -> &[ClockEvent] {
        self.taken.clear();
        self.front.take_before(end, &mut self.taken);
        while self.least_bound < end {
            self.refill(layout, end);
            self.front.take_before(end, &mut self.taken);
        }
        drop_stale(&mut self.taken, &self.times);
        (self.taken_before, self.horizon) = (end, self.horizon.max(end));
        &self.taken
    }

    /// Ends what `take_before` began. The caller then sets again whatever it did not run.
    pub(crate) fn put_back(&mut self) {
        self.taken_before = 0.0;
    }

    /// Moves the horizon, to `at_least` if need be, so that a scan of the bounds serves enough events.
    #[inline(never)]
    fn refill(&mut self, layout: &Layout, at_least: f64) {
        let (slots, served) = (self.times.len(), self.entered - self.front.len());
        let target = (slots / 16).min(CACHED_FRONT).max(slots / 64).max(256);
        let start = self.least_bound;
        self.span = if self.span > 0.0 {
            (self.span * (target as f64 / served as f64).clamp(0.25, 4.0)).min(f64::MAX)
        } else {
            start / 16.0
        };
        let end = (start + self.span).max(start.next_up()).max(at_least);
        if self.front.len() == 0 {
            self.front.expect(start, end, target);
        }
        self.path.compiled(
            #[inline(always)]
            |path, queue| queue.move_horizon(path, layout, end.max(queue.horizon)),
            self,
        );
        self.entered = self.front.len();
        self.crowded = 2 * self.front.len() + 8 * target;
    }

    #[inline(always)]
    fn move_horizon(&mut self, path: Path, layout: &Layout, new: f64) {
        let (old, mut least) = (std::mem::replace(&mut self.horizon, new), NEVER);
        let stretches = self.times.chunks(BLOCKS_AT_A_TIME * BLOCK);
        for (k, (bounds, times)) in
            self.bounds.chunks_mut(BLOCKS_AT_A_TIME).zip(stretches).enumerate()
        {
            let (groups, blocks) = (bounds.as_chunks().0, times.as_chunks().0);
            let due = self.due_blocks.fill(
                groups.len(),
                #[inline(always)]
                |group| {
                    least = earlier(least, path.least_from(&groups[group], new));
                    (group * GROUP, path.before(&groups[group], new))
                },
            );
            let mut found = self.due_slots.fill(
                due.len(),
                #[inline(always)]
                |next| {
                    if let Some(&later) = due.get(next + BLOCKS_AHEAD) {
                        // A block need not start a line, and so may end in another.
                        let first = times.as_ptr().wrapping_add(later as usize * BLOCK);
                        prefetch_line(first);
                        prefetch_line(first.wrapping_add(BLOCK - 1));
                    }
                    let (block, times) = (due[next] as usize, &blocks[due[next] as usize]);
                    bounds[block] = path.least_from(times, new);
                    least = earlier(least, bounds[block]);
                    let first = (k * BLOCKS_AT_A_TIME + block) * BLOCK;
                    (first, path.before(times, new) & !path.before(times, old))
                },
            );
            for lane in &self.slots.lanes {
                let own;
                (own, found) =
                    found.split_at(found.partition_point(|&it| it < lane.slots.end as u32));
                for slot in own.iter().map(|&slot| slot as usize) {
                    self.front.push(self.slots.event_in(layout, lane, slot, self.times[slot]));
                }
            }
        }
        self.least_bound = least;
    }
}

/// Drops the entries whose slots have been set again.
#[inline]
fn drop_stale(events: &mut Vec<ClockEvent>, times: &[f64]) {
    // With no branch to guess, the loads of the times overlap.
    let (all, mut kept) = (events.as_mut_slice(), 0);
    for k in 0..all.len() {
        let event = all[k];
        all[kept] = event;
        kept += usize::from(times[event.slot as usize] == event.time);
    }
    events.truncate(kept);
}
