//! Whether a model can run by sweeps.

use crate::program::traits::{Traits, all_handlers};
use crate::program::{HandlerId, Kind, Trigger};
use crate::topology::{EntityId, complete::Complete, shape::Shape};

/// An entity is due in about one sweep of its degree plus one, so greater degrees find too few.
const MOST_EDGES: usize = 32;

/// Whether the declarations allow it: the entities read their neighbours, and have nothing but a clock
/// or several, all of one priority.
pub(crate) const fn suits(kinds: &[Kind]) -> bool {
    let it = Traits::of(kinds);
    let has_more = it.messages || it.timers || it.joint || it.change_handlers || it.retires;
    let is_near = it.reach == 1;
    it.clocks
        && it.coupled
        && is_near
        && !(has_more || it.promises || it.edge_clocks || it.ranked_clocks)
}

/// The sum of the bounds, if the model can be swept when its clocks are thinned.
pub(crate) fn attempt_rate(
    kinds: &'static [Kind],
    shape: &Shape,
    bound: impl Fn(HandlerId) -> Option<f64>,
) -> Option<f64> {
    let clocks = all_handlers(kinds).filter(|(_, it)| matches!(it.trigger, Trigger::Poisson(_)));
    let total = clocks.map(|(id, _)| bound(id)).sum::<Option<f64>>();
    total.filter(|_| suits(kinds) && is_sparse_and_symmetric(shape))
}

fn is_sparse_and_symmetric(shape: &Shape) -> bool {
    match shape {
        Shape::Grid(grid) => grid.max_degree() <= MOST_EDGES,
        Shape::Complete(Complete { size, .. }) => *size as usize <= MOST_EDGES,
        Shape::Graph(lists) => (0..shape.entities()).map(EntityId).all(|id| {
            let ends = |id| &lists.targets[lists.edges(id)];
            ends(id).len() <= MOST_EDGES
                && ends(id).iter().all(|&other| ends(EntityId(other)).contains(&id.0))
        }),
    }
}
