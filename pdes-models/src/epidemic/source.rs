//! Where an outbreak starts.

use pdes_runtime::prelude::*;

/// The node that is infected at time 0.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Node(EntityId),
    /// Any one of so many, drawn anew for each seed.
    AnyOf(u32),
}

impl Source {
    /// Reads the parameter `source`, given the way to `find` one of the `nodes` by its name.
    pub(super) fn new<E: std::fmt::Display>(
        name: Option<&str>,
        nodes: u32,
        find: impl Fn(&str) -> Result<u32, E>,
    ) -> Result<Self> {
        let Some(name) = name.map(str::trim) else { return Ok(Self::Node(EntityId(0))) };
        match find(name) {
            Ok(node) => Ok(Self::Node(EntityId(node))),
            Err(_) if name == "random" => Ok(Self::AnyOf(nodes)),
            Err(reason) => Err(Error::parameter("source", reason)),
        }
    }

    pub(super) fn pick(self, rng: &mut Random) -> EntityId {
        match self {
            Self::Node(node) => node,
            Self::AnyOf(nodes) => EntityId(rng.below(nodes as usize) as u32),
        }
    }
}
