//! Runs a strip one entity after another, each with its messages, its clocks and what it schedules.

use super::PREFETCH_AHEAD;
use super::groups::{CLOCK, Groups, Item};
use crate::memory::prefetch as prefetch_item;
use crate::program::Program;
use crate::program::constants::Constants;
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::region::event::next::{self, Source};
use crate::region::event::{Current, messages, timers};
use crate::region::pending::Action;
use crate::region::{Region, prefetch};
use crate::topology::layout::Place;

/// Runs each entity's events, up to its own limit if there are any `limits`.
#[inline(never)]
pub(super) fn run<M: Program>(
    region: &mut Region<M>,
    groups: &mut Groups<M>,
    limits: Option<&[f64]>,
) {
    let (mut items, end) = (std::mem::take(&mut groups.items.all), region.pending.taken_before);
    let mut start = 0;
    while let Some(&Item { place, time, message }) = items.get(start) {
        if let Some(later) = items.get(start + PREFETCH_AHEAD) {
            prefetch::entity(region, later.place);
            prefetch_item(&groups.messages, later.message as usize);
        }
        prefetch::heap(region, || match items.get(start + PREFETCH_AHEAD / 2 - 1..)? {
            [before, soon, ..] if before.place != soon.place => Some(soon.place),
            _ => None,
        });
        // Most messages need no look at what else their entity has, which would be hard to predict.
        let is_tied = |next: &Item| (next.time == time) & (next.place == place);
        if const { M::HAS_MESSAGES && !M::IS_TIMED }
            && limits.is_none()
            && !items.get(start + 1).is_some_and(is_tied)
            && let Some(message) = groups.messages[message as usize].take()
        {
            let event = &mut Current::new(&region.seed, message.key(), message.target, place);
            messages::arrive(region, event, message.body);
            start += 1;
            if region.pending.step.is_empty() && region.outputs.fault.is_none() {
                continue;
            }
        }
        let count = items[start..].iter().take_while(|item| item.place == place).count();
        let limit = limits.map_or(end, |limits| limits[place.index()].min(end));
        run_entity(region, groups, place, &mut items[start..start + count], limit);
        start += count;
    }
    groups.messages.clear();
    groups.items.all = items;
}

/// Runs the rest of the strip at the entity whose events are in the `step` queue.
pub(super) fn finish_entity<M: Program>(
    region: &mut Region<M>,
    groups: &mut Groups<M>,
    place: Place,
) {
    let mut items = std::mem::take(&mut groups.items.all);
    let own = items.chunk_by_mut(|a, b| a.place == b.place).find(|own| own[0].place == place);
    run_entity(region, groups, place, own.unwrap_or_default(), region.pending.taken_before);
    groups.items.all = items;
}

/// Ends the strip, and gives the queues back what has not run.
pub(super) fn close<M: Program>(region: &mut Region<M>, groups: &mut Groups<M>) {
    let Region { world, entities, pending, clocks, .. } = region;
    let end = std::mem::take(&mut pending.taken_before);
    clocks.queue.put_back();
    while M::IS_TIMED
        && let Some(place) = groups.unfinished.pop()
    {
        for (_, due) in clocks.list(&world.layout, entities.kind(place), place) {
            if due.time < end {
                clocks.queue.set(due);
            }
        }
    }
}

#[inline(never)]
fn run_entity<M: Program>(
    region: &mut Region<M>,
    groups: &mut Groups<M>,
    place: Place,
    items: &mut [Item],
    limit: f64,
) {
    let (id, kind) = (region.world.layout.id(place), region.entities.kind(place));
    if M::HAS_MESSAGES && items.windows(2).any(|pair| pair[0].time == pair[1].time) {
        groups.break_ties(items);
    }
    let indices =
        items.iter().map(|item| item.message).filter(|&at| M::HAS_MESSAGES && at != CLOCK);
    let mut indices = indices.map(|at| at as usize).peekable();
    let stopped_at = loop {
        let message = indices.peek().and_then(|&at| groups.messages[at].as_ref());
        let due =
            if M::IS_TIMED { region.clocks.first(&region.world.layout, kind, place) } else { None };
        let step = region.pending.step.peek().filter(|_| M::HAS_STEPS).map(|event| &event.key);
        let times = [message.map(|it| it.time), due.map(|it| it.time), step.map(Key::time)];
        let key_in = move |source| {
            let key = match source {
                Source::Messages => message.map(Timed::key),
                Source::Clocks => due.as_ref().map(Timed::key),
                Source::Step => step.copied(),
            };
            key.unwrap_or(Key::NEVER)
        };
        let Some((time, source)) = next::merge(times.map(|it| it.unwrap_or(f64::INFINITY)), key_in)
        else {
            return;
        };
        let is_past_fault =
            region.outputs.fault.is_some() && region.outputs.is_past_fault(&key_in(source));
        if time >= limit || is_past_fault || !may_run_alone(region, place, time) {
            break time;
        }
        // Each queue has its own path, so that the key stays in registers.
        match (source, due) {
            (Source::Messages, _) if M::HAS_MESSAGES => {
                let event = &mut Current::new(&region.seed, key_in(Source::Messages), id, place);
                let message = indices.next().and_then(|at| groups.messages[at].take());
                messages::arrive(region, event, message.expect("it has been seen").body);
            }
            (Source::Clocks, Some(due)) if M::IS_TIMED => {
                let event = &mut Current::new(&region.seed, due.key(), id, place);
                timers::fire(region, event, due.handler, due.edge);
            }
            _ if M::HAS_STEPS => {
                let event = &mut Current::new(&region.seed, key_in(Source::Step), id, place);
                next::run_from_step(region, event);
            }
            _ => unreachable!("the model has no such events"),
        }
    };
    if stopped_at < region.pending.taken_before {
        put_back(region, groups, place, &mut indices);
    }
}

/// An event that might reach another entity at zero delay must wait for strict order.
#[inline(always)]
fn may_run_alone<M: Program>(region: &Region<M>, place: Place, time: f64) -> bool {
    if !M::HAS_PROMISES || region.setup.lookahead > 0.0 {
        return true;
    }
    let promise = region.entities.columns.promises[region.world.layout.own_index(place)];
    promise.delay > 0.0 || promise.silent_until > time
}

#[inline(never)]
fn put_back<M: Program>(
    region: &mut Region<M>,
    groups: &mut Groups<M>,
    place: Place,
    indices: &mut dyn Iterator<Item = usize>,
) {
    let pending = &mut region.pending;
    if M::HAS_MESSAGES {
        indices
            .filter_map(|at| groups.messages[at].take())
            .for_each(|it| pending.messages.push(it));
    }
    // Only a fault can leave part of a step, and nothing after a fault runs.
    while let Some(event) = pending.step.pop() {
        if M::HAS_MESSAGES
            && let (0, Action::Message(message)) = (event.key.depth(), event.action)
        {
            pending.put_message(event.key, event.entity, message);
        }
    }
    if M::IS_TIMED {
        groups.unfinished.push(place);
    }
}
