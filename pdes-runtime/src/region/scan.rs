//! Shows the committed state to a model's observables and drawings.

use super::Region;
use crate::output::ledger::Ledger;
use crate::output::scan::{RUN, Scan, Sheet, Used};
use crate::picture::Canvas;
use crate::program::constants::Constants;
use crate::program::others::Others;
use crate::program::sight::{Sight, World};
use crate::program::{Program, panics};
use crate::topology::layout::{Edges, Layout, Place};
use crate::topology::pattern::Pattern;
use crate::{Error, ErrorKind, Result};

pub(super) fn observe<M: Program>(region: &Region<M>, time: f64) -> Result<Ledger> {
    let mut ledger = region.outputs.ledger.clone();
    Sheet::lend(|sheet| add_terms(region, time, sheet, &mut ledger)).map(|()| ledger)
}

fn add_terms<M: Program>(
    region: &Region<M>,
    time: f64,
    sheet: &mut Sheet,
    ledger: &mut Ledger,
) -> Result<()> {
    scan(&region.world.layout, "observing", time, &mut |run, reached| {
        let used = run.fold(
            &region.world,
            &region.entities.states,
            sheet,
            reached,
            #[inline(always)]
            |sheet, used, row, state, sight| {
                let common = if M::HAS_ONE_KIND { M::OUTPUTS } else { &[] };
                let mut scan = Scan { ledger, sheet, used: Used::default(), row, common };
                M::observe(state, sight, time, &mut scan);
                *used = scan.used;
            },
        );
        sheet.post(used, run.rows, ledger);
    })
}

pub(super) fn draw<M: Program>(region: &Region<M>, time: f64) -> Result<Canvas> {
    if M::DRAWS { show(region, time, M::draw) } else { Ok(Canvas::default()) }
}

/// Has every entity `draw` itself on one canvas, or in one frame.
pub(super) fn show<M: Program, T: Default>(
    region: &Region<M>,
    time: f64,
    draw: impl Fn(&M::State, &Sight<'_, M>, f64, &mut T),
) -> Result<T> {
    let (mut target, states) = (T::default(), &region.entities.states);
    scan(&region.world.layout, "drawing", time, &mut |run, reached| {
        for row in 0..run.rows {
            *reached = row;
            let place = Place(run.first.0 + row as u32);
            let sight = Sight::new(&region.world, place, Others::all(states));
            draw(&states[place.index()], &sight, time, &mut target);
        }
    })?;
    Ok(target)
}

/// `visit` takes each run, and keeps track of the row that it has reached.
fn scan(
    layout: &Layout,
    doing: &str,
    time: f64,
    visit: &mut dyn FnMut(Run<'_>, &mut usize),
) -> Result<()> {
    let (mut rest, mut reached) = (layout.own_range(), 0);
    while !rest.is_empty() {
        let first = Place(rest.start);
        let (alike, edges) = layout.sites_alike(layout.id(first), first);
        let run = Run { first, rows: rest.len().min(alike as usize).min(RUN), edges };
        if let Err(panic) = panics::catch(|| visit(run, &mut reached)) {
            let id = layout.id(Place(first.0 + reached as u32));
            let message = format!("{doing} entity {id} at time {time:?} panicked: {panic}");
            return Err(Error::new(ErrorKind::Fault, message));
        }
        rest.start += run.rows as u32;
    }
    Ok(())
}

/// Consecutive entities with the same edges, shifted, if they are on a lattice.
#[derive(Clone, Copy)]
struct Run<'a> {
    first: Place,
    rows: usize,
    edges: Option<Edges<'a>>,
}

impl Run<'_> {
    /// The slices are separate arguments, so that the compiler knows that they do not overlap.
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
            Some(edges)
                if const { M::HAS_ONE_KIND && M::OBSERVES_NEIGHBORS } && edges.ids.len() == 4 =>
            {
                let (nearby, id_shift) = (
                    Pattern::<4>::of(&edges).neighborhood(first.0),
                    edges.id_base.wrapping_sub(first.0),
                );
                let (before, len) = nearby.reach();
                let states = &states[first.index() - before..][..rows.len() + len - 1];
                for row in rows {
                    *reached = row;
                    let (state, around, id, edges) =
                        nearby.site(&states[row..], place(row), id_shift);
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
