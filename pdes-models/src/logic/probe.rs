//! The entity that follows the outputs, and writes them down once a period.

use super::{Edge, Logic};
use pdes_runtime::Cell;
use pdes_runtime::input::Netlist;
use pdes_runtime::prelude::*;

/// The outputs just before a period ends.
#[derive(Record)]
pub(super) struct Outputs<'a> {
    outputs: Bits<'a>,
}

/// A 0 or 1 for each output, in `OUTPUT` order. The text is made only in a run that keeps records.
struct Bits<'a> {
    model: &'a Logic,
    levels: &'a [bool],
}

impl From<Bits<'_>> for Cell {
    fn from(Bits { model, levels }: Bits<'_>) -> Self {
        let bit = |&net: &u32| if levels[place(model, net)] { '1' } else { '0' };
        Self::Text(model.circuit.outputs.iter().map(bit).collect())
    }
}

/// The nets that are outputs, each once, in order of number.
pub(super) fn watched(circuit: &Netlist) -> Vec<u32> {
    let mut nets = circuit.outputs.clone();
    nets.sort_unstable();
    nets.dedup();
    nets
}

fn place(model: &Logic, net: u32) -> usize {
    model.watched.partition_point(|&other| other < net)
}

#[derive(Entity)]
#[entity(model = Logic)]
pub(super) struct Probe {
    #[init(model.watched.iter().map(|&net| model.rest[net as usize]).collect())]
    levels: Vec<bool>,
    /// Periods completed.
    #[observe(sum)]
    periods: usize,
}

#[handlers]
impl Probe {
    #[start(calls(wind), promises)]
    fn start(&self, cx: &mut Context<Self>) {
        cx.silent_until(f64::INFINITY);
        self.wind(cx);
    }

    #[message(writes(levels))]
    fn edge(&mut self, cx: &mut Context<Self>, edge: Edge) {
        self.levels[place(cx.model(), cx.sender().0)] = edge.high;
    }

    #[timer(writes(periods), calls(wind), priority = -1)]
    fn strobe(&mut self, cx: &mut Context<Self>) {
        cx.record(Outputs { outputs: Bits { model: cx.model(), levels: &self.levels } });
        self.periods += 1;
        self.wind(cx);
    }

    /// The strobe comes at the period's last instant, so a run of n periods has n records.
    #[helper]
    fn wind(&self, cx: &mut Context<Self>) {
        if cx.model().has_period(self.periods) {
            cx.set_timer_at(Self::STROBE, cx.model().start_of(self.periods + 1).next_down());
        }
    }
}
