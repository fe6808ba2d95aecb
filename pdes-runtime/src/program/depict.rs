//! What an entity puts in a snapshot.

use super::{Program, Sight};
use crate::output::Frame;
use serde::{Serialize, Serializer};

struct State<'a, M: Program>(&'a M::State);

impl<M: Program> Serialize for State<'_, M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        M::store(self.0, serializer)
    }
}

/// A model that marks nothing shows every field that fits. Where some kind lists objects, an entity
/// has a row of its own only if it has marked fields.
pub(crate) fn depict<M: Program>(
    state: &M::State,
    sight: &Sight<'_, M>,
    time: f64,
    frame: &mut Frame,
) {
    let marked = M::KINDS[M::kind(state)].marked;
    frame.turn_to(sight.id);
    if !marked.is_empty() || !M::KINDS.iter().any(|kind| kind.has_objects) {
        let has_marks = M::KINDS.iter().any(|kind| !kind.marked.is_empty());
        frame.entity(&sight.world.layout.shape, &State::<M>(state), has_marks.then_some(marked));
    }
    M::objects(state, sight, time, frame);
}
