//! Graphs: edge lists, Matrix Market and METIS.

mod columns;
mod detect;
mod edge_list;
mod graph;
mod header;
mod layout;
mod lookalikes;
mod matrix_market;
mod metis;
mod names;
mod preface;
mod weights;

use super::text::Text;
use crate::Result;
pub use graph::Network;
use std::path::Path;

impl Network {
    /// Reads an edge list (plain, SNAP or CSV), a Matrix Market file or a METIS file.
    ///
    /// The content tells which it is, and the extension settles a doubt.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text) -> Result<Self> {
        detect::parse(text)
    }
}
