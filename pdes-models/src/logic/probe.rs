//! The entity that follows the outputs, and writes them down once a period.

use super::{Edge, Logic};
use pdes_runtime::input::Netlist;
use pdes_runtime::prelude::*;

/// The outputs just before a period ends.
#[derive(Record)]
pub(super) struct Outputs {
    /// A 0 or 1 for each, in `OUTPUT` order.
    outputs: String,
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
        let model = cx.model();
        let bit = |&net: &u32| if self.levels[place(model, net)] { '1' } else { '0' };
        cx.record(Outputs { outputs: model.circuit.outputs.iter().map(bit).collect() });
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
