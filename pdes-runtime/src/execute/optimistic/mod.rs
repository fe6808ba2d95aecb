//! Runs events ahead of their inputs, and undoes what a straggler or an anti-message reaches.

mod chains;
mod depths;
mod ghost_history;
mod index;
mod interior;
mod pulse;
mod revert;
mod rollback_set;
mod savepoint;
#[cfg(all(test, feature = "relaxation"))]
mod tests;
mod throttle;

pub(crate) use depths::{Depth, Reach};
pub(crate) use pulse::{Beat, Pulse};
pub(crate) use throttle::OptimismLimits;

use super::{Bound, Executor, Way};
use crate::Result;
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program};
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::region::event::next::{self, Next, Source};
use crate::region::event::{changes, ghosts};
use crate::region::packet::{Head, Tag};
use crate::region::pending::{Action, StepEvent};
use crate::region::setup::Draw;
use crate::region::undo::{Cancellation, Flags, UndoLog};
use crate::region::{Region, prefetch};
use crate::topology::EntityId;
use ghost_history::{GhostHistory, Update};
use index::{Footprint, Index};
use interior::UnsavedInterior;
use rollback_set::{Cause, RollbackSet};
use savepoint::Savepoint;
use smallvec::SmallVec;
use std::sync::Arc;
use throttle::{Case, Run, Throttle, Verdict};

/// An executor that can undo what it has run.
pub(crate) trait Speculates: Executor {
    /// Runs events within the limits. False if it got nowhere.
    fn speculate(&mut self, limits: &OptimismLimits) -> bool;
    /// The least key at which this region may yet do or cancel anything.
    fn lower_bound(&mut self) -> Key;
    /// Fossil collection: commits what is before `gvt`, and frees its memory.
    fn commit(&mut self, gvt: Key);
    /// The same at the end of a run, when every region has reached `gvt`.
    fn settle(&mut self, gvt: Key);
    fn pulse(&self) -> Arc<Pulse>;

    /// How deep the region is, and how deep rollbacks have gone since the last call.
    fn take_reach(&mut self) -> Reach;
    /// From now on, leaves deeper events unsaved. It must be at rest.
    fn save_as_deep_as(&mut self, edge: Depth);
    fn saves_everything(&self) -> bool;
    /// Whether an unsaved event may be wrong. It then runs nothing until it returns to its savepoint.
    fn is_overrun(&self) -> bool;
    /// It must be at rest.
    fn set_savepoint(&mut self);
    fn return_to_savepoint(&mut self);
}

pub(super) struct Optimistic<M: Program> {
    log: UndoLog<M>,
    index: Index,
    rollback_set: RollbackSet,
    ghosts: GhostHistory<M>,
    interior: UnsavedInterior,
    is_overrun: bool,
    throttle: Throttle,
    cancellation: Cancellation,
    savepoint: Option<Savepoint<M>>,
    pulse: Arc<Pulse>,
}

impl<M: Program> Way<M> for Optimistic<M> {
    fn new(region: &Region<M>) -> Self {
        let redraws_neighbors = M::WATCHES && region.clocks.follows_rates();
        let (is_coupled, has_joint_steps) = (M::IS_COUPLED, M::HAS_JOINT_STEPS);
        Self {
            log: UndoLog::new(),
            index: Index::new(Footprint { is_coupled, has_joint_steps, redraws_neighbors }),
            rollback_set: RollbackSet::default(),
            ghosts: GhostHistory::new(),
            interior: UnsavedInterior::default(),
            is_overrun: false,
            throttle: Throttle::default(),
            cancellation: Cancellation::Lazy,
            savepoint: None,
            pulse: Arc::default(),
        }
    }

    fn deliver(&mut self, region: &mut Region<M>, mut packets: &[u8]) -> Result<()> {
        while !packets.is_empty() {
            let head = Head::take(&mut packets)?;
            match head.tag {
                Tag::AntiMessage => self.cancel(region, &head.key, head.entity),
                // What follows from an edit runs in strict order, and is never undone.
                Tag::GhostUpdate
                    if Self::MAY_KEEP_HISTORY
                        && changes::are_updates_inert(region)
                        && !head.key.is_outside() =>
                {
                    ghosts::read_changes(region, &mut packets, |region, id, shared| {
                        self.undo_readers(region, &head.key, id);
                        let Region { world, entities, .. } = region;
                        let update =
                            Update { key: head.key, ghost: world.layout.place(id), shared };
                        self.ghosts.add(world.layout.owners.of(id), update, &mut entities.states);
                    })?;
                }
                _ => ghosts::receive(region, head, &mut packets)?,
            }
        }
        Ok(())
    }

    fn is_settled(&self) -> bool {
        self.uncommitted() == 0 && !self.log.sent.holds_any() && self.ghosts.is_empty()
    }
}

impl<M: Program> Optimistic<M> {
    /// Whether the model has ghost updates, and they may be inert.
    const MAY_KEEP_HISTORY: bool = M::IS_COUPLED && !M::HAS_JOINT_STEPS && !M::HAS_CHANGE_HANDLERS;

    /// How many events are not committed, with an entry or without.
    #[inline(always)]
    fn uncommitted(&self) -> usize {
        self.log.journal.entries.len() + self.interior.uncommitted()
    }

    fn speculate(&mut self, region: &mut Region<M>, given: &OptimismLimits) -> bool {
        self.cancellation = given.cancellation;
        let (mut left, mut limits) = (given.budget, *given);
        while left > 0
            && !self.is_overrun
            && let Some(first) = next::first(region)
        {
            limits.capacity = given.capacity.min(self.log.capacity());
            limits.lead = given.lead.min(self.log.capacity());
            let (layout, place) = (&region.world.layout, region.world.layout.place(first.entity));
            let case = Case {
                key: &first.key,
                is_owned: layout.owns(place),
                is_on_boundary: layout.owns(place) && !layout.is_interior(place),
                journal: &self.log.journal,
                uncommitted: self.log.journal.entries.len() + self.interior.uncommitted(),
                holds_packets: self.log.sent.holds_any(),
                sent: region.outbox.earliest().time(),
            };
            left -= match self.throttle.judge(&case, &limits) {
                Verdict::Wait => break,
                Verdict::Run(run) => self.run(region, Run { most: run.most.min(left), ..run }),
                Verdict::Straggler => {
                    self.run_straggler(region, &first);
                    1
                }
                Verdict::MakeRoom => {
                    self.roll_back(region, &first.key, first.entity, Cause::Crowded);
                    self.log.mark();
                    self.commit(region, &first.key);
                    1
                }
            };
        }
        self.log.mark();
        if self.log.sent.holds_any() {
            self.log.sent.release(next::first_key(region), &mut region.outbox);
        }
        left < given.budget
    }

    /// Returns how many events it ran. An event makes only later ones, so if the first is in order,
    /// all are.
    #[inline(never)]
    fn run(&mut self, region: &mut Region<M>, Run { most, mut end, is_final }: Run) -> usize {
        let Self { log, index, ghosts, interior, pulse, .. } = self;
        let (mut events, mut last, entries_before) = (0, Key::default(), log.journal.entries.end());
        while let Some((time, source)) = next::lead(region)
            && (time < end || events == 0)
        {
            let mut is_saved = false;
            index.depths.prefetch(|| prefetch::upcoming(region, source));
            last = next::run_first(
                region,
                source,
                #[inline(always)]
                |region, Next { key, entity, source }, place| {
                    let handler = next::handler_of(region, source, place);
                    pulse.begin(Beat { time, entity, handler });
                    if Self::MAY_KEEP_HISTORY
                        && ghosts.is_used()
                        && may_look(region, handler)
                        && !region.world.layout.is_interior(place)
                    {
                        ghosts.seek(&key, &mut region.entities.states);
                    }
                    is_saved = !is_final && !interior.holds(place, &index.depths);
                    if is_saved {
                        log.open(key, entity);
                    }
                    is_saved.then_some(&mut *log)
                },
            );
            if is_saved {
                let flags = log.close();
                if M::IS_COUPLED
                    && flags.include(Flags::LOOKED)
                    && region.world.layout.shape.is_dense()
                {
                    index.add_reader(log.journal.entries.end() - 1);
                }
            } else if is_final {
                end = end.min(region.outbox.earliest().time());
            }
            events += 1;
            if events == most || log.journal.has_faults() {
                break;
            }
        }
        pulse.rest();
        if !is_final {
            log.journal.latest = log.journal.latest.max(last);
            interior.add_run(last, events - (log.journal.entries.end() - entries_before));
        }
        self.throttle.count(events);
        events
    }

    /// Undoes the later events that wrote what the first will read. If there are none, it runs.
    #[inline(never)]
    fn run_straggler(&mut self, region: &mut Region<M>, &Next { ref key, entity, source }: &Next) {
        let (place, mut changed) = (region.world.layout.place(entity), SmallVec::<[_; 4]>::new());
        let cause = match (source, region.pending.step.peek()) {
            (Source::Step, Some(StepEvent { action: Action::GhostUpdate(changes), .. })) => {
                changes.iter().for_each(|&(id, _)| changed.push(id));
                Cause::Update(&changed)
            }
            _ => {
                let handler = next::handler_of(region, source, place);
                Cause::Straggler { looks: M::IS_COUPLED && may_look(region, handler) }
            }
        };
        if self.roll_back(region, key, entity, cause) || self.is_overrun {
            return;
        }
        self.run(region, Run::single(false));
        let flags = self.log.journal.flag_straggler();
        // A ghost update has said beforehand whom it changes, though not whose rates. If a later event
        // has seen what this one changed, both are undone, and will run again in order.
        let is_news = region.clocks.follows_rates() || region.world.layout.owns(place);
        if M::IS_COUPLED && is_news && flags.include(Flags::WROTE_SHARED) {
            self.roll_back(region, key, entity, Cause::Ran);
        }
    }

    /// Undoes the events after `key` that read a ghost.
    #[inline(always)]
    fn undo_readers(&mut self, region: &mut Region<M>, key: &Key, ghost: EntityId) {
        if key.before(&self.log.journal.latest) {
            self.roll_back(region, key, ghost, Cause::Unseen);
        }
    }

    /// Annihilates an event that another region sent, whether or not it has run.
    #[inline(never)]
    fn cancel(&mut self, region: &mut Region<M>, key: &Key, entity: EntityId) {
        let is_owned = region.world.layout.owns_entity(entity);
        if Self::MAY_KEEP_HISTORY && changes::are_updates_inert(region) && !is_owned {
            self.undo_readers(region, key, entity);
            let Region { world, entities, effects, .. } = region;
            let (sender, ghost) = (world.layout.owners.of(entity), world.layout.place(entity));
            return effects.spares.keep(self.ghosts.remove(
                sender,
                key,
                ghost,
                &mut entities.states,
            ));
        }
        if !self.log.journal.latest.before(key) {
            self.roll_back(region, key, entity, Cause::Cancelled);
        }
        if self.is_overrun {
            return;
        }
        if M::HAS_MESSAGES && key.depth() == 0 && is_owned {
            // Under lazy cancellation its successor may be here too, alike in all but priority.
            revert::remove_message(region, key.time(), entity, &|message| message.key() == *key);
        } else {
            revert::remove_from_step(region, key, entity);
        }
    }

    /// Undoes what a cause at `key` and `entity` has made wrong. Returns whether there was anything.
    #[inline(never)]
    fn roll_back(
        &mut self,
        region: &mut Region<M>,
        key: &Key,
        entity: EntityId,
        cause: Cause<'_>,
    ) -> bool {
        let Self { log, index, rollback_set: set, .. } = self;
        let deepest = set.find(index, &mut log.journal, &region.world.layout, (key, entity, cause));
        self.is_overrun |= deepest > self.interior.edge;
        region.outputs.statistics.rollbacks += u64::from(!set.entries.is_empty());
        // After an overrun not all that depends on these can be found, so no undoing would be sound.
        if !self.is_overrun {
            for &entry in set.entries.iter().rev() {
                revert::revert(region, log, entry, self.cancellation);
            }
        }
        !set.entries.is_empty()
    }

    fn commit(&mut self, region: &mut Region<M>, gvt: &Key) {
        if Self::MAY_KEEP_HISTORY {
            self.ghosts.commit(gvt, &mut region.entities.states, &mut region.effects.spares);
        }
        let first_left = self.log.journal.commit(gvt, &mut region.outputs);
        self.log.forget_before(first_left);
        self.index.forget_before(first_left);
        self.interior.commit(gvt);
        if self.uncommitted() == 0 {
            self.log.journal.latest = Key::default();
        }
    }
}

/// Whether an event of this handler may read its neighbours.
#[inline(always)]
fn may_look<M: Program>(region: &Region<M>, handler: Option<HandlerId>) -> bool {
    // A guard may let in some other message, and the rate of a thinned attempt may read neighbours.
    let is_attempt = |handler| matches!(region.clocks.draw(handler), Draw::Thinned { .. });
    M::HAS_GUARDS
        || handler.is_none_or(|it| M::declared(it).looks() || (M::WATCHES && is_attempt(it)))
}

impl<M: Program> Speculates for Bound<M, Optimistic<M>> {
    fn speculate(&mut self, limits: &OptimismLimits) -> bool {
        self.way.speculate(&mut self.region, limits)
    }

    fn lower_bound(&mut self) -> Key {
        next::first_key(&mut self.region).min(self.way.log.sent.earliest_held())
    }

    fn commit(&mut self, gvt: Key) {
        self.way.commit(&mut self.region, &gvt);
    }

    fn settle(&mut self, gvt: Key) {
        self.way.commit(&mut self.region, &gvt);
        self.way.log.journal.release_rest(&gvt, &mut self.region.outputs);
    }

    fn pulse(&self) -> Arc<Pulse> {
        self.way.pulse.clone()
    }

    fn take_reach(&mut self) -> Reach {
        self.way.index.take_reach(&self.region.world.layout)
    }

    fn save_as_deep_as(&mut self, edge: Depth) {
        self.way.interior.start_below(edge, &mut self.way.index.depths, &self.region.world.layout);
    }

    fn saves_everything(&self) -> bool {
        self.way.interior.edge == Depth::ENDLESS
    }

    fn is_overrun(&self) -> bool {
        self.way.is_overrun
    }

    fn set_savepoint(&mut self) {
        self.way.savepoint = Some(Savepoint::of(&self.region, self.way.savepoint.take()));
    }

    fn return_to_savepoint(&mut self) {
        let savepoint = self.way.savepoint.take().expect("only a run with a savepoint goes back");
        savepoint.restore(&mut self.region);
        let (savepoint, pulse) = (Some(savepoint), self.way.pulse.clone());
        self.way = Optimistic { savepoint, pulse, ..Optimistic::new(&self.region) };
    }
}
