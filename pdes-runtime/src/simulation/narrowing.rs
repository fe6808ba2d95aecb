//! Over several ranks, each keeps only its own share of a graph's edges once its regions are built.

use super::{blueprint::Blueprint, plan::Plan};
use crate::memory::return_free_pages;
use crate::region::AnyRegion;
use crate::topology::shape::Shape;
use std::sync::Arc;

pub(super) fn narrow(
    blueprint: &mut Arc<dyn Blueprint>,
    plan: &mut Plan,
    regions: &mut [Box<dyn AnyRegion>],
) {
    let Shape::Graph(lists) = &plan.shape else { return };
    let mut kept = Vec::new();
    for layout in regions.iter().map(|region| region.layout()) {
        let is_read = |&place: &_| lists.is_widened() || layout.owns(place);
        kept.extend(layout.held().filter(is_read).map(|place| layout.id(place)));
    }
    kept.sort_unstable();
    kept.dedup();
    *blueprint = blueprint.narrowed(&kept, regions);
    plan.shape = blueprint.shape().expect("it has been built").clone();
    drop(kept);
    return_free_pages();
}

#[cfg(feature = "studies")]
impl super::AnySimulation {
    /// The topology, which on the first rank has all its edges, though not their delays.
    pub(super) fn whole_shape(&mut self) -> crate::Result<Shape> {
        if !matches!(&self.plan.shape, Shape::Graph(lists) if lists.is_narrowed()) {
            return Ok(self.plan.shape.clone());
        }
        let parts = self.ask(crate::transport::Audience::FirstRank, |region| {
            let layout = region.layout();
            let edges = |id: crate::EntityId| layout.shape.targets(id).map(move |to| (id.0, to.0));
            Ok(layout.own().map(|place| layout.id(place)).flat_map(edges).collect::<Vec<_>>())
        })?;
        let graph = crate::Graph::directed(self.plan.shape.entities(), parts.into_iter().flatten());
        crate::Topology::from(graph).shape().map_err(|flaw| flaw.error())
    }
}
