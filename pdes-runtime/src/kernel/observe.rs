//! Scans of the committed state. None changes anything.

use super::setup::Draw;
use super::{Kernel, guard};
use crate::output::ledger::Ledger;
use crate::output::scan::{RUN, Scan, Sheet, Used};
use crate::picture::Canvas;
use crate::program::others::Others;
use crate::program::sight::{Sight, World};
use crate::program::{Program, Status};
use crate::topology::layout::{Edges, Place};
use crate::topology::pattern::Pattern;
use crate::{Error, ErrorKind, Result};

/// Consecutive entities with the same edges, shifted, if they are on a lattice.
#[derive(Clone, Copy)]
struct Run<'a> {
    first: Place,
    rows: usize,
    edges: Option<Edges<'a>>,
}

impl Run<'_> {
    /// As arguments of its own, the compiler knows these to be apart.
    #[inline(never)]
    fn fold<M: Program, T, A: Default>(
        self,
        world: &World<M>,
        states: &[M::State],
        target: &mut T,
        reached: &mut usize,
        mut visit: impl FnMut(&mut T, &mut A, usize, &M::State, &Sight<'_, M>),
    ) -> A {
        let mut outcome = A::default();
        let (first, rows) = (self.first, 0..self.rows.min(RUN));
        let place = |row: usize| Place(first.0 + row as u32);
        match self.edges {
            // Along a line of a square lattice, loops over the neighbours unroll.
            Some(edges) if M::KINDS.len() == 1 && edges.ids.len() == 4 => {
                let (window, id_shift) =
                    (Pattern::<4>::of(&edges).window(first.0), edges.id_base.wrapping_sub(first.0));
                let (before, len) = window.reach();
                let states = &states[first.index() - before..][..rows.len() + len - 1];
                for row in rows {
                    *reached = row;
                    let (state, around, id, edges) =
                        window.site(&states[row..], place(row), id_shift);
                    let sight = Sight::with_edges(world, around, id, place(row), edges);
                    visit(target, &mut outcome, row, state, &sight);
                }
            }
            edges => {
                for row in rows {
                    *reached = row;
                    let sight = Sight::new(world, place(row), Others::all(states));
                    let edges = edges.map(|it| Edges {
                        id_base: sight.id.0,
                        place_base: place(row).0,
                        ..it
                    });
                    let state = &states[place(row).index()];
                    visit(target, &mut outcome, row, state, &Sight { edges, ..sight });
                }
            }
        }
        outcome
    }
}

impl<M: Program> Kernel<M> {
    /// `visit` takes each run, and keeps track of the row that it has reached.
    fn scan(
        &self,
        doing: &str,
        time: f64,
        mut visit: impl FnMut(Run<'_>, &mut usize),
    ) -> Result<()> {
        let (layout, mut reached) = (&self.world.layout, 0);
        let mut rest = layout.own_range();
        while !rest.is_empty() {
            let first = Place(rest.start);
            let (alike, edges) = layout.sites_alike(layout.id(first), first);
            let run = Run { first, rows: rest.len().min(alike as usize).min(RUN), edges };
            if let Err(panic) = guard::catch(|| visit(run, &mut reached)) {
                let id = layout.id(Place(first.0 + reached as u32));
                let message = format!("{doing} entity {id} at time {time:?} panicked: {panic}");
                return Err(Error::new(ErrorKind::Fault, message));
            }
            rest.start += run.rows as u32;
        }
        Ok(())
    }

    pub(super) fn observe(&self, time: f64) -> Result<Ledger> {
        let (mut ledger, mut sheet) = (self.books.ledger.clone(), Sheet::default());
        self.scan("observing", time, |run, reached| {
            let ledger = &mut ledger;
            let used = run.fold(
                &self.world,
                &self.states,
                &mut sheet,
                reached,
                #[inline(always)]
                |sheet, used, row, state, sight| {
                    let common = if M::KINDS.len() == 1 { M::OUTPUTS } else { &[] };
                    let mut scan = Scan { ledger, sheet, used: Used::default(), row, common };
                    M::observe(state, sight, time, &mut scan);
                    *used = scan.used;
                },
            );
            sheet.post(used, run.rows, ledger);
        })?;
        Ok(ledger)
    }

    pub(super) fn draw_all(&self, time: f64) -> Result<Canvas> {
        let mut canvas = Canvas::default();
        self.scan("drawing", time, |run, reached| {
            run.fold(
                &self.world,
                &self.states,
                &mut canvas,
                reached,
                |canvas, (), _, state, sight| {
                    M::draw(state, sight, time, canvas);
                },
            );
        })?;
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
                                || self.try_rate(hand, || None) == Ok(0.0))
                    };
                    spent &= alarm.time == f64::INFINITY || is_futile();
                });
                spent
            })
    }
}
