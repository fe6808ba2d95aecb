//! What gates compute, and what follows for a whole netlist.

use pdes_runtime::Result;
use pdes_runtime::input::{Gate, Net, Netlist, Text};

const ADDER_BITS: u32 = 32;

/// A gate's level when `ones` of its `pins` are high, if their number settles it. The clock drives
/// inputs and flip-flops.
pub(super) fn level(gate: Gate, ones: usize, pins: usize) -> Option<bool> {
    Some(match gate {
        Gate::Input | Gate::FlipFlop | Gate::Lookup => return None,
        Gate::And => ones == pins,
        Gate::Nand => ones < pins,
        Gate::Or | Gate::Buffer => ones > 0,
        Gate::Nor | Gate::Not => ones == 0,
        Gate::Xor => ones % 2 == 1,
        Gate::Xnor => ones.is_multiple_of(2),
    })
}

/// Whether one input at this level settles the gate's own, whatever the others do.
pub(super) fn is_controlled(gate: Gate, high: bool) -> bool {
    match gate {
        Gate::And | Gate::Nand => !high,
        Gate::Or | Gate::Nor => high,
        Gate::Not | Gate::Buffer => true,
        Gate::Xor | Gate::Xnor | Gate::Input | Gate::FlipFlop | Gate::Lookup => false,
    }
}

/// How many of a net's pins are high. A lookup table needs to know which, and gets a bit for each.
pub(super) fn high_pins(net: &Net, is_high: impl Fn(u32) -> bool) -> usize {
    let high = net.inputs.iter().enumerate().filter(|&(_, &input)| is_high(input));
    high.map(|(pin, _)| if net.gate == Gate::Lookup { 1 << pin } else { 1 }).sum()
}

/// The level at which each net settles while all inputs and flip-flops are 0.
pub(super) fn at_rest(circuit: &Netlist) -> Vec<bool> {
    let mut levels = vec![false; circuit.nets.len()];
    for &id in &circuit.order {
        let net = &circuit.nets[id as usize];
        let high = high_pins(net, |input| levels[input as usize]);
        let level = level(net.gate, high, net.inputs.len()).or(net.table.get(high).copied());
        levels[id as usize] = level == Some(true);
    }
    levels
}

/// The most gates on a path from an input or a flip-flop.
pub(super) fn depth(circuit: &Netlist) -> u32 {
    let mut depths = vec![0; circuit.nets.len()];
    for &id in &circuit.order {
        let net = &circuit.nets[id as usize];
        if net.gate != Gate::FlipFlop {
            let paths = net.inputs.iter().map(|&input| depths[input as usize] + 1);
            depths[id as usize] = paths.max().unwrap_or(0);
        }
    }
    depths.into_iter().max().unwrap_or(0)
}

/// A ripple-carry adder. Its inputs are a, b and the carry, and its outputs the sum and the carry,
/// each number from its lowest bit.
pub(super) fn adder() -> Result<Netlist> {
    let each = |line: &dyn Fn(u32) -> String| (0..ADDER_BITS).map(line).collect::<String>();
    let stage = |k: u32| {
        format!(
            "p{k} = XOR(a{k}, b{k})\n s{k} = XOR(p{k}, c{k})\n g{k} = AND(a{k}, b{k})\n\
             t{k} = AND(p{k}, c{k})\n c{} = OR(g{k}, t{k})\n",
            k + 1
        )
    };
    let bench = [
        each(&|k| format!("INPUT(a{k})\n")),
        each(&|k| format!("INPUT(b{k})\n")),
        "INPUT(c0)\n".to_owned(),
        each(&|k| format!("OUTPUT(s{k})\n")),
        format!("OUTPUT(c{ADDER_BITS})\n"),
        each(&stage),
    ];
    Netlist::parse(&Text::new("the built-in adder", &bench.concat()))
}
