//! A circuit as plain data.

/// A logic circuit in which every net has one driver, and every loop passes through a flip-flop.
///
/// A net is known by its index in [`nets`](Self::nets).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Netlist {
    /// The nets, in the order in which the file defines them.
    pub nets: Vec<Net>,
    /// The primary inputs, in the order of the `INPUT` lines.
    pub inputs: Vec<u32>,
    /// The primary outputs, in the order of the `OUTPUT` lines.
    pub outputs: Vec<u32>,
    /// Every net: first the inputs and flip-flops, then each gate after all that it reads.
    pub order: Vec<u32>,
}

/// A wire, with the gate that drives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Net {
    /// Its name in the file.
    pub name: String,
    /// What drives it.
    pub gate: Gate,
    /// The nets that the gate reads. One may appear twice.
    pub inputs: Vec<u32>,
    /// The truth table of a [`Gate::Lookup`], and empty for any other. Bit k of the index is the
    /// level of input k.
    pub table: Vec<bool>,
    /// The line that defines it.
    pub line: usize,
}

/// What drives a [`Net`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Gate {
    /// A primary input, which reads no net.
    Input,
    /// 1 if all inputs are.
    And,
    /// 0 if all inputs are 1.
    Nand,
    /// 1 if any input is.
    Or,
    /// 0 if any input is 1.
    Nor,
    /// 1 if an odd number of inputs are.
    Xor,
    /// 0 if an odd number of inputs are 1.
    Xnor,
    /// The opposite of its one input.
    Not,
    /// Its one input.
    Buffer,
    /// What its one input was at the last clock edge.
    FlipFlop,
    /// What the net's [`table`](Net::table) says. With no inputs, it is a constant.
    Lookup,
}
