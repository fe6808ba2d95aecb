//! Reaction networks, in SBML and in BioNetGen's `.net` format.

mod infix;
mod net;
mod overrides;
mod sbml;

use super::text::Text;
use crate::Result;
use crate::reactions::ReactionNetwork;
use overrides::Overrides;
use std::path::Path;

/// How deep brackets, elements, and definitions that use later ones may nest.
const MAX_NESTING: usize = 128;

impl ReactionNetwork {
    /// Reads a file in SBML Level 2 or 3, or a BioNetGen `.net` file. Its contents say which.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text) -> Result<Self> {
        Self::parse_with(text, &[])
    }

    /// The same, with other values for some of the file's parameters, sizes of compartments or
    /// initial amounts. What the file computes from them follows.
    pub fn parse_with(text: &Text, values: &[(&str, f64)]) -> Result<Self> {
        let mut overrides = Overrides::new(values);
        let network = if text.as_str().trim_start().starts_with('<') {
            sbml::parse(text, &mut overrides)?
        } else {
            net::parse(text, &mut overrides)?
        };
        overrides.finish(text).map(|()| network)
    }
}
