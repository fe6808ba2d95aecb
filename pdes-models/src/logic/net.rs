//! A net, with the gate, flip-flop or primary input that drives it.

use super::{Edge, Logic, gates};
use pdes_runtime::input::Gate;
use pdes_runtime::prelude::*;

/// Follows every edge at a lower priority, so that inputs which change together make no glitch.
#[derive(Clone, Data)]
struct Evaluate;

/// The moment at which a net's own level changes.
#[derive(Clone, Data)]
struct Toggle;

#[derive(Entity)]
#[entity(model = Logic)]
pub(super) struct Net {
    #[init(model.circuit.nets[id.index()].gate)]
    gate: Gate,
    /// The last level that it sent.
    #[init(model.rest[id.index()])]
    high: bool,
    #[init(model.circuit.nets[id.index()].inputs.len())]
    pins: usize,
    /// Their number, or for a lookup table a bit for each.
    #[init(gates::high_pins(&model.circuit.nets[id.index()], |net| model.rest[net as usize]))]
    high_pins: usize,
    /// Until this time, one input alone settles the gate's level.
    controlled_until: f64,
    /// The number of the current period, for an input or a flip-flop.
    period: usize,
}

#[handlers]
impl Net {
    #[start(calls(stimulate, wind))]
    fn start(&mut self, cx: &mut Context<Self>) {
        if self.gate == Gate::Input {
            self.stimulate(cx, 0);
            self.stimulate(cx, 1);
        }
        if matches!(self.gate, Gate::Input | Gate::FlipFlop) {
            self.wind(cx);
        }
    }

    /// The end of a period. A flip-flop does not see the edges that arrive at this very time.
    #[timer(calls(stimulate, drive, wind), lookahead = model.delay, priority = 1)]
    fn clock(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        self.period += 1;
        if self.gate == Gate::Input {
            self.stimulate(cx, self.period + 1);
        } else {
            let holds = model.delayed(model.start_of(self.period + 1));
            self.drive(cx, model.delayed(cx.now()), Edge { high: self.high_pins > 0, holds });
        }
        self.wind(cx);
    }

    #[message(writes(high_pins, controlled_until))]
    fn edge(&mut self, cx: &mut Context<Self>, edge: Edge) {
        self.high_pins = if self.gate == Gate::Lookup {
            let net = &cx.model().circuit.nets[cx.id().index()];
            let pins = gates::high_pins(net, |input| input == cx.sender().0);
            if edge.high { self.high_pins | pins } else { self.high_pins & !pins }
        } else if edge.high {
            self.high_pins + 1
        } else {
            self.high_pins - 1
        };
        if gates::is_controlled(self.gate, edge.high) {
            self.controlled_until = self.controlled_until.max(edge.holds);
        }
    }

    #[message(calls(drive), lookahead = model.delay, priority = -1)]
    fn evaluate(&mut self, cx: &mut Context<Self>, _: Evaluate) {
        let model = cx.model();
        let level = match self.gate {
            Gate::Lookup => Some(model.circuit.nets[cx.id().index()].table[self.high_pins]),
            gate => gates::level(gate, self.high_pins, self.pins),
        };
        if let Some(high) = level {
            let holds = model.delayed(self.controlled_until.max(cx.now()));
            self.drive(cx, model.delayed(cx.now()), Edge { high, holds });
        }
    }

    #[message]
    fn toggle(&self, cx: &mut Context<Self>, _: Toggle) {
        cx.count(cx.model().toggles);
    }

    #[helper]
    fn wind(&self, cx: &mut Context<Self>) {
        if cx.model().has_period(self.period) {
            cx.set_timer_at(Self::CLOCK, cx.model().start_of(self.period + 1));
        }
    }

    /// Sends an input's bit for a period. Doing so a period early gives it lookahead.
    #[helper(calls(drive))]
    fn stimulate(&mut self, cx: &mut Context<Self>, period: usize) {
        let model = cx.model();
        if !model.has_period(period) {
            return;
        }
        let column = || model.circuit.inputs.partition_point(|&net| net < cx.id().0);
        let given = model.stimulus.as_ref().map(|vectors| vectors[period][column()]);
        let high = given.unwrap_or_else(|| cx.rng().chance(0.5));
        let earliest = if period == 0 { 0.0 } else { model.delayed(cx.now()) };
        let time = model.start_of(period).max(earliest);
        self.drive(cx, time, Edge { high, holds: model.start_of(period + 1) });
    }

    /// Gives the net a level from `time` on. It is opaque for as long as that level holds.
    #[helper(writes(self), sends(Edge, Evaluate), schedules(Toggle), promises)]
    fn drive(&mut self, cx: &mut Context<Self>, time: f64, edge: Edge) {
        cx.silent_until(edge.holds);
        if edge.high == self.high {
            return;
        }
        self.high = edge.high;
        cx.schedule_at(time, Toggle);
        for reader in cx.neighbors() {
            cx.send_at(reader, time, edge.clone());
        }
        for reader in cx.neighbors_of::<Net>() {
            cx.send_at(reader, time, Evaluate);
        }
    }
}
