//! Timed logic simulation (Lubachevsky 1989, §6).

mod gates;
mod net;
mod probe;

use net::Net;
use pdes_runtime::input::Netlist;
use pdes_runtime::prelude::*;
use probe::{Outputs, Probe};
use std::path::PathBuf;

/// A circuit of gates with a delay, and flip-flops on one clock.
#[derive(Model)]
#[model(
    entities(Net if id.index() < self.circuit.nets.len(), Probe),
    topology = self.wires(),
    records(Outputs<'_>),
    check = self.check_period(),
    until = self.default_until(),
    speculation_safe
)]
pub struct Logic {
    /// A `.bench` file; without it, a 32-bit ripple-carry adder.
    #[param]
    netlist: Option<PathBuf>,
    /// A file with a line of 0s and 1s for each period, in `INPUT` order; without it, random bits.
    #[param]
    vectors: Option<PathBuf>,
    /// The clock period; without it, just long enough for the circuit to settle.
    #[param(above = 0.0)]
    period: Option<f64>,
    /// The delay of each gate and flip-flop.
    #[param(default = 1.0, above = 0.0)]
    delay: f64,
    #[table(self.netlist.as_ref().map_or_else(gates::adder, Netlist::read)?)]
    circuit: Netlist,
    #[table(self.vectors.as_ref().map(|path| self.circuit.read_vectors(path)).transpose()?)]
    stimulus: Option<Vec<Vec<bool>>>,
    #[table(self.period.unwrap_or_else(|| self.delay * f64::from(gates::depth(&self.circuit) + 2)))]
    cycle: f64,
    /// Each net's level before time 0.
    #[table(gates::at_rest(&self.circuit))]
    rest: Vec<bool>,
    /// The nets that are outputs, in order of number.
    #[table(probe::watched(&self.circuit))]
    watched: Vec<u32>,
    /// Changes of level on all nets, glitches included.
    #[output]
    toggles: Tally,
}

impl Logic {
    /// An edge from each net to every pin that reads it, and from each output to the probe.
    fn wires(&self) -> Graph {
        let (nets, probe) = (&self.circuit.nets, self.circuit.nets.len() as u32);
        let pins = (0..).zip(nets).flat_map(|(to, net)| net.inputs.iter().map(move |&n| (n, to)));
        Graph::directed(probe + 1, pins.chain(self.watched.iter().map(|&net| (net, probe))))
    }

    fn check_period(&self) -> Result<()> {
        if self.cycle < self.delay {
            let reason = format!("{} is shorter than one `delay` of {}", self.cycle, self.delay);
            return Err(Error::parameter("period", reason));
        }
        Ok(())
    }

    fn default_until(&self) -> f64 {
        self.start_of(self.stimulus.as_ref().map_or(1000, Vec::len))
    }

    /// Whether there is a vector for the period with this number, from 0.
    fn has_period(&self, period: usize) -> bool {
        self.stimulus.as_ref().is_none_or(|vectors| period < vectors.len())
    }

    fn start_of(&self, period: usize) -> f64 {
        period as f64 * self.cycle
    }

    /// One gate delay after `time`.
    fn delayed(&self, time: f64) -> f64 {
        (time + self.delay).max(time.next_up())
    }
}

/// A net's new level.
#[derive(Clone, Data)]
struct Edge {
    high: bool,
    /// The net keeps it at least until this time.
    holds: f64,
}
