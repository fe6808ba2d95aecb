//! Scans of the committed state. None changes anything.

use super::setup::Draw;
use super::{Kernel, guard};
use crate::output::ledger::Ledger;
use crate::picture::Canvas;
use crate::program::{Program, Status};
use crate::program::{others::Others, sight::Sight};
use crate::topology::layout::{Edges, Place};
use crate::topology::pattern::Pattern;
use crate::{Error, ErrorKind, Result};

impl<M: Program> Kernel<M> {
    #[inline(always)]
    fn scan(
        &self,
        doing: &str,
        time: f64,
        mut visit: impl FnMut(&M::State, &Sight<'_, M>),
    ) -> Result<()> {
        let mut reached = Place(0);
        let scanned = guard::catch(|| {
            let (world, states) = (&self.world, self.states.as_slice());
            let mut rest = world.layout.own_range();
            while !rest.is_empty() {
                let (first, id) = (Place(rest.start), world.layout.id(Place(rest.start)));
                let (alike, edges) = world.layout.sites_alike(id, first);
                let places = (first.0..first.0 + alike.min(rest.end - first.0)).map(Place);
                rest.start += places.len() as u32;
                match edges {
                    // Along a line of a square lattice, loops over the neighbours unroll.
                    Some(edges) if M::KINDS.len() == 1 && edges.ids.len() == 4 => {
                        let (pattern, id_shift) =
                            (Pattern::<4>::of(&edges), id.0.wrapping_sub(first.0));
                        for place in places {
                            reached = place;
                            let (id, _, edges) = pattern.site(place.0, id_shift);
                            visit(
                                &states[place.index()],
                                &Sight::with_edges(world, states, id, place, edges),
                            );
                        }
                    }
                    _ => {
                        for place in places {
                            reached = place;
                            let sight = Sight::new(world, place, Others::all(states));
                            let edges = edges.map(|it| Edges {
                                id_base: sight.id.0,
                                place_base: place.0,
                                ..it
                            });
                            visit(&states[place.index()], &Sight { edges, ..sight });
                        }
                    }
                }
            }
        });
        scanned.map_err(|panic| {
            let id = self.world.layout.id(reached);
            Error::new(
                ErrorKind::Fault,
                format!("{doing} entity {id} at time {time:?} panicked: {panic}"),
            )
        })
    }

    pub(super) fn observe(&self, time: f64) -> Result<Ledger> {
        let mut ledger = self.books.ledger.clone();
        self.scan(
            "observing",
            time,
            #[inline(always)]
            |state, sight| M::observe(state, sight, time, &mut ledger),
        )?;
        Ok(ledger)
    }

    pub(super) fn draw_all(&self, time: f64) -> Result<Canvas> {
        let mut canvas = Canvas::default();
        self.scan("drawing", time, |state, sight| M::draw(state, sight, time, &mut canvas))?;
        Ok(canvas)
    }

    /// Whether nothing can happen again but attempts that are sure to be rejected.
    pub(super) fn is_spent(&mut self) -> bool {
        #[cfg(feature = "dispenser")]
        if self.next_arrival() < f64::INFINITY {
            return false;
        }
        self.mail.len() == 0
            && self.world.layout.own().all(|place| {
                let mut spent = true;
                self.each_alarm(place, |hand, alarm| {
                    let is_futile = || {
                        matches!(self.draw(hand.handler), Draw::Thinned { .. })
                            && (self.status(place) != Status::Active
                                || self.try_rate(hand) == Ok(0.0))
                    };
                    spent &= alarm.time == f64::INFINITY || is_futile();
                });
                spent
            })
    }
}
