//! Fills a new region from the records of a checkpoint, and refuses what is impossible.

use super::Region;
use super::event::{outside, rates};
use super::image::Standing;
use super::pending::Message;
use super::records::{Content, Source};
use super::setup::Draw;
use crate::dispenser::{Dispenser, Saved, Selector, Stream};
use crate::program::constants::Constants;
use crate::program::{Program, Status};
use crate::queue::key::Count;
use crate::queue::slots::ClockEvent;
use crate::topology::{EntityId, layout::Place};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Deserializer};

struct Loaded<M: Program>(M::State);

impl<'de, M: Program> Deserialize<'de> for Loaded<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        M::load(deserializer).map(Self)
    }
}

fn misfit(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Checkpoint, format!("its contents do not fit this model: {cause}"))
}

fn impossible(id: EntityId) -> Error {
    misfit(format_args!("the pending events of entity {id} are impossible"))
}

fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T> {
    crate::bytes::take(bytes).map_err(misfit)
}

fn take_standing(bytes: &mut &[u8]) -> Result<Standing> {
    take(bytes)
}

/// Takes the region's share of the records, in place of a start.
pub(crate) fn restore<M: Program>(
    region: &mut Region<M>,
    source: &mut dyn Source,
    now: f64,
) -> Result<()> {
    let (mut restored, mut saved) = (0, None::<Saved>);
    while saved.is_none()
        && let Some((content, mut bytes)) = source.next_records()
    {
        while !bytes.is_empty() {
            match content {
                Content::Entity => restored += usize::from(entity(region, &mut bytes, now)?),
                Content::Message if M::HAS_MESSAGES => message(region, &mut bytes, now)?,
                Content::Dispenser => saved = Some(take(&mut bytes)?),
                _ => return Err(misfit("it has messages or lists of clocks that the run cannot")),
            }
        }
    }
    if restored != region.world.layout.own().len() {
        return Err(misfit("the entities are not the same"));
    }
    let was_dispensed = saved.is_some();
    let saved =
        saved.filter(|saved| region.clocks.dispenser().is_some_and(|it| it.continues(saved)));
    if M::HAS_CLOCKS {
        if !saved.as_ref().is_some_and(Saved::is_attempting) {
            region.clocks.follow_rates();
        }
        clocks(region, was_dispensed, now);
    }
    match (saved, region.clocks.dispenser_mut()) {
        (Some(saved), Some(dispenser)) => continue_dispenser(dispenser, saved, source, now),
        _ => Ok(()),
    }
}

/// Returns whether the region owns the entity.
fn entity<M: Program>(region: &mut Region<M>, bytes: &mut &[u8], now: f64) -> Result<bool> {
    let (id, Loaded::<M>(state)) = take::<(EntityId, _)>(bytes)?;
    let (layout, kind) = (&region.world.layout, M::kind(&state));
    if id.0 >= layout.entities() || kind != region.world.model.kind_at(id) {
        return Err(misfit(format_args!("there is no such entity as {id}")));
    }
    let (place, standing) = (layout.place(id), take_standing(bytes)?);
    let (is_owned, row) = (layout.owns(place), layout.own_index(place));
    if let Some(held) = region.entities.states.get_mut(place.index()) {
        *held = state;
    }
    for _ in 0..take::<usize>(bytes)? {
        if !M::HAS_GUARDS {
            return Err(impossible(id));
        }
        let (sender, message): (_, M::Message) = take(bytes)?;
        if M::receiver(&message).kind != kind {
            return Err(impossible(id));
        }
        if is_owned {
            region.entities.columns.waiting[row].push(M::receiver(&message), sender, message);
        }
    }
    if is_owned && !stand(region, place, standing, now) {
        return Err(impossible(id));
    }
    Ok(is_owned)
}

/// Gives an owned entity its standing. False if that is impossible.
pub(super) fn stand<M: Program>(
    region: &mut Region<M>,
    place: Place,
    standing: Standing,
    now: f64,
) -> bool {
    let Region { world, entities, clocks, .. } = region;
    let Standing { times, sent, status, promise, streak } = standing;
    let own = clocks.list(&world.layout, entities.kind(place), place);
    let is_due = |time: &f64| time.is_sign_positive() && *time >= now;
    if times.len() != own.len() || !times.iter().all(is_due) || sent >> 62 != 0 {
        return false;
    }
    for (&(clock, due), &time) in own.iter().zip(&times) {
        if !matches!(clocks.draw(clock.handler), Draw::Dispensed { .. }) {
            clocks.queue.set(ClockEvent { time, ..due });
        }
    }
    entities.columns.set(world.layout.own_index(place), sent, status, promise.unwrap_or_default());
    entities.streaks.set(world.layout.id(place), streak);
    true
}

fn message<M: Program>(region: &mut Region<M>, bytes: &mut &[u8], now: f64) -> Result<()> {
    let (time, count, origin, target): (f64, _, _, EntityId) = take(bytes)?;
    let (body, layout) = (take(bytes)?, &region.world.layout);
    let arrives = time.is_sign_positive() && (now..f64::INFINITY).contains(&time);
    let exists = target.0 < layout.entities();
    if !(arrives && exists && M::receiver(&body).kind == region.world.model.kind_at(target)) {
        return Err(misfit("a pending message is impossible"));
    }
    if layout.owns_entity(target) {
        region.pending.messages.push(Message { time, count, origin, target, body });
    }
    Ok(())
}

/// Rates follow from the state. Clocks have no memory, so those that a dispenser kept, or that one
/// takes over, are simply drawn again.
pub(super) fn clocks<M: Program>(region: &mut Region<M>, was_dispensed: bool, now: f64) {
    if let Some(dispenser) = region.clocks.dispenser_mut() {
        dispenser.stream = Stream::new(dispenser.stream.random.fork(now.to_bits()), now);
    }
    let redraws = was_dispensed || region.clocks.dispenser().is_some();
    for place in region.world.layout.own() {
        let layout = &region.world.layout;
        if redraws {
            rates::restart_clocks(
                region,
                &mut outside::event(region, place, now, Count::FIRST_DRAW),
            );
        } else if region.clocks.follows_rates()
            && region.entities.status(layout, place) == Status::Active
        {
            for (clock, due) in region.clocks.list(layout, region.entities.kind(place), place) {
                if let Draw::RejectionFree { bound } = region.clocks.draw(clock.handler) {
                    let rate = rates::rate_of(region, clock, bound);
                    region.clocks.rates[due.slot as usize] = rate.unwrap_or(0.0);
                }
            }
        }
    }
}

/// Lets the dispenser continue its own history.
fn continue_dispenser(
    dispenser: &mut Dispenser,
    saved: Saved,
    source: &mut dyn Source,
    now: f64,
) -> Result<()> {
    let (can_fire, stream) = (dispenser.selector.total() > 0.0, &saved.stream);
    let is_pending = |next: f64| next >= now && (next == f64::INFINITY || can_fire);
    let listed = std::iter::from_fn(|| {
        let (_, mut bytes) = source.next_records()?;
        Some(std::iter::from_fn(|| take::<u32>(&mut bytes).ok()).collect::<Vec<_>>())
    });
    if !dispenser.selector.reorder(&mut listed.flatten())
        || !(0.0..=now).contains(&stream.since)
        || !stream.next.is_none_or(is_pending)
    {
        return Err(misfit("the dispenser's clocks are not the model's"));
    }
    dispenser.resume(saved);
    Ok(())
}
