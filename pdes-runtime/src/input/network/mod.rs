//! Graphs: edge lists, Matrix Market, METIS, GML, GraphML and Pajek.

mod attributes;
mod columns;
mod contacts;
mod detect;
mod draft;
mod edge_list;
mod gml;
mod graph;
mod graphml;
mod header;
mod layout;
mod lookalikes;
mod matrix_market;
mod metis;
mod names;
mod numbers;
mod pajek;
mod preface;
mod timing;

use super::text::Text;
use crate::Result;
pub use contacts::Contacts;
pub use graph::Network;
use std::path::Path;

impl Network {
    /// Reads an edge list (plain, SNAP or CSV), or a Matrix Market, METIS, GML, GraphML or Pajek file.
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
