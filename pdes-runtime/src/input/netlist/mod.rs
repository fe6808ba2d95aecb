//! Logic circuits in the ISCAS `.bench` format, and their input vectors.

mod bench;
mod circuit;
mod order;
mod vectors;

use super::text::Text;
use crate::Result;
pub use circuit::{Gate, Net, Netlist};
use std::path::Path;

impl Netlist {
    /// Reads a `.bench` file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text) -> Result<Self> {
        let (nets, outputs) = bench::parse(text)?;
        let order = order::topological(text, &nets)?;
        let inputs = (0..).zip(&nets).filter(|(_, net)| net.gate == Gate::Input);
        Ok(Self { inputs: inputs.map(|(id, _)| id).collect(), nets, outputs, order })
    }

    /// Reads a file with a line of 0s and 1s for each period, in the order of
    /// [`inputs`](Self::inputs).
    pub fn read_vectors(&self, path: impl AsRef<Path>) -> Result<Vec<Vec<bool>>> {
        self.parse_vectors(&Text::read(path)?)
    }

    /// Like [`read_vectors`](Self::read_vectors), from decoded text.
    pub fn parse_vectors(&self, text: &Text) -> Result<Vec<Vec<bool>>> {
        let names: Vec<&str> =
            self.inputs.iter().map(|&id| &*self.nets[id as usize].name).collect();
        vectors::parse(text, &names)
    }
}
