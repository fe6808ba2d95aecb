//! The handlers that run a host's processes.
//!
//! In one event, until none of these applies: those that are ready run in the order in which they
//! became so; then those whose conditions hold; then the next whose hold has ended. Time-outs come
//! last, in an event of their own.

use super::facility::{Service, settle};
use super::host::{Host, Post};
use super::scheduler::{HOLDS, Scheduler, TIME_OUTS};
use super::slab::{LineId, SlotId};
use super::table::{conditions, timed_lines};
use super::waits::Route;
use crate::model::contract::HandledBy;
use crate::program::effects::Breach;
use crate::program::{Scope, When, panics};
use smallvec::SmallVec;

/// The handler that ends holds. It is the first that has the declarations of a kind's processes.
pub(crate) const RUNNER: &str = "run_processes";

/// How many waits in a row may end at one instant, on a host that has had so many processes at once.
#[inline]
pub(super) fn longest_chain(processes: usize) -> usize {
    1_000_000 + 16 * processes
}

/// The handler of the timer for holds.
#[inline]
pub fn run_processes<K: Host>(host: &mut K, scope: &mut Scope<'_, K::Model>) {
    Runner::attend(host, scope, Cause::Hold);
}

/// The handler of the timer for time-outs.
#[inline]
pub fn time_out_processes<K: Host>(host: &mut K, scope: &mut Scope<'_, K::Model>) {
    Runner::attend(host, scope, Cause::TimeOut);
}

/// The handler of what is sent to processes, and of those that travel.
#[inline]
pub fn deliver<K: Host>(
    host: &mut K,
    scope: &mut Scope<'_, K::Model>,
    post: Post<K::Frame, K::Mail>,
) {
    Runner::attend(host, scope, Cause::Post(&mut Some(post)));
}

/// All that the process behind a [`Ticket`](super::Ticket) does.
pub fn deliver_scheduled<K: Host, T: HandledBy<K>>(scope: &mut Scope<'_, K::Model>, message: T) {
    let message = message.addressed(scope.sight.model(), scope.sight.id);
    scope.schedule(When::After(0.0), message);
}

/// What an event is for.
enum Cause<'p, K: Host> {
    Hold,
    TimeOut,
    /// It is taken when those that were ready have run.
    Post(&'p mut Option<Post<K::Frame, K::Mail>>),
}

struct Runner<'r, 'a, K: Host> {
    host: &'r mut K,
    scope: &'r mut Scope<'a, K::Model>,
    /// The name of the process that is running, or last ran.
    name: &'r mut &'static str,
    /// How many more times those that are ready may make others so.
    rounds_left: usize,
}

impl<'r, 'a, K: Host> Runner<'r, 'a, K> {
    #[inline(always)]
    fn attend(host: &'r mut K, scope: &'r mut Scope<'a, K::Model>, cause: Cause<'_, K>) {
        let mut name = "";
        if let Err(panic) = panics::catch(|| Runner::run(host, scope, &mut name, cause)) {
            scope.effects.refuse(Breach::Panic(panic));
        }
        let mut runner = Runner { host, scope, name: &mut name, rounds_left: 0 };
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
            let name = frame.map_or(*self.name, |frame| K::describe(frame).0);
            Some(format!("process `{name}` #{}: {cause}", table.scheduler.slots[id].number))
        });
        self.scope.effects.refuse(Breach::Process(named.unwrap_or(cause)));
    }

    /// Runs the event, and any that follow it in a burst.
    #[inline(never)]
    fn run(
        host: &'r mut K,
        scope: &'r mut Scope<'a, K::Model>,
        name: &'r mut &'static str,
        mut cause: Cause<'_, K>,
    ) {
        let mut runner = Self { host, scope, name, rounds_left: 0 };
        runner.settle();
        let (mut last_order, mut last_of_round) = (runner.begin_event(), None);
        while runner.goes_on() {
            let id = if let Some(id) = runner.next_ready(&mut last_of_round) {
                id
            } else if let Cause::Post(post) = &mut cause
                && let Some(post) = post.take()
            {
                let Some(id) = runner.receive(post) else { continue };
                id
            } else if runner.test_conditions()
                || (conditions::<K>().count() > 0 && !runner.goes_on())
            {
                continue;
            } else {
                let (now, scheduler) = (runner.scope.now(), runner.scope.scheduler());
                let line = match cause {
                    _ if scheduler.lines.head(HOLDS).first.key <= now => HOLDS,
                    Cause::TimeOut => TIME_OUTS,
                    Cause::Hold if runner.pass_to_next_hold() => {
                        last_order = runner.begin_event();
                        HOLDS
                    }
                    _ => return,
                };
                let Some(id) = runner.ring(line, last_order) else { return };
                id
            };
            runner.resume(id);
        }
    }

    /// Returns the last order so far. Holds that begin in this event have greater ones, and end in a
    /// later event.
    #[inline(always)]
    fn begin_event(&mut self) -> u64 {
        let scheduler = self.scope.scheduler();
        self.rounds_left = longest_chain(scheduler.slots.peak());
        scheduler.counters.order
    }

    /// Goes on to the event in which the next hold ends, if nothing else can come first.
    #[inline(always)]
    fn pass_to_next_hold(&mut self) -> bool {
        let lines = &self.scope.scheduler().lines;
        let time = lines.head(HOLDS).first.key;
        timed_lines::<K>().skip(1).all(|(line, _)| time < lines.head(line).first.key)
            && self.scope.pass_to(time)
    }

    /// Ends the first wait in a line of times, if it is due. Gives its process, to resume.
    #[inline(always)]
    fn ring(&mut self, line: LineId, last_order: u64) -> Option<SlotId> {
        let (now, scheduler) = (self.scope.now(), self.scope.scheduler());
        let id = scheduler.ring(line, now, last_order)?;
        // It may have left the head of a line.
        if scheduler.counters.is_stirred {
            self.settle();
            return self.goes_on().then_some(id);
        }
        Some(id)
    }

    #[inline(always)]
    fn settle(&mut self) {
        let Scope { now, effects, hosting: Some(hosting), .. } = self.scope else { return };
        let (scheduler, terms) = (&mut *hosting.scheduler, &mut effects.terms);
        settle(self.host, &mut Service { scheduler, now: *now, terms });
    }

    /// Gives a process that should look at its mail.
    #[inline(always)]
    fn receive(&mut self, post: Post<K::Frame, K::Mail>) -> Option<SlotId> {
        let reader = Self::take_post(self.scope, post);
        self.settle();
        reader
    }

    #[inline(never)]
    fn take_post(scope: &mut Scope<'_, K::Model>, post: Post<K::Frame, K::Mail>) -> Option<SlotId> {
        let mut table = scope.hosting().typed::<K>();
        match post {
            Post::Traveller { frame, mail, signals } => {
                let id = table.admit(frame).slot;
                mail.into_iter().for_each(|mail| table.push_mail(id, mail));
                table.scheduler.slots[id].signals = signals;
                table.scheduler.wake(id, 0);
            }
            Post::Letter(to, mail) => {
                let id = table.scheduler.find(to)?;
                table.push_mail(id, mail);
                return table.scheduler.slots[id].awaits_mail.then_some(id);
            }
            Post::Interrupt(to) => {
                table.scheduler.find(to).inspect(|&id| table.scheduler.interrupt(id));
            }
            Post::Kill(to) => drop(table.scheduler.find(to).inspect(|&id| table.kill(id))),
        }
        None
    }

    /// Takes the next that is ready. A round is those that were ready when it began.
    #[inline(always)]
    fn next_ready(&mut self, last_of_round: &mut Option<SlotId>) -> Option<SlotId> {
        let last = self.scope.scheduler().last_ready()?;
        if last_of_round.is_none() {
            self.count_round(last);
        }
        let (last, id) = (last_of_round.unwrap_or(last), self.scope.scheduler().pop_ready()?);
        *last_of_round = (id != last).then_some(last);
        Some(id)
    }

    #[inline(always)]
    fn count_round(&mut self, culprit: SlotId) {
        if self.rounds_left == 0 {
            let cause =
                "it and others wake each other at one instant, without end; give the loop a delay";
            self.scope.scheduler().fail(Some(culprit), cause.to_owned());
        } else {
            self.rounds_left -= 1;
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
        let mut entries: SmallVec<[_; 32]> = self.scope.scheduler().lines.entries(line).collect();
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
        let mut last_of_round = None;
        while self.goes_on()
            && let Some(ready) = self.next_ready(&mut last_of_round)
        {
            self.resume(ready);
        }
        went_on.then_some(id)
    }

    /// Runs a process until it waits, travels or ends. After a mistake it stays the running one.
    #[inline]
    fn resume(&mut self, id: SlotId) {
        let mut table = self.scope.hosting().typed::<K>();
        let (slot, running) = (&table.scheduler.slots[id], &mut table.scheduler.running);
        if slot.is_killed {
            return table.remove(id);
        }
        let Some(frame) = table.contents.frames[id].take() else { return };
        (running.process, running.waits) = (Some(id), 0);
        (running.is_woken, running.is_killed) = (slot.ended.is_some(), false);
        *self.name = K::describe(&frame).0;
        let frame = self.host.resume(frame, self.scope);
        let running = &self.scope.scheduler().running;
        match frame.filter(|_| !running.is_killed) {
            Some(frame) if running.departure.is_none() => {
                self.scope.hosting().typed::<K>().contents.frames[id] = Some(frame);
            }
            frame => {
                if let Some(frame) = frame {
                    self.settle();
                    Self::send_off(self.scope, id, frame);
                }
                self.dismiss(id);
            }
        }
        if !self.has_failed() {
            self.scope.scheduler().running.process = None;
            self.settle();
        }
    }

    /// Sends the running process on its journey.
    #[inline(never)]
    fn send_off(scope: &mut Scope<'_, K::Model>, id: SlotId, frame: K::Frame) {
        let (mut table, mut mail) = (scope.hosting().typed::<K>(), Vec::new());
        let Some(Route { to, edge, delay }) = table.scheduler.running.departure else { return };
        table.drain_mail(id, |letter| mail.push(letter));
        let (mail, signals) = (mail.into(), table.scheduler.slots[id].signals);
        let post = K::post(scope.sight.model(), to, Post::Traveller { frame, mail, signals });
        match edge {
            Some(edge) => scope.send_along(edge, When::After(delay), post),
            None => scope.send_to(to, When::After(delay), post),
        }
    }

    /// Removes the running process, which has ended or set out.
    #[inline(always)]
    fn dismiss(&mut self, id: SlotId) {
        self.scope.scheduler().running.departure = None;
        self.settle();
        if self.has_failed() {
            return;
        }
        let mut table = self.scope.hosting().typed::<K>();
        if table.scheduler.slots[id].is_bare() {
            table.remove_bare(id);
        } else {
            table.scheduler.retire(id);
            table.remove(id);
        }
    }
}
