//! What a topology consists of, as a run takes it.

use super::{EntityId, Flaw, shape::Shape};
use std::sync::Arc;

pub(crate) struct Wiring<E> {
    /// A topology that cannot be built keeps the reason, which the run reports.
    pub(crate) shape: Result<Shape, Flaw>,
    /// One value for each edge of a graph; a single one for the other shapes.
    pub(crate) data: Arc<Vec<E>>,
    /// `E::clone`, of which only a graph's builder knows.
    copy: fn(&E) -> E,
}

impl<E: Clone> Wiring<E> {
    pub(super) fn new(shape: Result<Shape, Flaw>, data: Vec<E>) -> Self {
        Self { shape, data: Arc::new(data), copy: E::clone }
    }
}

impl<E> Wiring<E> {
    /// The same, for a model whose events read or write entities up to `hops` edges away.
    pub(crate) fn reaching(self, hops: u8) -> Self {
        Self { shape: self.shape.and_then(|shape| shape.reaching(hops)), ..self }
    }

    /// A graph with only the edges of the `kept` entities, which are in order.
    pub(crate) fn narrowed(&self, kept: &[EntityId]) -> Self {
        let Ok(Shape::Graph(lists)) = &self.shape else { return self.clone() };
        let data = kept.iter().flat_map(|&id| &self.data[lists.edges(id)]).map(self.copy).collect();
        let shape = Ok(Shape::Graph(Arc::new(lists.narrowed(kept))));
        Self { shape, data: Arc::new(data), copy: self.copy }
    }

    /// Lets go of the edges.
    pub(super) fn release(&mut self) {
        self.shape =
            Err(Flaw::malformed("its edges have been shared out among the ranks of a run"));
        self.data = Arc::default();
    }
}

impl<E> Clone for Wiring<E> {
    fn clone(&self) -> Self {
        Self { shape: self.shape.clone(), data: self.data.clone(), copy: self.copy }
    }
}
