//! Scans of the committed state. None changes anything.

use super::setup::Draw;
use super::{Kernel, guard};
use crate::output::ledger::Ledger;
use crate::picture::Canvas;
use crate::program::sight::{Others, Sight};
use crate::program::{Program, Status};
use crate::topology::layout::{Edges, Place};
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
            let (layout, mut alike, mut edges) = (&self.world.layout, 0, None);
            for place in layout.own() {
                reached = place;
                let sight = Sight::new(&self.world, place, Others::all(&self.states));
                if alike == 0 {
                    (alike, edges) = layout.sites_alike(sight.id, place);
                }
                alike -= 1;
                let edges =
                    edges.map(|it| Edges { id_base: sight.id.0, place_base: place.0, ..it });
                visit(&self.states[place.index()], &Sight { edges, ..sight });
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
        self.scan("observing", time, |state, sight| M::observe(state, sight, time, &mut ledger))?;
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
