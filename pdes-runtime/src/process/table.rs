//! The table that a host keeps beside its fields.

use super::address::Handle;
use super::facility::any_changed;
use super::host::{FixedLine, Host};
use super::scheduler::{HOLDS, Scheduler, TIME_OUTS, fixed_line};
use super::slab::{LetterId, LineId, Slab, SlotId};
use crate::Data;
use crate::model::contract::{Anatomy, Handlers};
use crate::model::storage::{Annex, Whole};
use crate::program::effects::Breach;
use crate::program::{Block, Program, Scope, Status, Tracking, Trigger};
use serde::{Deserialize, Serialize};
use std::any::Any;

/// A host with no more processes than this gains nothing by prefetching the next.
const CACHED: usize = 256;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Letter<L> {
    pub(super) mail: L,
    pub(super) next: Option<LetterId>,
}

/// The part of a table that has a model's types. A frame has the same place as its slot.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Contents<F, L> {
    /// That of the running process is taken out.
    pub(super) frames: Slab<SlotId, Option<F>>,
    pub(super) letters: Slab<LetterId, Letter<L>>,
}

impl<F, L: Clone> Contents<F, L> {
    /// A process's unread letters, from the `first`.
    fn mail(&self, first: Option<LetterId>) -> impl Iterator<Item = LetterId> {
        std::iter::successors(first, |&letter| self.letters[letter].next)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Table<F, L> {
    scheduler: Scheduler,
    contents: Contents<F, L>,
}

/// A host's table, as its running handler has it.
pub(crate) struct Hosting<'a> {
    pub(super) scheduler: &'a mut Scheduler,
    contents: &'a mut dyn Any,
}

/// The same with its types.
pub(super) struct Typed<'a, K: Host> {
    pub(super) scheduler: &'a mut Scheduler,
    pub(super) contents: &'a mut Contents<K::Frame, K::Mail>,
}

impl Hosting<'_> {
    #[inline(always)]
    pub(super) fn typed<K: Host>(&mut self) -> Typed<'_, K> {
        let contents = self.contents.downcast_mut().expect("a handler has its own kind's table");
        Typed { scheduler: self.scheduler, contents }
    }

    /// The running process's oldest letter that is `wanted`.
    pub(super) fn find_mail<K: Host>(
        &self,
        mut wanted: impl FnMut(&K::Mail) -> bool,
    ) -> Option<LetterId> {
        let contents: &Contents<K::Frame, K::Mail> = self.contents.downcast_ref()?;
        let first = self.scheduler.slots[self.scheduler.current()].mail[0];
        contents.mail(first).find(|&letter| wanted(&contents.letters[letter].mail))
    }
}

impl<'a, M: Program> Scope<'a, M> {
    #[inline(always)]
    pub(super) fn hosting(&mut self) -> &mut Hosting<'a> {
        self.hosting.as_mut().expect("a kind that uses a table has one")
    }

    #[inline(always)]
    pub(super) fn table(&self) -> &Hosting<'a> {
        self.hosting.as_ref().expect("a kind that uses a table has one")
    }

    #[inline(always)]
    pub(super) fn scheduler(&mut self) -> &mut Scheduler {
        self.hosting().scheduler
    }

    /// Whether the handler has failed, or has finished its entity.
    #[inline]
    pub(super) fn is_over(&self) -> bool {
        self.effects.breach.is_some() || self.effects.status == Some(Status::Finished)
    }
}

impl<K: Host> Typed<'_, K> {
    /// Adds a process that neither waits nor is ready.
    #[inline(always)]
    pub(super) fn admit(&mut self, frame: K::Frame) -> Handle {
        let (handle, place) = (self.scheduler.admit(), self.contents.frames.insert(Some(frame)));
        debug_assert_eq!(handle.slot, place);
        handle
    }

    /// Takes out a process that has retired, and drops its unread mail.
    pub(super) fn remove(&mut self, id: SlotId) {
        self.drain_mail(id, drop);
        self.remove_bare(id);
    }

    #[inline(always)]
    pub(super) fn remove_bare(&mut self, id: SlotId) {
        self.scheduler.slots.remove(id);
        self.contents.frames.remove(id);
    }

    pub(super) fn kill(&mut self, id: SlotId) {
        if self.scheduler.kill(id) {
            self.remove(id);
        }
    }

    pub(super) fn push_mail(&mut self, id: SlotId, mail: K::Mail) {
        let letter = Some(self.contents.letters.insert(Letter { mail, next: None }));
        let [first, last] = &mut self.scheduler.slots[id].mail;
        match std::mem::replace(last, letter) {
            Some(before) => self.contents.letters[before].next = letter,
            None => *first = letter,
        }
    }

    pub(super) fn take_mail(&mut self, id: SlotId, letter: LetterId) -> K::Mail {
        let before = self
            .contents
            .mail(self.scheduler.slots[id].mail[0])
            .take_while(|&it| it != letter)
            .last();
        let Letter { mail, next } = self.contents.letters.remove(letter);
        let [first, last] = &mut self.scheduler.slots[id].mail;
        *before.map_or(first, |before| &mut self.contents.letters[before].next) = next;
        if next.is_none() {
            *last = before;
        }
        mail
    }

    #[inline]
    pub(super) fn drain_mail(&mut self, id: SlotId, mut each: impl FnMut(K::Mail)) {
        while let Some(letter) = self.scheduler.slots[id].mail[0] {
            each(self.take_mail(id, letter));
        }
    }
}

/// What an entity of kind `K` keeps beside its fields.
pub trait Guests<K: Anatomy>: Annex {
    /// As at the start of a run.
    fn vacant() -> Self;
    /// See [`Program::track`].
    fn track(&mut self, _saved: &mut Self, _: Tracking) {}
    /// Visits the name and the wait of each process.
    fn each_process(&self, _: &mut dyn FnMut(&'static str, &'static str)) {}
    /// See [`Program::blocks`].
    #[inline(always)]
    fn table_blocks(&self, _: &mut impl FnMut(Block)) {}
    /// Runs `body`, which is the handler of this number.
    fn attend(
        &mut self,
        host: &mut K,
        handler: usize,
        scope: &mut Scope<'_, K::Model>,
        body: impl FnOnce(&mut K, &mut Scope<'_, K::Model>),
    );
}

impl<K: Anatomy> Guests<K> for () {
    #[inline(always)]
    fn vacant() {}

    #[inline(always)]
    fn attend(
        &mut self,
        host: &mut K,
        _: usize,
        scope: &mut Scope<'_, K::Model>,
        body: impl FnOnce(&mut K, &mut Scope<'_, K::Model>),
    ) {
        body(host, scope);
    }
}

/// A table of processes with frames `F` and mail `L`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Processes<F, L>(Box<Table<F, L>>);

impl<F: Data, L: Data> Annex for Processes<F, L> {
    const IS_NOTHING: bool = false;
}

impl<K: Host + Handlers> Guests<K> for Processes<K::Frame, K::Mail> {
    fn vacant() -> Self {
        let contents = Contents { frames: Slab::default(), letters: Slab::default() };
        Self(Box::new(Table { scheduler: Scheduler::new(K::LINES.len()), contents }))
    }

    fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        let (Table { scheduler, contents }, saved) = (&mut *self.0, &mut *saved.0);
        scheduler.track(&mut saved.scheduler, tracking);
        contents.frames.track(&mut saved.contents.frames, tracking);
        contents.letters.track(&mut saved.contents.letters, tracking);
    }

    fn each_process(&self, visit: &mut dyn FnMut(&'static str, &'static str)) {
        for (name, wait) in self.0.contents.frames.values().flatten().map(K::describe) {
            visit(name, wait);
        }
    }

    #[inline]
    fn table_blocks(&self, visit: &mut impl FnMut(Block)) {
        let Table { scheduler, contents } = &*self.0;
        visit(Block::of(&*self.0));
        visit(scheduler.lines.block());
        visit(scheduler.slots.block());
        visit(contents.frames.block());
    }

    #[inline]
    fn attend(
        &mut self,
        host: &mut K,
        handler: usize,
        scope: &mut Scope<'_, K::Model>,
        body: impl FnOnce(&mut K, &mut Scope<'_, K::Model>),
    ) {
        let Table { scheduler, contents } = &mut *self.0;
        match timed_lines::<K>().find(|&(_, timer)| timer == handler) {
            Some((line, _)) => scheduler.lines.head_mut(line).alarm = f64::INFINITY,
            None if K::TRACKS_TIMERS && matches!(K::HANDLERS[handler].trigger, Trigger::Timer) => {
                scheduler.timers.set((handler as u16, 0), f64::INFINITY, 0);
            }
            None => {}
        }
        body(host, &mut scope.with(Hosting { scheduler, contents }));
        if let Some(fault) = scheduler.running.fault.take() {
            scope.effects.refuse(Breach::Process(fault.1));
        }
        set_timers(host, scheduler, scope.now(), &mut scope.effects.timers);
        if scheduler.slots.peak() > CACHED
            && let Some(next) = scheduler.lines.first(HOLDS)
        {
            scheduler.slots.prefetch(next.id());
            contents.frames.prefetch(next.id());
        }
    }
}

/// Each line of times, with the number of the timer that fires for its first entry.
#[inline(always)]
pub(super) fn timed_lines<K: Host>() -> impl Iterator<Item = (LineId, usize)> {
    let runners = K::RUNNERS.map_or(0, |_| 2);
    (0..runners + K::LINES.len()).filter_map(move |k| match K::RUNNERS {
        Some(timers) if k < runners => Some(([HOLDS, TIME_OUTS][k], timers[k])),
        _ => match K::LINES[k - runners] {
            FixedLine::Timers { handler } => Some((fixed_line(k - runners), handler)),
            FixedLine::Condition { .. } => None,
        },
    })
}

/// Follows a handler: notes the `timers` that it set, and adds those that the table needs.
#[inline]
fn set_timers<K: Host>(
    host: &mut K,
    scheduler: &mut Scheduler,
    now: f64,
    timers: &mut Vec<(usize, f64)>,
) {
    for &(handler, time) in timers.iter().filter(|_| K::TRACKS_TIMERS) {
        scheduler.timers.set((handler as u16, 0), time, 0);
    }
    let has_run = std::mem::take(&mut scheduler.running.has_run);
    let has_work = !has_run
        && (scheduler.has_ready()
            || scheduler.counters.is_stirred
            || any_changed(host)
            || conditions::<K>().any(|(line, _)| scheduler.lines.head(line).len > 0));
    for (line, timer) in timed_lines::<K>() {
        let head = scheduler.lines.head(line);
        let time = if has_work && line == HOLDS { now } else { head.first.key };
        if time != head.alarm {
            scheduler.lines.head_mut(line).alarm = time;
            timers.push((timer, time));
        }
    }
}

/// The line of each condition, and whether it is the same for all who wait there.
#[inline(always)]
pub(super) fn conditions<K: Host>() -> impl Iterator<Item = (LineId, bool)> {
    K::LINES.iter().enumerate().filter_map(|(index, line)| match *line {
        FixedLine::Condition { is_common } => Some((fixed_line(index), is_common)),
        FixedLine::Timers { .. } => None,
    })
}

/// An entity of kind `K`, as its model keeps it.
pub type StateOf<K> = Whole<K, <K as Handlers>::Guests>;
