//! The handlers that run a host's processes.
//!
//! In one event, until none of these applies: those that are ready run in the order in which they
//! became so; then those whose conditions hold; then the next whose hold has ended. Time-outs come
//! last, in an event of their own.

use super::facility::{Service, settle};
use super::host::{Host, Post};
use super::scheduler::{HOLDS, Scheduler, TIME_OUTS};
use super::slab::{LineId, SlotId};
use super::table::conditions;
use super::waits::Route;
use crate::model::contract::HandledBy;
use crate::program::effects::Breach;
use crate::program::{Scope, When, panics};
use smallvec::SmallVec;

/// How many waits in a row may end at one instant, on a host that has had so many processes at once.
#[inline]
pub(super) fn longest_chain(processes: usize) -> usize {
    1_000_000 + 16 * processes
}

/// The handler of the timer for holds.
#[inline]
pub fn run_processes<K: Host>(host: &mut K, scope: &mut Scope<'_, K::Model>) {
    Runner::attend(host, scope, None, false);
}

/// The handler of the timer for time-outs.
#[inline]
pub fn time_out_processes<K: Host>(host: &mut K, scope: &mut Scope<'_, K::Model>) {
    Runner::attend(host, scope, None, true);
}

/// The handler of what is sent to processes, and of those that travel.
#[inline]
pub fn deliver<K: Host>(
    host: &mut K,
    scope: &mut Scope<'_, K::Model>,
    post: Post<K::Frame, K::Mail>,
) {
    Runner::attend(host, scope, Some(post), false);
}

/// All that the process behind a [`Ticket`](super::Ticket) does.
pub fn deliver_scheduled<K: Host, T: HandledBy<K>>(scope: &mut Scope<'_, K::Model>, message: T) {
    let message = message.addressed(scope.sight.model(), scope.sight.id);
    scope.schedule(When::After(0.0), message);
}

struct Runner<'r, 'a, K: Host> {
    host: &'r mut K,
    scope: &'r mut Scope<'a, K::Model>,
    /// The name of the process that is running, or last ran.
    name: &'static str,
    /// Holds that begin in this event have greater orders, and end in a later one.
    last_order: u64,
    /// How many more times those that are ready may make others so.
    rounds_left: usize,
}

impl<'r, 'a, K: Host> Runner<'r, 'a, K> {
    #[inline(always)]
    fn attend(
        host: &'r mut K,
        scope: &'r mut Scope<'a, K::Model>,
        post: Option<Post<K::Frame, K::Mail>>,
        ends_waits: bool,
    ) {
        let scheduler = scope.scheduler();
        let (last_order, rounds_left) =
            (scheduler.counters.order, longest_chain(scheduler.slots.peak()));
        let mut runner = Self { host, scope, name: "", last_order, rounds_left };
        if let Err(panic) = panics::catch(|| runner.run(post, ends_waits)) {
            runner.scope.effects.refuse(Breach::Panic(panic));
        }
        if runner.has_failed() {
            runner.name_culprit();
        }
        runner.scope.scheduler().running.has_run = true;
    }

    #[inline(always)]
    fn has_failed(&mut self) -> bool {
        self.scope.effects.breach.is_some() || self.scope.scheduler().running.fault.is_some()
    }

    #[inline(always)]
    fn goes_on(&mut self) -> bool {
        !self.scope.is_over() && self.scope.scheduler().running.fault.is_none()
    }

    #[cold]
    fn name_culprit(&mut self) {
        let breach = self.scope.effects.breach.take().map(|breach| breach.to_string());
        let table = self.scope.hosting().typed::<K>();
        let running = std::mem::take(&mut table.scheduler.running);
        let (culprit, cause) =
            running.fault.map_or_else(|| (running.process, breach.unwrap_or_default()), |it| *it);
        let named = culprit.and_then(|id| {
            let frame = table.contents.frames.get(id)?.as_ref();
            let name = frame.map_or(self.name, |frame| K::describe(frame).0);
            Some(format!("process `{name}` #{}: {cause}", table.scheduler.slots[id].number))
        });
        self.scope.effects.refuse(Breach::Process(named.unwrap_or(cause)));
    }

    #[inline(always)]
    fn run(&mut self, post: Option<Post<K::Frame, K::Mail>>, ends_waits: bool) {
        self.settle();
        if let Some(post) = post {
            self.run_ready();
            self.receive(post);
        }
        let (now, last) = (self.scope.now(), self.last_order);
        loop {
            self.run_ready();
            if !self.goes_on() {
                return;
            }
            if self.test_conditions() {
                continue;
            }
            let scheduler = self.scope.scheduler();
            let holds_are_over =
                |it: &Scheduler| it.lines.first(HOLDS).is_none_or(|it| it.key > now);
            if !(scheduler.ring(HOLDS, now, last)
                || (ends_waits
                    && holds_are_over(scheduler)
                    && scheduler.ring(TIME_OUTS, now, last)))
            {
                return;
            }
            // It may have left the head of a line.
            self.settle();
        }
    }

    #[inline(always)]
    fn settle(&mut self) {
        let Scope { now, effects, hosting: Some(hosting), .. } = self.scope else { return };
        let (scheduler, terms) = (&mut *hosting.scheduler, &mut effects.terms);
        settle(self.host, &mut Service { scheduler, now: *now, terms });
    }

    fn receive(&mut self, post: Post<K::Frame, K::Mail>) {
        let mut table = self.scope.hosting().typed::<K>();
        match post {
            Post::Traveller { frame, mail, signals } => {
                let id = table.admit(frame).slot;
                mail.into_iter().for_each(|mail| table.push_mail(id, mail));
                table.scheduler.slots[id].signals = signals;
                table.scheduler.wake(id, 0);
            }
            Post::Letter(to, mail) => {
                let Some(id) = table.scheduler.find(to) else { return };
                table.push_mail(id, mail);
                if table.scheduler.slots[id].awaits_mail && self.goes_on() {
                    self.resume(id);
                }
            }
            Post::Interrupt(to) => {
                table.scheduler.find(to).inspect(|&id| table.scheduler.interrupt(id));
            }
            Post::Kill(to) => drop(table.scheduler.find(to).inspect(|&id| table.kill(id))),
        }
        self.settle();
    }

    #[inline]
    fn run_ready(&mut self) {
        let mut last_of_round = self.scope.scheduler().last_ready();
        while self.goes_on()
            && let Some(id) = self.scope.scheduler().pop_ready()
        {
            self.resume(id);
            if Some(id) == last_of_round {
                last_of_round = self.scope.scheduler().last_ready();
                last_of_round.inspect(|&next| self.count_round(next));
            }
        }
    }

    #[inline]
    fn count_round(&mut self, culprit: SlotId) {
        self.rounds_left = self.rounds_left.saturating_sub(1);
        if self.rounds_left == 0 {
            let cause =
                "it and others wake each other at one instant, without end; give the loop a delay";
            self.scope.scheduler().fail(Some(culprit), cause.to_owned());
        }
    }

    /// Runs those whose conditions hold. Returns whether there were any.
    #[inline(always)]
    fn test_conditions(&mut self) -> bool {
        conditions::<K>().fold(false, |any, (line, is_common)| {
            any | if is_common { self.test_first(line) } else { self.test_each(line) }
        })
    }

    fn test_first(&mut self, line: LineId) -> bool {
        let first = self.scope.scheduler().first(line).map(|(_, claim)| claim.owner);
        first.is_some_and(|id| self.test(id).inspect(|&id| self.count_round(id)).is_some())
    }

    fn test_each(&mut self, line: LineId) -> bool {
        let mut entries =
            SmallVec::<[_; 32]>::from_slice(self.scope.scheduler().lines.entries(line));
        entries.sort_unstable_by_key(|entry| entry.order);
        let mut last = None;
        for entry in entries {
            let owner =
                Scheduler::claim_of(&self.scope.scheduler().claims, &entry).map(|it| it.owner);
            last = owner.and_then(|id| self.test(id)).or(last);
        }
        last.inspect(|&id| self.count_round(id)).is_some()
    }

    /// Lets a waiting process test its conditions. Gives it back if it went on.
    fn test(&mut self, id: SlotId) -> Option<SlotId> {
        if !self.goes_on() {
            return None;
        }
        self.resume(id);
        let went_on = self.scope.scheduler().running.waits > 0;
        self.run_ready();
        went_on.then_some(id)
    }

    /// Runs a process until it waits, travels or ends. After a mistake it stays the running one.
    fn resume(&mut self, id: SlotId) {
        let mut table = self.scope.hosting().typed::<K>();
        if table.scheduler.slots[id].is_killed {
            return table.remove(id);
        }
        let Some(frame) = table.contents.frames[id].take() else { return };
        (table.scheduler.running.process, table.scheduler.running.waits) = (Some(id), 0);
        self.name = K::describe(&frame).0;
        let frame = self.host.resume(frame, self.scope);
        let table = self.scope.hosting().typed::<K>();
        let departure = table.scheduler.running.departure.take();
        match frame.filter(|_| !table.scheduler.slots[id].is_killed) {
            Some(frame) if departure.is_none() => table.contents.frames[id] = Some(frame),
            frame => self.dismiss(id, frame.zip(departure)),
        }
        if !self.has_failed() {
            self.scope.scheduler().running.process = None;
            self.settle();
        }
    }

    /// Removes the running process, which has ended or sets out.
    #[inline]
    fn dismiss(&mut self, id: SlotId, journey: Option<(K::Frame, Route)>) {
        self.settle();
        if let Some((frame, Route { to, edge, delay })) = journey {
            let (mut table, mut mail) = (self.scope.hosting().typed::<K>(), Vec::new());
            table.drain_mail(id, |letter| mail.push(letter));
            let (mail, signals) = (mail.into(), table.scheduler.slots[id].signals);
            let post =
                K::post(self.scope.sight.model(), to, Post::Traveller { frame, mail, signals });
            match edge {
                Some(edge) => self.scope.send_along(edge, When::After(delay), post),
                None => self.scope.send_to(to, When::After(delay), post),
            }
        }
        if !self.has_failed() {
            let mut table = self.scope.hosting().typed::<K>();
            table.scheduler.retire(id);
            table.remove(id);
        }
    }
}
