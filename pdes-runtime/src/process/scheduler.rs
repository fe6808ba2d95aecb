//! Who waits for what on one host. It names none of a model's types.

use super::address::Handle;
use super::keyed::Timers;
use super::lines::{Entry, Lines};
use super::slab::{ClaimId, Id, LetterId, LineId, ParcelId, Slab, SlotId};
use crate::program::Tracking;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The processes that wait for the end of a hold.
pub(super) const HOLDS: LineId = LineId::new(0);
/// Those that will give up a wait.
pub(super) const TIME_OUTS: LineId = LineId::new(1);

/// The line for the entry at `index` of [`Host::LINES`](super::host::Host::LINES).
pub(super) const fn fixed_line(index: usize) -> LineId {
    LineId::new(2 + index)
}

/// One of the ways in which a wait can end, counted from the left.
pub(super) type Branch = u8;

/// An item of a store, serialized, while it is neither in the store nor in a process's hands.
pub(super) type Parcel = SmallVec<[u8; 16]>;

/// What comes with the end of a wait.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Prize {
    Nothing,
    Grant(ClaimId),
    Letter(LetterId),
    Item(ParcelId),
}

/// One process, apart from its locals.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Slot {
    /// Its number among all that the host has had.
    pub(super) number: u64,
    /// The order of its entry among the holds or time-outs, or 0.
    alarm: u64,
    /// When its wait ends by itself.
    pub(super) due: f64,
    /// The next that is ready to run.
    next: Option<SlotId>,
    /// The first of its claims that wait in a line, and the first that it has been granted.
    waits: Option<ClaimId>,
    grants: Option<ClaimId>,
    /// The oldest and the newest of its unread letters.
    pub(super) mail: [Option<LetterId>; 2],
    /// The line of those that wait for its end.
    pub(super) joiners: Option<LineId>,
    pub(super) prize: Prize,
    /// Interrupts that it has not yet been told of.
    pub(super) signals: u32,
    /// The branch by which its wait has ended.
    pub(super) ended: Option<Branch>,
    /// The branch that an interrupt takes.
    pub(super) on_interrupt: Option<Branch>,
    on_alarm: Branch,
    is_time_out: bool,
    pub(super) awaits_mail: bool,
    /// It has lost a grant, and not been told.
    pub(super) is_preempted: bool,
    is_queued: bool,
    pub(super) is_killed: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    Waiting,
    Granted,
    /// Granted, and in the line of those that can be pre-empted.
    AtRisk,
    Preempted,
}

/// A process's place in a line, and then what it holds of a resource.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Claim {
    pub(super) order: u64,
    pub(super) amount: f64,
    pub(super) priority: f64,
    pub(super) since: f64,
    pub(super) owner: SlotId,
    pub(super) line: LineId,
    /// The item that it would put in a store.
    pub(super) parcel: Option<ParcelId>,
    /// The owner's next claim, among those that wait or those that do not.
    next: Option<ClaimId>,
    branch: Branch,
    pub(super) stage: Stage,
}

/// What a process asks for as it joins a line.
#[derive(Default)]
pub(super) struct Demand {
    pub(super) amount: f64,
    pub(super) priority: f64,
    pub(super) parcel: Option<ParcelId>,
}

/// When a wait ends by itself.
#[derive(Clone, Copy)]
pub(super) struct Alarm {
    pub(super) time: f64,
    pub(super) is_time_out: bool,
    pub(super) branch: Branch,
}

impl Alarm {
    pub(super) const NEVER: Self = Self { time: f64::INFINITY, is_time_out: true, branch: 0 };
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Counters {
    births: u64,
    /// The last order given to an entry.
    pub(super) order: u64,
    /// The first and the last process that is ready to run.
    ready: Option<[SlotId; 2]>,
    /// A line has changed since the host's resources last looked.
    pub(super) is_stirred: bool,
}

/// What lasts only as long as an event.
#[derive(Clone, Default)]
pub(super) struct Running {
    pub(super) process: Option<SlotId>,
    /// The waits that it has ended since it was resumed.
    pub(super) waits: usize,
    /// Every process that could run has.
    pub(super) has_run: bool,
    /// Where it travels, and when it arrives.
    pub(super) departure: Option<super::waits::Route>,
    /// The first mistake, and the process that made it.
    pub(super) fault: Option<Box<(Option<SlotId>, String)>>,
}

/// The processes of one host, and its keyed timers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Scheduler {
    pub(super) slots: Slab<SlotId, Slot>,
    pub(super) claims: Slab<ClaimId, Claim>,
    pub(super) parcels: Slab<ParcelId, Parcel>,
    pub(super) lines: Lines,
    pub(super) timers: Timers,
    pub(super) counters: Counters,
    #[serde(skip)]
    pub(super) running: Running,
}

impl Scheduler {
    pub(super) fn new(fixed_lines: usize) -> Self {
        Self { lines: Lines::new(fixed_line(fixed_lines).index()), ..Self::default() }
    }

    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        self.slots.track(&mut saved.slots, tracking);
        self.claims.track(&mut saved.claims, tracking);
        self.parcels.track(&mut saved.parcels, tracking);
        self.lines.track(&mut saved.lines, tracking);
        self.timers.track(&mut saved.timers, tracking);
        match tracking {
            Tracking::Begin => saved.counters = self.counters,
            Tracking::End => self.running = Running::default(),
            Tracking::Undo => self.counters = saved.counters,
        }
    }

    /// Notes a mistake of `culprit`, which ends the run.
    #[cold]
    pub(super) fn fail(&mut self, culprit: Option<SlotId>, cause: String) {
        self.running.fault.get_or_insert(Box::new((culprit, cause)));
    }

    /// Notes a mistake of the process or the handler that is running.
    #[cold]
    pub(super) fn refuse(&mut self, cause: impl Into<String>) {
        self.fail(self.running.process, cause.into());
    }

    #[inline]
    pub(super) fn current(&self) -> SlotId {
        self.running.process.expect("only a process waits")
    }

    #[inline]
    pub(super) fn next_order(&mut self) -> u64 {
        self.counters.order += 1;
        self.counters.order
    }

    /// A process that neither waits nor is ready.
    #[inline(always)]
    pub(super) fn admit(&mut self) -> Handle {
        self.counters.births += 1;
        let number = self.counters.births;
        let slot = self.slots.insert(Slot {
            number,
            alarm: 0,
            due: f64::INFINITY,
            next: None,
            waits: None,
            grants: None,
            mail: [None; 2],
            joiners: None,
            prize: Prize::Nothing,
            signals: 0,
            ended: None,
            on_interrupt: None,
            on_alarm: 0,
            is_time_out: false,
            awaits_mail: false,
            is_preempted: false,
            is_queued: false,
            is_killed: false,
        });
        Handle { slot, number }
    }

    /// The slot of a process that is alive.
    #[inline]
    pub(super) fn find(&self, handle: Handle) -> Option<SlotId> {
        let slot = self.slots.get(handle.slot)?;
        (slot.number == handle.number && !slot.is_killed).then_some(handle.slot)
    }

    #[inline(always)]
    pub(super) fn make_ready(&mut self, id: SlotId) {
        self.slots[id].is_queued = true;
        match &mut self.counters.ready {
            Some([_, last]) => self.slots[std::mem::replace(last, id)].next = Some(id),
            none => *none = Some([id, id]),
        }
    }

    #[inline]
    pub(super) fn has_ready(&self) -> bool {
        self.counters.ready.is_some()
    }

    #[inline]
    pub(super) fn last_ready(&self) -> Option<SlotId> {
        self.counters.ready.map(|[_, last]| last)
    }

    #[inline(always)]
    pub(super) fn pop_ready(&mut self) -> Option<SlotId> {
        let [first, last] = self.counters.ready?;
        let slot = &mut self.slots[first];
        slot.is_queued = false;
        self.counters.ready = slot.next.take().map(|next| [next, last]);
        Some(first)
    }

    #[inline(always)]
    pub(super) fn set_alarm(&mut self, id: SlotId, Alarm { time, is_time_out, branch }: Alarm) {
        let order = self.next_order();
        let slot = &mut self.slots[id];
        (slot.due, slot.alarm, slot.is_time_out) = (time, order, is_time_out);
        slot.on_alarm = branch;
        let line = if is_time_out { TIME_OUTS } else { HOLDS };
        self.lines.push(line, Entry { key: time, order, subject: id.index() as u64 });
    }

    /// Ends the first hold or time-out, if it is due and its order is at most `last`.
    #[inline]
    pub(super) fn ring(&mut self, line: LineId, now: f64, last: u64) -> bool {
        let due = self.lines.first(line).filter(|first| first.key <= now && first.order <= last);
        due.inspect(|first| self.wake(first.id(), self.slots[first.id()].on_alarm)).is_some()
    }

    /// Ends a wait by one of its branches, and withdraws the others.
    pub(super) fn wake(&mut self, id: SlotId, branch: Branch) {
        self.withdraw(id);
        self.slots[id].ended = Some(branch);
        if self.running.process != Some(id) {
            self.make_ready(id);
        }
    }

    #[inline(always)]
    fn withdraw(&mut self, id: SlotId) {
        let slot = &mut self.slots[id];
        (slot.on_interrupt, slot.awaits_mail) = (None, false);
        let mut next = slot.waits.take();
        if std::mem::take(&mut slot.alarm) != 0 {
            let (line, slots) = (if slot.is_time_out { TIME_OUTS } else { HOLDS }, &self.slots);
            self.lines.withdraw(line, |it| slots.get(it.id()).is_some_and(|s| s.alarm == it.order));
        }
        while let Some(claim) = next {
            let claim = self.claims.remove(claim);
            claim.parcel.map(|parcel| self.parcels.remove(parcel));
            self.leave(claim.line);
            next = claim.next;
        }
    }

    /// Notes that a claim has left a line.
    fn leave(&mut self, line: LineId) {
        let claims = &self.claims;
        self.lines.withdraw(line, |entry| Self::claim_of(claims, entry).is_some());
        self.counters.is_stirred = true;
    }

    /// The claim of an entry that is live.
    #[inline]
    pub(super) fn claim_of<'a>(
        claims: &'a Slab<ClaimId, Claim>,
        entry: &Entry,
    ) -> Option<&'a Claim> {
        claims.get(entry.id()).filter(|it| it.order == entry.order && it.stage != Stage::Preempted)
    }

    /// Puts the running process in a line.
    #[inline]
    pub(super) fn line_up(&mut self, line: LineId, branch: Branch, now: f64, demand: Demand) {
        let (owner, order) = (self.current(), self.next_order());
        let (Demand { amount, priority, parcel }, next) = (demand, self.slots[owner].waits);
        let (since, stage) = (now, Stage::Waiting);
        let claim =
            Claim { order, amount, priority, since, owner, line, parcel, next, branch, stage };
        let id = self.claims.insert(claim);
        self.slots[owner].waits = Some(id);
        self.lines.push(line, Entry { key: 0.0 - priority, order, subject: id.index() as u64 });
    }

    /// The first claim in a line.
    #[inline]
    pub(super) fn first(&self, line: LineId) -> Option<(ClaimId, &Claim)> {
        self.lines.first(line).map(|entry| (entry.id(), &self.claims[entry.id()]))
    }

    /// Ends the wait of a claim's owner by that claim, which is then gone.
    #[inline]
    pub(super) fn satisfy(&mut self, id: ClaimId, prize: Prize) {
        let Claim { owner, branch, .. } = self.claims[id];
        self.slots[owner].prize = prize;
        self.wake(owner, branch);
    }

    /// The same, but the claim lives on among a resource's `holders`.
    #[inline]
    pub(super) fn grant(&mut self, id: ClaimId, holders: LineId, stage: Stage) {
        let Claim { owner, line, amount, priority, branch, .. } = self.claims[id];
        self.unlink(owner, id, |slot| &mut slot.waits);
        // Of equal holders, the last to be served is the first to be pre-empted.
        let order = !self.next_order();
        let slot = &mut self.slots[owner];
        slot.prize = Prize::Grant(id);
        let (next, claim) = (slot.grants.replace(id), &mut self.claims[id]);
        (claim.next, claim.order, claim.line, claim.stage) = (next, order, holders, stage);
        self.leave(line);
        self.lines.totals_mut(holders).units += amount as u32;
        if stage == Stage::AtRisk {
            self.lines.push(holders, Entry { key: priority, order, subject: id.index() as u64 });
        }
        self.wake(owner, branch);
    }

    #[inline(always)]
    fn unlink(&mut self, owner: SlotId, id: ClaimId, list: fn(&mut Slot) -> &mut Option<ClaimId>) {
        let (after, first) = (self.claims[id].next, list(&mut self.slots[owner]));
        let Some(mut before) = first.filter(|&first| first != id) else { return *first = after };
        while let Some(next) = self.claims[before].next.filter(|&next| next != id) {
            before = next;
        }
        self.claims[before].next = after;
    }

    /// Takes a granted claim's units back.
    #[inline]
    fn vacate(&mut self, id: ClaimId) {
        let claim = &mut self.claims[id];
        let stage = std::mem::replace(&mut claim.stage, Stage::Preempted);
        let Claim { line, amount, .. } = *claim;
        if stage != Stage::Preempted {
            self.lines.totals_mut(line).units -= amount as u32;
            self.counters.is_stirred = true;
        }
        if stage == Stage::AtRisk {
            self.leave(line);
        }
    }

    /// Ends a granted claim, whether it has been pre-empted or not.
    #[inline]
    pub(super) fn release(&mut self, id: ClaimId) {
        let owner = self.claims[id].owner;
        self.vacate(id);
        self.unlink(owner, id, |slot| &mut slot.grants);
        self.claims.remove(id);
        if self.slots[owner].is_preempted {
            self.slots[owner].is_preempted = self.lost_grant(owner).is_some();
        }
    }

    /// A grant that has been pre-empted, of which its owner has not been told.
    pub(super) fn lost_grant(&self, owner: SlotId) -> Option<ClaimId> {
        std::iter::successors(self.slots[owner].grants, |&id| self.claims[id].next)
            .find(|&id| self.claims[id].stage == Stage::Preempted)
    }

    pub(super) fn preempt(&mut self, id: ClaimId) {
        let owner = self.claims[id].owner;
        self.vacate(id);
        let slot = &mut self.slots[owner];
        slot.is_preempted = true;
        match slot.on_interrupt {
            Some(branch) => self.wake(owner, branch),
            None if slot.ended.is_some() || self.running.process == Some(owner) => {}
            None => self.refuse_deafness(owner),
        }
    }

    #[cold]
    pub(super) fn refuse_deafness(&mut self, id: SlotId) {
        let cause = "it is pre-empted, but its wait cannot be interrupted; add `.interruptible()`";
        self.fail(Some(id), cause.to_owned());
    }

    pub(super) fn interrupt(&mut self, id: SlotId) {
        let slot = &mut self.slots[id];
        slot.signals = slot.signals.saturating_add(1);
        if let Some(branch) = slot.on_interrupt {
            self.wake(id, branch);
        }
    }

    /// Marks a process as killed. Returns whether it can be removed at once; if not, it is when it
    /// next waits or has its turn.
    pub(super) fn kill(&mut self, id: SlotId) -> bool {
        self.slots[id].is_killed = true;
        let is_running = self.running.process == Some(id);
        if !is_running {
            self.retire(id);
        }
        !is_running && !self.slots[id].is_queued
    }

    /// Takes a process out of every line, releases what it holds, and wakes those that joined it.
    #[inline]
    pub(super) fn retire(&mut self, id: SlotId) {
        self.withdraw(id);
        while let Some(claim) = self.slots[id].grants {
            self.release(claim);
        }
        let slot = &mut self.slots[id];
        if let Prize::Item(parcel) = std::mem::replace(&mut slot.prize, Prize::Nothing) {
            self.parcels.remove(parcel);
        }
        if let Some(line) = slot.joiners.take() {
            while let Some((claim, _)) = self.first(line) {
                self.satisfy(claim, Prize::Nothing);
            }
            self.lines.close(line);
        }
    }
}
