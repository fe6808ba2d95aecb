//! A stretch of the sequential history, with each event's immediate causes.

use crate::error::refuse;
use crate::program::{HandlerId, Kind, effects::Promise, traits::Traits};
use crate::simulation::looks;
use crate::sync::Lookahead;
use crate::topology::{EntityId, shape::Shape};
use crate::{AnySimulation, Event, Result};
use std::collections::HashMap;
use std::ops::Range;

/// Where events have more causes than this on average, the stretch is cut short.
const CAUSES_PER_EVENT: usize = 24;
/// About the most memory that a history and its replays take.
pub(super) const BYTES_PER_EVENT: f64 = 300.0;

/// An event, known by its place in the history.
pub(super) struct Node {
    pub(super) time: f64,
    pub(super) entity: EntityId,
    pub(super) handler: HandlerId,
    /// What the entity has promised once the event is over.
    pub(super) promise: Promise,
    causes: Range<u32>,
    targets: Range<u32>,
    changed: Range<u32>,
}

pub(super) struct History {
    pub(super) shape: Shape,
    pub(super) lookahead: Lookahead,
    /// Whether events read neighbours, so that changes must be passed on.
    pub(super) coupled: bool,
    /// Each entity's promise at the start; empty if the model makes none.
    pub(super) promises: Vec<Promise>,
    pub(super) nodes: Vec<Node>,
    causes: Vec<u32>,
    entities: Vec<EntityId>,
}

/// What later events may depend on.
#[derive(Default)]
struct Latest {
    /// For each entity, the last event that ran there or wrote to it.
    touched: HashMap<EntityId, u32>,
    /// For each entity, the last event that changed its shared fields.
    changed: HashMap<EntityId, u32>,
    /// For each message under way, the event that sent it.
    senders: HashMap<u64, u32>,
}

fn append<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = list.len() as u32;
    list.extend(items);
    start..list.len() as u32
}

fn part<'a, T>(list: &'a [T], range: &Range<u32>) -> &'a [T] {
    &list[range.start as usize..range.end as usize]
}

impl History {
    /// The next events of a traced simulation before `until`, up to `limit` of them.
    pub(super) fn trace(mut simulation: AnySimulation, until: f64, limit: usize) -> Result<Self> {
        let (plan, kinds) = (simulation.plan(), simulation.model_type().kinds);
        let mut history = Self {
            shape: plan.shape.clone(),
            lookahead: plan.lookahead,
            coupled: Traits::of(kinds).coupled,
            promises: simulation.promises().to_vec(),
            nodes: Vec::new(),
            causes: Vec::new(),
            entities: Vec::new(),
        };
        let (mut latest, mut ended) = (Latest::default(), false);
        while !ended {
            ended = simulation.run_toward(until)?;
            for event in simulation.take_events() {
                history.push(&event, kinds, &mut latest);
                let listed = history.causes.len() + history.entities.len();
                if history.len() == limit || listed > CAUSES_PER_EVENT * limit {
                    return Ok(history);
                }
            }
        }
        if history.nodes.is_empty() {
            return refuse("a second run has other events than the first; try `verify`");
        }
        Ok(history)
    }

    fn push(&mut self, event: &Event, kinds: &[Kind], latest: &mut Latest) {
        let (index, first) = (self.len() as u32, self.causes.len() as u32);
        self.causes.extend(latest.touched.insert(event.entity, index));
        self.causes.extend(latest.senders.remove(&event.identity));
        if looks(&kinds[event.handler_id.kind].handlers[event.handler_id.index]) {
            let read = |id, _| self.causes.extend(latest.changed.get(&id));
            self.shape.each_neighbor(event.entity, read);
        }
        for &id in &event.changed {
            latest.touched.insert(id, index);
            latest.changed.insert(id, index);
        }
        latest.senders.extend(event.sent.iter().map(|&(_, identity)| (identity, index)));
        self.nodes.push(Node {
            time: event.time,
            entity: event.entity,
            handler: event.handler_id,
            promise: event.promise,
            causes: first..self.causes.len() as u32,
            targets: append(&mut self.entities, event.sent.iter().map(|&(target, _)| target)),
            changed: append(&mut self.entities, event.changed.iter().copied()),
        });
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The earlier events whose results the event uses.
    pub(super) fn causes(&self, event: usize) -> impl Iterator<Item = usize> {
        part(&self.causes, &self.nodes[event].causes).iter().map(|&cause| cause as usize)
    }

    /// Whether `event` depends on `cause` as a message does, and so cannot run before it.
    pub(super) fn is_only_sender(&self, cause: usize, event: usize) -> bool {
        let entity = self.nodes[event].entity;
        self.nodes[cause].entity != entity && self.targets(cause).contains(&entity)
    }

    /// Where its messages go.
    pub(super) fn targets(&self, event: usize) -> &[EntityId] {
        part(&self.entities, &self.nodes[event].targets)
    }

    /// The entities whose shared fields it changes.
    pub(super) fn changed(&self, event: usize) -> &[EntityId] {
        part(&self.entities, &self.nodes[event].changed)
    }
}
