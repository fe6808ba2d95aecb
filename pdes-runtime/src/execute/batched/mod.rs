//! Events free of order. Within a *strip* of time that no message between entities can cross, only
//! each entity's own order matters.

mod as_filed;
mod by_entity;
mod groups;
mod mender;
mod width;

use super::{Bound, Executor, Way, ordered};
use crate::program::Program;
use crate::program::constants::Constants;
use crate::queue::key::Key;
use crate::region::Region;
use crate::region::event::next;
use crate::region::pending::Message;
use crate::topology::layout::Place;
use as_filed::AsFiled;
use groups::Groups;
use width::Width;

/// A strip with fewer events than this costs more than strict order does.
const WORTHWHILE: u64 = 8;
/// How many events then run in order before a strip is tried again.
const RESPITE: u64 = 512;
/// How many events ahead an entity's state is prefetched.
const PREFETCH_AHEAD: usize = 10;

/// An executor that can give each entity a limit of its own.
pub(crate) trait Gathers: Executor {
    /// Takes out the events before `end`, and lists each entity that has any with its earliest time.
    /// Returns how many events they are.
    fn gather(&mut self, end: f64, entities: &mut Vec<(Place, f64)>) -> usize;
    /// Runs each entity up to the limit at its place, and puts the rest back.
    fn run_gathered(&mut self, limits: &[f64]);
}

pub(super) struct Batched<M: Program> {
    width: Width,
    /// The strip's messages, as the queue gave them.
    taken: Vec<Message<M>>,
    as_filed: AsFiled,
    groups: Groups<M>,
}

impl<M: Program> Way<M> for Batched<M> {
    fn new(_: &Region<M>) -> Self {
        Self {
            width: Width::new(size_of::<Message<M>>()),
            taken: Vec::new(),
            as_filed: AsFiled::default(),
            groups: Groups::default(),
        }
    }

    fn advance(&mut self, region: &mut Region<M>, limit: &Key, stop_at: u64) {
        while region.outputs.statistics.events < stop_at {
            let (start, before) = (next::time_bound(region), region.outputs.statistics.events);
            if Key::at(start) >= *limit {
                // Looking for the first event would sort what the next strip takes unsorted.
                return;
            }
            let furthest = limit.time().min(region.outbox.earliest().time());
            let (lookahead, promises) = (region.setup.lookahead, &region.entities.columns.promises);
            let end = self.width.end(start..furthest, lookahead, promises, before);
            if start < end && region.pending.step.is_empty() && region.outputs.fault.is_none() {
                let messages = self.run_strip(region, end);
                let uncached = region.prefetcher.is_on().then(|| region.world.layout.own().len());
                self.width.learn(end - start, messages, uncached);
                if region.outputs.statistics.events - before >= WORTHWHILE {
                    continue;
                }
            }
            let respite = stop_at.min(region.outputs.statistics.events + RESPITE);
            ordered::run(region, limit, respite);
            if region.outputs.statistics.events < respite {
                return;
            }
        }
    }
}

impl<M: Program> Batched<M> {
    /// Runs the events before `end`, and returns how many of them were messages.
    fn run_strip(&mut self, region: &mut Region<M>, end: f64) -> usize {
        region.pending.taken_before = end;
        let messages = self.take_messages(region);
        let mut unfinished = None;
        if const { M::HAS_MESSAGES && !M::IS_TIMED } {
            unfinished = self.as_filed.run(region, &mut self.taken, &mut self.groups.messages);
        }
        self.group(region);
        if let Some(place) = unfinished {
            by_entity::finish_entity(region, &mut self.groups, place);
        }
        by_entity::run(region, &mut self.groups, None);
        by_entity::close(region, &mut self.groups);
        messages
    }

    fn take_messages(&mut self, region: &mut Region<M>) -> usize {
        if M::HAS_MESSAGES {
            region.pending.messages.take_before(region.pending.taken_before, &mut self.taken);
        }
        self.taken.len()
    }

    /// Groups by entity the strip's messages that have not run, and its timers and clocks.
    #[inline(never)]
    fn group(&mut self, Region { world, pending, clocks, .. }: &mut Region<M>) {
        let layout = &world.layout;
        let due =
            if M::IS_TIMED { clocks.queue.take_before(layout, pending.taken_before) } else { &[] };
        self.groups.list(layout, &mut self.taken);
        self.groups.items.add_clocks(layout, due);
        self.groups.items.group(layout.held().len());
    }
}

impl<M: Program> Gathers for Bound<M, Batched<M>> {
    fn gather(&mut self, end: f64, entities: &mut Vec<(Place, f64)>) -> usize {
        self.region.pending.taken_before = end;
        self.way.take_messages(&mut self.region);
        self.way.group(&mut self.region);
        self.way.groups.items.list_entities(entities)
    }

    fn run_gathered(&mut self, limits: &[f64]) {
        by_entity::run(&mut self.region, &mut self.way.groups, Some(limits));
        by_entity::close(&mut self.region, &mut self.way.groups);
    }
}
