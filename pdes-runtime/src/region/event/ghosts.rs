//! What regions tell one another: messages, and changes to the entities of which others hold ghosts.

use super::Current;
use crate::Result;
use crate::bytes::append;
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program, effects::Breach};
use crate::queue::key::Key;
use crate::region::Region;
use crate::region::outbox::Outbox;
use crate::region::packet::{Head, Tag, garbled, take};
use crate::region::pending::Action;
use crate::topology::layout::{Holders, Place};
use crate::topology::{EntityId, partition::RegionId};
use smallvec::SmallVec;

#[inline(always)]
fn send<M: Program>(
    outbox: &mut Outbox,
    event: &mut Current<'_, M>,
    to: RegionId,
    head: Head,
    body: impl FnOnce(&mut Vec<u8>) -> postcard::Result<()>,
) -> Result<(), Breach> {
    let start = outbox.write(to, &head, body).map_err(|it| Breach::Unsendable(it.to_string()))?;
    if event.undo_log().is_none_or(|log| log.save_packet(outbox, to, start)) {
        outbox.count(&head.key);
    }
    Ok(())
}

#[inline(always)]
pub(super) fn send_message<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    key: Key,
    target: EntityId,
    message: &M::Message,
) -> Result<(), Breach> {
    let (to, head) =
        (region.world.layout.owners.of(target), Head { tag: Tag::Message, key, entity: target });
    send(&mut region.outbox, event, to, head, |bytes| append(bytes, message))
}

/// Tells every other region what the event did to the entities that it holds.
#[inline(never)]
pub(super) fn send_updates<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    changed: impl Iterator<Item = (EntityId, Place)>,
) {
    let Region { world, entities, effects, outbox, outputs, .. } = region;
    let (mut holders, mut held) = (Holders::new(), SmallVec::<[_; 8]>::new());
    for (id, place) in changed {
        for &to in world.layout.holders(id, &mut holders) {
            // In order of region and then of entity, so that running again sends the same bytes.
            let at = held.iter().rposition(|&it| it < (to, id, place)).map_or(0, |last| last + 1);
            held.insert(at, (to, id, place));
        }
    }
    for group in held.chunk_by(|a, b| a.0 == b.0) {
        let head = Head { tag: Tag::GhostUpdate, key: event.key, entity: event.id };
        let sent = send(outbox, event, group[0].0, head, |bytes| {
            append(bytes, &group.len())?;
            group.iter().try_for_each(|(_, id, place)| {
                append(bytes, id)?;
                effects.spares.append(bytes, &entities.states[place.index()])
            })
        });
        if let Err(breach) = sent {
            let handler = HandlerId { kind: entities.kind(event.place), index: 0 };
            event.fail(outputs, event.id, handler, breach);
        }
    }
}

/// Overwrites the ghosts of an owned entity, outside any event. A sweep also gives the time of the
/// entity's `next` attempt.
#[inline]
pub(crate) fn send_state<M: Program>(region: &mut Region<M>, place: Place, next: f64) {
    let Region { world, entities, effects, outbox, .. } = region;
    let (entity, state) = (world.layout.id(place), &entities.states[place.index()]);
    let head = Head { tag: Tag::GhostState, key: Key::at(next), entity };
    for &to in world.layout.holders(entity, &mut Holders::new()) {
        if let Err(error) = outbox.write(to, &head, |bytes| effects.spares.append(bytes, state)) {
            panic!("entity {entity} cannot be serialized: {error}");
        }
        outbox.count(&Key::NEVER);
    }
}

/// Takes in the packet whose `head` has just been read from `bytes`.
#[inline(always)]
pub(crate) fn receive<M: Program>(
    region: &mut Region<M>,
    Head { tag, key, entity }: Head,
    bytes: &mut &[u8],
) -> Result<()> {
    match tag {
        Tag::Message if M::HAS_MESSAGES => {
            let message = region.effects.spare_messages.take(bytes).map_err(garbled)?;
            region.pending.put_message(key, entity, message);
        }
        Tag::GhostUpdate if M::IS_COUPLED => {
            let mut changes = region.pending.blank_changes();
            read_changes(region, bytes, |_, id, shared| changes.push((id, shared)))?;
            region.pending.put(key, entity, Action::GhostUpdate(changes));
        }
        Tag::GhostState => {
            let shared = region.effects.spares.take(bytes).map_err(garbled)?;
            overwrite(region, entity, shared);
        }
        _ => unreachable!("no region of this model sends such a packet to this executor"),
    }
    Ok(())
}

/// Reads the body of a ghost update.
#[inline(always)]
pub(crate) fn read_changes<M: Program>(
    region: &mut Region<M>,
    bytes: &mut &[u8],
    mut visit: impl FnMut(&mut Region<M>, EntityId, M::Shared),
) -> Result<()> {
    for _ in 0..take::<usize>(bytes)? {
        let (id, shared) = (take(bytes)?, region.effects.spares.take(bytes).map_err(garbled)?);
        visit(region, id, shared);
    }
    Ok(())
}

#[inline(always)]
pub(super) fn overwrite<M: Program>(region: &mut Region<M>, id: EntityId, mut shared: M::Shared) {
    let place = region.world.layout.place(id);
    M::swap_shared(&mut region.entities.states[place.index()], &mut shared);
    region.effects.spares.keep(shared);
}
