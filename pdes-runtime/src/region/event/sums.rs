//! Under a dispenser, an entity's clocks share one entry in the selector, and so do each edge's. On a
//! lattice the two edges of a bond share one too. An event then sets few entries, however the model
//! splits its handlers.

use super::Current;
use crate::dispenser::Selector;
use crate::program::constants::{Constants, each_handler};
use crate::program::declarations::reaches;
use crate::program::effects::Breach;
use crate::program::sight::{Sight, Subject, World};
use crate::program::traits::all_handlers;
use crate::program::{Fields, HandlerId, Program, Status, Trigger};
use crate::region::Region;
use crate::region::clocks::{ClockId, Clocks};
use crate::region::entities::{Entities, checked_rate};
use crate::region::outputs::Outputs;
use crate::topology::layout::{Layout, Place};
use crate::topology::{EntityId, shape::Shape};
use smallvec::SmallVec;

/// Which of an entity's entries a change has reached.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stale {
    pub(super) own: bool,
    pub(super) edges: bool,
}

impl Stale {
    #[inline(always)]
    pub(super) fn add<M: Program>(&mut self, clock: HandlerId) {
        *(if M::is_per_edge(clock) { &mut self.edges } else { &mut self.own }) = true;
    }

    /// Every entry that an entity of this kind has.
    #[inline(always)]
    pub(super) fn all<M: Program>(kind: usize) -> Self {
        let mut stale = Self::default();
        each_handler!(Clocks of kind, |handler| if M::is_clock(handler) {
            stale.add::<M>(handler);
        });
        stale
    }
}

/// Whether bonds have the entries. An entity then refreshes those that watch it together with its own.
#[inline(always)]
pub(super) fn has_bonds<M: Program>(region: &Region<M>) -> bool {
    region.clocks.sums_rates() && matches!(region.world.layout.shape, Shape::Grid(_))
}

/// The clocks of an entity, or of one of its edges.
#[derive(Clone, Copy)]
struct Group {
    id: EntityId,
    place: Place,
    subject: Option<Subject>,
}

impl Group {
    #[inline(always)]
    fn of_edge((id, place): (EntityId, Place), edge: u32, end: (EntityId, Place)) -> Self {
        Self { id, place, subject: Some(Subject { edge, end: Some(end) }) }
    }

    #[inline(always)]
    fn edge(self) -> Option<u32> {
        self.subject.map(|subject| subject.edge)
    }

    #[inline(always)]
    fn each_rate<M: Program>(
        self,
        (world, entities, clocks): (&World<M>, &Entities<M>, &Clocks<M>),
        visit: impl FnMut(HandlerId, f64),
    ) -> Result<(), (HandlerId, Breach)> {
        let (Self { id, place, subject }, states) = (self, entities.states.as_slice());
        if entities.status(&world.layout, place) != Status::Active {
            return Ok(());
        }
        let sight = Sight { subject, ..Sight::of(world, states, id, place) };
        let state = &states[place.index()];
        each_rate(clocks, entities.kind(place), subject.is_some(), move || (state, sight), visit)
    }

    /// A rate that is a fault is reported, and ends the sum. `_site` is a closure for the reason that
    /// [`checked_rate`] gives.
    #[inline(always)]
    fn sum<M: Program>(
        self,
        parts: (&World<M>, &Entities<M>, &Clocks<M>),
        outputs: &mut Outputs,
        event: &mut Current<'_, M>,
        _site: impl Fn(),
    ) -> f64 {
        let mut sum = -0.0;
        if let Err((handler, breach)) = self.each_rate(parts, |_, rate| sum += rate) {
            event.fail(outputs, self.id, handler, breach);
        }
        sum
    }

    #[inline(always)]
    fn set<M: Program>(self, layout: &Layout, clocks: &mut Clocks<M>, sum: f64) {
        let slot = clocks.queue.slots.shared_slot(layout, self.place, self.edge());
        if let Some(dispenser) = clocks.dispenser_mut() {
            dispenser.selector.set(slot, sum);
        }
    }
}

/// Evaluates the rate of each clock that an entity of this kind has, or that each of its edges has.
#[inline(always)]
pub(super) fn each_rate<'a, M: Program>(
    clocks: &Clocks<M>,
    kind: usize,
    per_edge: bool,
    view: impl Fn() -> (&'a M::State, Sight<'a, M>),
    mut visit: impl FnMut(HandlerId, f64),
) -> Result<(), (HandlerId, Breach)> {
    each_handler!(Clocks of kind, |handler| {
        if M::is_clock(handler) && M::is_per_edge(handler) == per_edge {
            #[allow(clippy::redundant_closure, reason = "each call needs a closure of its own")]
            match checked_rate(handler, clocks.bound(handler), || view()) {
                Ok(rate) => visit(handler, rate),
                Err(breach) => return Err((handler, breach)),
            }
        }
    });
    Ok(())
}

/// Refreshes an entity's `stale` entries, and any bonds whose rates read its `written` fields.
#[inline(always)]
pub(super) fn refresh_entity<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    (id, place): (EntityId, Place),
    stale: Stale,
    written: Fields,
) {
    if stale.own {
        refresh_own(region, event, id, place);
    }
    let kind = region.entities.kind(place);
    let is_watched = || {
        all_handlers(M::KINDS).any(|(_, handler)| {
            matches!(handler.trigger, Trigger::Poisson(clock) if clock.per_edge && reaches(clock.neighbors, kind, written))
        })
    };
    if const { M::TRAITS.edge_clocks } && (stale.edges || (has_bonds(region) && is_watched())) {
        refresh_edges(region, event, id, place);
    }
}

#[inline(never)]
pub(super) fn refresh_own<M: Program>(
    Region { world, entities, clocks, outputs, .. }: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
) {
    let group = Group { id, place, subject: None };
    let sum = group.sum((world, entities, clocks), outputs, event, || {});
    group.set(&world.layout, clocks, sum);
}

/// Refreshes the entry of an edge that is in no bond.
#[inline(always)]
pub(super) fn refresh_edge<M: Program>(
    Region { world, entities, clocks, outputs, .. }: &mut Region<M>,
    event: &mut Current<'_, M>,
    start: (EntityId, Place),
    edge: u32,
    end: (EntityId, Place),
) {
    let group = Group::of_edge(start, edge, end);
    let sum = group.sum((world, entities, clocks), outputs, event, || {});
    group.set(&world.layout, clocks, sum);
}

#[inline(never)]
fn refresh_edges<M: Program>(
    Region { world, entities, clocks, outputs, .. }: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
) {
    for (mut keeper, back) in edge_groups(&world.layout, id, place) {
        let mut sum = keeper.sum((world, entities, clocks), outputs, event, || {});
        if let Some(back) = back {
            sum += back.sum((world, entities, clocks), outputs, event, || {});
            keeper =
                if (keeper.edge(), keeper.id) > (back.edge(), back.id) { keeper } else { back };
        }
        keeper.set(&world.layout, clocks, sum);
    }
}

/// The clocks of each of an entity's edges and, on a lattice, of the edge that leads back.
#[inline(always)]
fn edge_groups(
    layout: &Layout,
    id: EntityId,
    place: Place,
) -> impl Iterator<Item = (Group, Option<Group>)> {
    let edges = layout.edges(id, place);
    let lattice =
        if let Shape::Grid(grid) = &layout.shape { Some((grid, grid.stencil(id))) } else { None };
    (0..edges.places.len()).map(
        #[inline(always)]
        move |edge| {
            let end = (
                EntityId(edges.id_base.wrapping_add(edges.ids[edge])),
                edges.place_at(edges.places[edge]),
            );
            let back = lattice.map(|(grid, stencil)| grid.edge_back(stencil, edge, end.0));
            (
                Group::of_edge((id, place), edge as u32, end),
                back.map(|back| Group::of_edge(end, back, (id, place))),
            )
        },
    )
}

/// Of the clocks that share an entry with `any`, the one whose part of the sum holds the uniform `draw`.
#[inline(never)]
pub(crate) fn choose<M: Program>(
    Region { world, entities, clocks, .. }: &Region<M>,
    any @ ClockId { id, place, .. }: ClockId,
    draw: f64,
) -> Option<ClockId> {
    let (first, second) = match any.subject::<M>() {
        Some(edge) => edge_groups(&world.layout, id, place).nth(edge as usize)?,
        None => (Group { id, place, subject: None }, None),
    };
    let (mut sums, mut total) = (SmallVec::<[(f64, ClockId); 8]>::new(), 0.0);
    for group @ Group { id, place, .. } in std::iter::once(first).chain(second) {
        let add = |handler, rate| {
            if rate > 0.0 {
                total += rate;
                sums.push((total, ClockId { handler, id, place, edge: group.edge().unwrap_or(0) }));
            }
        };
        group.each_rate((world, entities, clocks), add).ok()?;
    }
    sums.iter().find(|it| it.0 > draw * total).or(sums.last()).map(|it| it.1)
}
