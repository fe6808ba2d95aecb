//! Brings a new kernel to time 0.

use super::clocks::Hand;
use super::event::Turn;
use super::execute::Call;
use super::setup::Draw;
use super::{Kernel, Mode, each_handler};
use crate::numeric::thinning::Thinned;
use crate::numeric::vectors::Path;
use crate::program::traits::all_handlers;
use crate::program::{Handler, HandlerId, Program, Status, Trigger};
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};

impl<M: Program> Kernel<M> {
    /// Runs the start handlers, then starts the clocks.
    pub(crate) fn start(&mut self) {
        if self.has_only_thinned_clocks() {
            return self.start_thinned_clocks();
        }
        self.mode = Mode::Starting;
        for place in self.world.layout.own() {
            let kind = self.kind(place);
            for (index, handler) in M::KINDS[kind].handlers.iter().enumerate() {
                if matches!(handler.trigger, Trigger::Start)
                    && self.status(place) != Status::Finished
                {
                    self.run_start(place, HandlerId { kind, index });
                }
            }
            if Self::TRAITS.clocks {
                self.restart_clocks(&self.outside_turn(place, 0.0, Count::FIRST_DRAW), place);
            }
            if self.books.fault.is_some() {
                break;
            }
        }
        self.mode = Mode::Ordered;
    }

    /// Whether there is one kind, and all that starts is a thinned clock or several for each entity.
    fn has_only_thinned_clocks(&self) -> bool {
        let is_plain = |(handler, declared): (HandlerId, &Handler)| match declared.trigger {
            Trigger::Poisson(clock) => {
                !clock.per_edge && matches!(self.draw(handler), Draw::Thinned { .. })
            }
            trigger => !matches!(trigger, Trigger::Start),
        };
        M::KINDS.len() == 1 && Self::TRAITS.clocks && all_handlers(M::KINDS).all(is_plain)
    }

    /// The same draws in short loops, so that vectors can make those of many entities.
    fn start_thinned_clocks(&mut self) {
        const AT_A_TIME: usize = 128;
        let (owned, path) = (self.world.layout.own().len(), Path::default());
        let (mut ids, mut rows) = ([EntityId(0); AT_A_TIME], [[0.0; AT_A_TIME]; 2]);
        for start in (0..owned).step_by(AT_A_TIME) {
            let (first, count) = (self.world.layout.own_place(start), AT_A_TIME.min(owned - start));
            let place = |k: usize| Place(first.0 + k as u32);
            self.world.layout.own_ids(first, &mut ids[..count]);
            each_handler!(0, |handler| if let Draw::Thinned { bound } = self.draw(handler) {
                let hand = |k: usize| Hand { handler, id: ids[k], place: place(k), edge: 0 };
                let slot = self.alarm(hand(0), 0.0).slot as usize;
                let clock = Thinned::new(&self.seed, handler.index, 0, bound);
                let earliest = path.compiled(
                    #[inline(always)]
                    |_, rows| {
                        clock.clone().first_waits(|k| ids[k].0, rows);
                        self.agenda.load(slot, &rows[0][..count])
                    },
                    &mut rows,
                );
                if earliest == 0.0 {
                    (0..count).for_each(|k| self.wind(hand(k), 0.0, rows[0][k]));
                }
            });
        }
    }

    fn run_start(&mut self, place: Place, handler: HandlerId) {
        let turn = self.outside_turn(place, 0.0, Count::start(handler.index));
        if self
            .call(Call::new(&turn, handler), |state, scope| M::handle(handler.index, state, scope))
        {
            self.apply(&turn, handler);
            if let Some(status) = self.effects.status.take() {
                self.set_status(&turn, status);
            }
        } else {
            self.fail_handler(&turn, handler);
        }
    }

    /// The turn of something that is not an event: a start, an edit or a resumption.
    #[inline(always)]
    pub(super) fn outside_turn(&self, place: Place, time: f64, count: Count) -> Turn {
        let id = self.world.layout.id(place);
        let key = Key::root(time, Rank::new(Urgency::OUTSIDE, id, count));
        Turn { key, id, place, random: key.random(&self.seed, id) }
    }
}
