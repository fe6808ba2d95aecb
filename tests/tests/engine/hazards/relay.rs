//! A model of messages and timers that behaves, or misbehaves, as its `trial` says.

use pdes_runtime::prelude::*;
use pdes_runtime::{AnySimulation, Cell};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq, Choice)]
pub enum Trial {
    /// One token goes round `count` times, `value` apart.
    Round,
    /// Many messages at one time, and a chain at zero delay.
    Ties,
    /// At time 1, entity 0 sets its timer for `value` later.
    Timer,
    /// At time 1, entity 0 sends to arrive at time `value`, or to the entity of that number.
    Arrive,
    Address,
    /// A timer is set for time `value`, and cancelled at time 1.
    Cancel,
    /// Each delay is half of the one before, down to `value`.
    Halve,
    /// Each message begets a hundred at zero delay.
    Avalanche,
    /// Entity 1 trips at time 2, unless entity 0 warns it at time `value`.
    Panic,
    Breach,
    /// Entity 0 sends `count` tokens to entity 1, which is slow to take the first.
    Flood,
    /// The token cannot be read by another worker.
    Garble,
    Poison,
}

/// Entities on a complete graph.
#[derive(Model)]
#[model(entities(Runner), topology = Topology::complete(self.size), records(Seen), stop = sample["tokens"] >= self.enough)]
pub struct Relay {
    #[param(default = Trial::Round)]
    trial: Trial,
    #[param(default = 3)]
    size: u32,
    #[param(default = 100)]
    count: u32,
    #[param(default = 0.0)]
    lookahead: f64,
    #[param(default = 1e9)]
    enough: f64,
    /// Text, since a number that is a parameter cannot be NaN.
    #[param(default = "0.5")]
    value: String,
    #[table(self.value.parse().unwrap())]
    amount: f64,
    /// What the test sees of events, whether or not they commit.
    #[table(Spy::default())]
    pub spy: Spy,
    #[output]
    tokens: Tally,
}

#[derive(Default)]
pub struct Spy {
    pub trips: AtomicU32,
    pub lead: AtomicU32,
    taken: AtomicU32,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "u32")]
struct Token(u32);

const GARBLED: u32 = u32::MAX;
const POISONED: u32 = u32::MAX - 1;

impl TryFrom<u32> for Token {
    type Error = &'static str;

    fn try_from(number: u32) -> Result<Self, Self::Error> {
        assert!(number != POISONED, "poisoned");
        if number == GARBLED { Err("garbled") } else { Ok(Self(number)) }
    }
}

#[derive(Clone, Data)]
struct Urgent(u32);

#[derive(Record)]
struct Seen {
    number: u32,
}

/// The time, entity and number of each record.
pub fn seen(simulation: &mut AnySimulation) -> Vec<(f64, u32, u32)> {
    let rows = simulation.take_records().into_iter();
    rows.map(|row| match row.cells[..] {
        [Cell::Integer(number)] => (row.time, row.entity.0, number as u32),
        _ => panic!("{row:?}"),
    })
    .collect()
}

#[derive(Entity)]
#[entity(model = Relay)]
pub struct Runner {
    pub taken: u32,
    pub ticks: u32,
    /// Leaves tokens waiting.
    pub closed: bool,
}

#[handlers]
impl Runner {
    #[start(sends(Token, Urgent))]
    fn start(&self, cx: &mut Context<Self>) {
        let (model, id, first) = (cx.model(), cx.id().0, EntityId(0));
        match (model.trial, id) {
            (Trial::Ties, 1..) => {
                cx.send_at(first, 1.0, Token(10 * id));
                cx.send_at(first, 1.0, Token(10 * id + 1));
                cx.send_at(first, 1.0, Urgent(id));
            }
            (Trial::Ties, 0) => {}
            (Trial::Cancel, 0) => cx.set_timer_at(Self::TICK, model.amount),
            (Trial::Cancel, 1) => cx.send_at(first, 1.0, Urgent(0)),
            (Trial::Panic | Trial::Breach, 0) => cx.set_timer(Self::TICK, 0.25),
            (Trial::Panic | Trial::Breach, 1) => cx.set_timer(Self::TICK, 2.0),
            (Trial::Halve | Trial::Flood, 0) => cx.set_timer(Self::TICK, 1.0),
            (_, 0) => cx.send_at(first, 1.0, Token(0)),
            _ => {}
        }
    }

    #[message(priority = 1)]
    fn urgent(&self, cx: &mut Context<Self>, urgent: Urgent) {
        cx.record(Seen { number: urgent.0 });
        cx.cancel_timer(Self::TICK);
    }

    #[message(when = !self.closed, writes(taken), sends(Token), lookahead = model.lookahead)]
    fn take(&mut self, cx: &mut Context<Self>, token: Token) {
        let (model, next) = (cx.model(), EntityId((cx.id().0 + 1) % cx.entities()));
        self.taken += 1;
        cx.count(model.tokens);
        cx.record(Seen { number: token.0 });
        match (model.trial, token.0) {
            (Trial::Round, hops) if hops < model.count => {
                cx.send(next, model.amount, Token(hops + 1))
            }
            (Trial::Ties, 10) => {
                cx.send(EntityId(2), 0.0, Token(100));
                cx.send(EntityId(1), 0.0, Token(101));
            }
            (Trial::Ties, 100) => cx.send(EntityId(0), 0.0, Token(200)),
            (Trial::Arrive, _) => cx.send_at(next, model.amount, token),
            (Trial::Address, _) => cx.send(EntityId(model.amount as u32), 1.0, token),
            (Trial::Timer, _) => cx.set_timer(Self::TICK, model.amount),
            (Trial::Avalanche, _) => (0..100).for_each(|_| cx.send(cx.id(), 0.0, Token(0))),
            (Trial::Flood, 1) => std::thread::sleep(std::time::Duration::from_millis(100)),
            (Trial::Flood, number) => model.spy.taken.store(number, Relaxed),
            (Trial::Garble, 0) => cx.send(next, 1.0, Token(GARBLED)),
            (Trial::Poison, 0) => cx.send(next, 1.0, Token(POISONED)),
            _ => {}
        }
    }

    #[timer(writes(ticks), sends(Token), lookahead = model.lookahead)]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let (model, second) = (cx.model(), EntityId(1));
        self.ticks += 1;
        match (model.trial, cx.id().0) {
            (Trial::Halve, _) => {
                cx.set_timer(Self::TICK, 0.5f64.powf(self.ticks.into()).max(model.amount))
            }
            (Trial::Panic | Trial::Breach, 0) => {
                cx.record(Seen { number: self.ticks });
                if cx.now() == model.amount {
                    cx.send(second, 0.0, Token(0));
                }
                cx.set_timer(Self::TICK, 0.25);
            }
            (Trial::Panic | Trial::Breach, _) if self.taken == 0 => {
                model.spy.trips.fetch_add(1, Relaxed);
                cx.record(Seen { number: 999 });
                assert!(model.trial == Trial::Breach, "nobody warned me");
                cx.set_timer(Self::TICK, -1.0);
            }
            (Trial::Flood, _) if self.ticks <= model.count => {
                model
                    .spy
                    .lead
                    .fetch_max(self.ticks.saturating_sub(model.spy.taken.load(Relaxed)), Relaxed);
                cx.send(second, model.lookahead, Token(self.ticks));
                cx.set_timer(Self::TICK, 1.0);
            }
            _ => {}
        }
    }
}
