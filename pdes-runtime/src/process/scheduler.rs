//! Who waits for what on one host. It names none of a model's types.

use super::address::Handle;
use super::claim::{Claim, Demand, Stage, unlink};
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

impl Slot {
    /// `id` is its own.
    #[inline(always)]
    pub(super) fn set_alarm(
        &mut self,
        id: SlotId,
        alarm: Alarm,
        counters: &mut Counters,
        lines: &mut Lines,
    ) {
        let (Alarm { time, is_time_out, branch }, order) = (alarm, counters.next_order());
        (self.due, self.alarm, self.is_time_out, self.on_alarm) =
            (time, order, is_time_out, branch);
        let line = if is_time_out { TIME_OUTS } else { HOLDS };
        lines.push(line, Entry { key: time, order, subject: id.index() as u64 });
    }

    /// Gives the first of its claims that wait, for the caller to withdraw.
    #[inline(always)]
    fn stop_waiting(&mut self) -> Option<ClaimId> {
        (self.on_interrupt, self.awaits_mail) = (None, false);
        self.waits.take()
    }

    /// Whether it waits for nothing and has nothing, and nobody waits for it.
    #[inline(always)]
    pub(super) fn is_bare(&self) -> bool {
        self.alarm == 0
            && [self.waits, self.grants].iter().all(Option::is_none)
            && self.joiners.is_none()
            && self.mail[0].is_none()
            && matches!(self.prize, Prize::Nothing)
    }
}

/// Whether an entry among the holds or time-outs is live.
#[inline]
fn is_set(slots: &Slab<SlotId, Slot>, entry: &Entry) -> bool {
    slots.get(entry.id()).is_some_and(|slot| slot.alarm == entry.order)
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

impl Counters {
    #[inline(always)]
    pub(super) fn next_order(&mut self) -> u64 {
        self.order += 1;
        self.order
    }
}

/// What lasts only as long as an event.
#[derive(Clone, Default)]
pub(super) struct Running {
    pub(super) process: Option<SlotId>,
    /// Copies of what its slot says, which are quicker to read: its wait has ended, and it is killed.
    pub(super) is_woken: bool,
    pub(super) is_killed: bool,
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
        self.append_ready(id);
    }

    #[inline(always)]
    fn append_ready(&mut self, id: SlotId) {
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
    pub(super) fn set_alarm(&mut self, id: SlotId, alarm: Alarm) {
        self.slots[id].set_alarm(id, alarm, &mut self.counters, &mut self.lines);
    }

    /// Ends the first hold or time-out, if it is due and its order is at most `last`. Gives its
    /// process, for the caller to resume.
    #[inline(always)]
    pub(super) fn ring(&mut self, line: LineId, now: f64, last: u64) -> Option<SlotId> {
        let first = self.lines.head(line).first;
        if first.key > now || first.order > last {
            return None;
        }
        let slot = &mut self.slots[first.id()];
        (slot.ended, slot.alarm) = (Some(slot.on_alarm), 0);
        let claims = slot.stop_waiting();
        let slots = &self.slots;
        self.lines.pop(line, move |entry| is_set(slots, entry));
        if claims.is_some() {
            self.withdraw(first.id(), claims);
        }
        Some(first.id())
    }

    /// Ends a wait by one of its branches, and withdraws the others.
    #[inline(always)]
    pub(super) fn wake(&mut self, id: SlotId, branch: Branch) {
        let (is_running, slot) = (self.running.process == Some(id), &mut self.slots[id]);
        slot.ended = Some(branch);
        slot.is_queued |= !is_running;
        let claims = slot.stop_waiting();
        if claims.is_some() || slot.alarm != 0 {
            self.withdraw(id, claims);
        }
        if is_running {
            self.running.is_woken = true;
        } else {
            self.append_ready(id);
        }
    }

    /// Takes a process's alarm out of its line, and likewise its claims from `next` on.
    #[inline(never)]
    fn withdraw(&mut self, id: SlotId, mut next: Option<ClaimId>) {
        let slot = &mut self.slots[id];
        if std::mem::take(&mut slot.alarm) != 0 {
            let (line, slots) = (if slot.is_time_out { TIME_OUTS } else { HOLDS }, &self.slots);
            self.lines.withdraw(line, |entry| is_set(slots, entry));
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

    /// Puts the running process in a line. Returns whether it is the first there.
    #[inline(always)]
    pub(super) fn line_up(
        &mut self,
        line: LineId,
        branch: Branch,
        now: f64,
        demand: Demand,
    ) -> bool {
        let (owner, order) = (self.current(), self.counters.next_order());
        let (Demand { amount, priority, parcel }, waits) = (demand, &mut self.slots[owner].waits);
        let (since, stage, next) = (now, Stage::Waiting, *waits);
        let units = amount as u16;
        let claim = Claim {
            order,
            amount,
            units,
            priority,
            since,
            owner,
            line,
            parcel,
            next,
            branch,
            stage,
        };
        let id = self.claims.insert(claim);
        *waits = Some(id);
        self.lines.push(line, Entry { key: 0.0 - priority, order, subject: id.index() as u64 })
    }

    /// The first claim in a line.
    #[inline(always)]
    pub(super) fn first(&self, line: LineId) -> Option<(ClaimId, &Claim)> {
        self.lines.first(line).map(|entry| (entry.id(), &self.claims[entry.id()]))
    }

    /// Ends the wait of a claim's owner by that claim, which is then gone.
    pub(super) fn satisfy(&mut self, id: ClaimId, prize: Prize) {
        let Claim { owner, branch, .. } = self.claims[id];
        self.slots[owner].prize = prize;
        self.wake(owner, branch);
    }

    /// The same for the first claim in its line, which lives on among a resource's `holders`.
    #[inline(always)]
    pub(super) fn grant(&mut self, id: ClaimId, holders: LineId, stage: Stage) {
        // Of equal holders, the last to be served is the first to be pre-empted.
        let (order, claim) = (!self.counters.next_order(), &mut self.claims[id]);
        let Claim { owner, line, units, priority, branch, next, .. } = *claim;
        let slot = &mut self.slots[owner];
        (claim.next, claim.order, claim.line, claim.stage) =
            (slot.grants.replace(id), order, holders, stage);
        slot.prize = Prize::Grant(id);
        unlink(&mut self.claims, &mut slot.waits, id, next);
        let claims = &self.claims;
        self.lines.pop(line, move |entry| Self::claim_of(claims, entry).is_some());
        self.counters.is_stirred = true;
        self.lines.head_mut(holders).units += u32::from(units);
        if stage == Stage::AtRisk {
            self.put_at_risk(holders, Entry { key: priority, order, subject: id.index() as u64 });
        }
        self.wake(owner, branch);
    }

    #[inline(never)]
    fn put_at_risk(&mut self, holders: LineId, entry: Entry) {
        self.lines.push(holders, entry);
    }

    /// Takes a granted claim's units back.
    #[inline(always)]
    fn vacate(&mut self, line: LineId, units: u16, stage: Stage) {
        if stage != Stage::Preempted {
            self.lines.head_mut(line).units -= u32::from(units);
            self.counters.is_stirred = true;
        }
        if stage == Stage::AtRisk {
            self.leave(line);
        }
    }

    /// Ends a granted claim, whether it has been pre-empted or not.
    #[inline(always)]
    pub(super) fn release(&mut self, id: ClaimId) {
        let Claim { owner, line, units, next, stage, .. } = self.claims.remove(id);
        let slot = &mut self.slots[owner];
        unlink(&mut self.claims, &mut slot.grants, id, next);
        if slot.is_preempted {
            self.slots[owner].is_preempted = self.lost_grant(owner).is_some();
        }
        self.vacate(line, units, stage);
    }

    /// A grant that has been pre-empted, of which its owner has not been told.
    pub(super) fn lost_grant(&self, owner: SlotId) -> Option<ClaimId> {
        std::iter::successors(self.slots[owner].grants, |&id| self.claims[id].next)
            .find(|&id| self.claims[id].stage == Stage::Preempted)
    }

    pub(super) fn preempt(&mut self, id: ClaimId) {
        let Claim { owner, line, units, stage, .. } = self.claims[id];
        self.claims[id].stage = Stage::Preempted;
        self.vacate(line, units, stage);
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
        if is_running {
            self.running.is_killed = true;
        } else {
            self.retire(id);
        }
        !is_running && !self.slots[id].is_queued
    }

    /// Takes a process out of every line, releases what it holds, and wakes those that joined it.
    pub(super) fn retire(&mut self, id: SlotId) {
        let claims = self.slots[id].stop_waiting();
        self.withdraw(id, claims);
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
