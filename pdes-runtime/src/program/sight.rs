//! What an entity can see: the model, its place in the topology, and its neighbours.

use super::{Program, others::Others, threaded::Common};
use crate::numeric::random::Random;
use crate::patterns::Tables;
use crate::topology::layout::{Edges, Ends, Layout, Place};
use crate::topology::{EntityId, complete::Complete, shape::Shape};
use crate::topology::{cell::Bond, grid::Stencil};
use std::{any::Any, cell::OnceCell, sync::Arc};

/// What never changes during a run.
pub(crate) struct World<M: Program> {
    pub(crate) model: Arc<Common<M>>,
    pub(crate) edge_data: Arc<Vec<M::Edge>>,
    pub(crate) layout: Layout,
    pub(crate) reactions: Tables,
}

impl<M: Program> World<M> {
    pub(crate) fn new(model: Arc<Common<M>>, edge_data: Arc<Vec<M::Edge>>, layout: Layout) -> Self {
        Self { model, edge_data, layout, reactions: Tables::new(M::KINDS) }
    }
}

/// For each kind, a value that all its entities are created from. Every region computes the same.
pub(crate) struct Setups {
    values: Vec<OnceCell<Box<dyn Any>>>,
    random: Random,
}

impl Setups {
    pub(crate) fn new(kinds: usize, random: Random) -> Self {
        Self { values: (0..kinds).map(|_| OnceCell::new()).collect(), random }
    }
}

/// An entity that is being created.
pub struct Birth<'a, M> {
    pub(crate) model: &'a M,
    pub(crate) shape: &'a Shape,
    pub(crate) setups: &'a Setups,
    pub(crate) id: EntityId,
    pub(crate) random: Random,
}

impl<'a, M> Birth<'a, M> {
    /// The model.
    #[inline(always)]
    pub fn model(&self) -> &'a M {
        self.model
    }

    /// The entity's number.
    #[inline(always)]
    pub fn id(&self) -> EntityId {
        self.id
    }

    /// Its lattice coordinates, with 0 on unused axes. Off a lattice, its number and two zeros.
    #[inline]
    pub fn position(&self) -> [u32; 3] {
        self.shape.position(self.id)
    }

    /// Its place in the lattice's basis.
    #[inline]
    pub fn sublattice(&self) -> usize {
        self.shape.sublattice(self.id)
    }

    /// Its place in space.
    #[inline]
    pub fn location(&self) -> [f64; 3] {
        self.shape.location(self.id)
    }

    /// How many neighbours it has.
    #[inline]
    pub fn degree(&self) -> usize {
        self.shape.degree(self.id)
    }

    /// The setup of its kind, which `make` computes for the first entity. All kinds get equal
    /// generators, so they can agree on one arrangement.
    #[inline]
    pub fn setup<T: 'static>(
        &self,
        kind: usize,
        make: impl FnOnce(&'a M, &mut Random) -> T,
    ) -> &'a T {
        let make = || Box::new(make(self.model, &mut self.setups.random.clone())) as Box<dyn Any>;
        let value = self.setups.values[kind].get_or_init(make);
        value.downcast_ref().expect("a kind has one setup")
    }

    /// Its random generator.
    #[inline(always)]
    pub fn rng(&mut self) -> &mut Random {
        &mut self.random
    }
}

/// One entity's view of the simulation. Edges are numbered from 0 to its degree.
pub struct Sight<'a, M: Program> {
    pub(crate) world: &'a World<M>,
    pub(crate) id: EntityId,
    pub(crate) place: Place,
    pub(crate) others: Others<'a, M::State>,
    pub(crate) subject: Option<Subject>,
    /// Given where the caller knows them already, as along a line of a lattice.
    pub(crate) edges: Option<Edges<'a>>,
    /// Given where the neighbours have these edges too, and places differ as numbers do.
    pub(crate) bulk: Option<&'a Stencil>,
}

/// The edge that an event or a rate is about.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub(crate) edge: u32,
    /// Given where the caller knows it already, as when a change has come along the edge.
    pub(crate) end: Option<(EntityId, Place)>,
}

impl<'a, M: Program> Sight<'a, M> {
    #[inline(always)]
    pub(crate) fn new(world: &'a World<M>, place: Place, others: Others<'a, M::State>) -> Self {
        Self {
            world,
            id: world.layout.id(place),
            place,
            others,
            subject: None,
            edges: None,
            bulk: None,
        }
    }

    /// The view of an entity that changes nothing.
    #[inline(always)]
    pub(crate) fn of(
        world: &'a World<M>,
        states: &'a [M::State],
        id: EntityId,
        place: Place,
    ) -> Self {
        let others = Others::all(states);
        Self { world, id, place, others, subject: None, edges: None, bulk: None }
    }

    /// The view of a site whose edges the caller knows already.
    #[inline(always)]
    pub(crate) fn with_edges(
        world: &'a World<M>,
        states: &'a [M::State],
        id: EntityId,
        place: Place,
        edges: Edges<'a>,
    ) -> Self {
        Self { edges: Some(edges), ..Self::of(world, states, id, place) }
    }

    /// The model.
    #[inline(always)]
    pub fn model(&self) -> &'a M {
        &self.world.model
    }

    /// The entity's number.
    #[inline(always)]
    pub fn id(&self) -> EntityId {
        self.id
    }

    /// How many entities the model has.
    #[inline(always)]
    pub fn entities(&self) -> u32 {
        self.world.layout.entities()
    }

    /// The lattice coordinates of any entity; off a lattice, its number and two zeros.
    #[inline(always)]
    pub fn position(&self, id: EntityId) -> [u32; 3] {
        self.world.layout.shape.position(id)
    }

    /// The edge whose clock fired or is being rated, or whose neighbour changed.
    #[inline(always)]
    pub fn subject(&self) -> Option<usize> {
        self.subject.map(|subject| subject.edge as usize)
    }

    /// How many edges the entity has.
    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.edges.map_or_else(|| self.world.layout.shape.degree(self.id), |edges| edges.ids.len())
    }

    /// The entity's edges. Take them once for a whole loop: finding them takes some work.
    #[inline(always)]
    pub fn links(&self) -> Links<'a, M> {
        let edges = match self.edges {
            Some(edges) => edges,
            None => self.world.layout.edges(self.id, self.place),
        };
        // One length for both lists spares a bounds check for each neighbour.
        Links {
            edges: Edges { ids: &edges.ids[..edges.places.len()], ..edges },
            others: self.others,
            data: self.edge_data(),
        }
    }

    /// Some edges that include the [`subject`](Self::subject), which is `edge`, and its index among them.
    #[inline(always)]
    pub(crate) fn links_with(&self, edge: usize) -> (Links<'a, M>, usize) {
        let Some((id, place)) = self.subject.and_then(|it| it.end) else {
            return (self.links(), edge);
        };
        let edges = Edges { id_base: id.0, ids: &[0], place_base: place.0, places: &[0] };
        let data = self.edge_data();
        (Links { edges, others: self.others, data: data.get(edge..=edge).unwrap_or(data) }, 0)
    }

    /// The data on its edges: one value for each, or one for all. It cannot panic, and so costs
    /// nothing where it goes unused.
    #[inline(always)]
    fn edge_data(&self) -> &'a [M::Edge] {
        let Shape::Graph(lists) = &self.world.layout.shape else { return &self.world.edge_data };
        let ends = lists.offsets.get(self.id.index()..).and_then(<[usize]>::first_chunk);
        ends.and_then(|&[start, end]| self.world.edge_data.get(start..end)).unwrap_or_default()
    }

    /// The delay of an edge.
    #[inline(always)]
    pub fn edge_delay(&self, edge: usize) -> f64 {
        match &self.world.layout.shape {
            Shape::Graph(lists) if !lists.delays.is_empty() => {
                lists.delays[lists.edges(self.id)][edge]
            }
            _ => 0.0,
        }
    }

    /// The lattice's bond along an edge.
    #[inline(always)]
    pub(crate) fn bond(&self, edge: usize) -> &'a Bond {
        self.world.layout.shape.bonds(self.id).get(edge).unwrap_or(&Bond::PLAIN)
    }

    /// The edges of a neighbour.
    #[inline(always)]
    pub(crate) fn ends_of(&self, neighbor: EntityId) -> Ends<'a> {
        match self.bulk {
            Some(stencil) => Ends::of(neighbor, stencil),
            None => self.world.layout.ends(neighbor),
        }
    }

    /// One edge, which leads to another entity within reach.
    #[inline(always)]
    pub(crate) fn link_to(&self, id: EntityId) -> Links<'a, M> {
        let place = match self.bulk {
            Some(_) => Place(id.0.wrapping_sub(self.id.0).wrapping_add(self.place.0)),
            None => self.world.layout.place(id),
        };
        let edges = Edges { id_base: id.0, ids: &[0], place_base: place.0, places: &[0] };
        Links { edges, others: self.others, data: &[] }
    }

    /// The first edge that leads to `target`.
    #[inline(always)]
    pub fn edge_to(&self, target: EntityId) -> Option<usize> {
        if let Shape::Complete(Complete { size, .. }) = self.world.layout.shape {
            let edge = target.0.wrapping_sub(self.id.0 + 1);
            let edge = edge.min(edge.wrapping_add(size));
            return (target.0 < size && target != self.id).then_some(edge as usize);
        }
        if let Shape::Graph(lists) = &self.world.layout.shape {
            return lists.edge_to(self.id, target);
        }
        let links = self.links();
        (0..links.len()).find(|&edge| links.id(edge) == target)
    }
}

impl<M: Program> Clone for Sight<'_, M> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Program> Copy for Sight<'_, M> {}

/// An entity's edges, and the neighbours at their ends as they were when the event began.
pub struct Links<'a, M: Program> {
    edges: Edges<'a>,
    others: Others<'a, M::State>,
    data: &'a [M::Edge],
}

#[allow(clippy::len_without_is_empty)]
impl<'a, M: Program> Links<'a, M> {
    /// How many edges there are.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.edges.places.len()
    }

    /// The neighbour's number.
    #[inline(always)]
    pub fn id(&self, edge: usize) -> EntityId {
        EntityId(self.edges.id_base.wrapping_add(self.edges.ids[edge]))
    }

    /// The data on the edge, which every edge has.
    #[inline(always)]
    pub fn data(&self, edge: usize) -> Option<&'a M::Edge> {
        self.data.get(edge).or(self.data.first())
    }

    /// The neighbour's state. Only declared shared fields are current, and a handler that
    /// declares none must not call this.
    #[inline(always)]
    pub fn state(&self, edge: usize) -> &'a M::State {
        self.others.get(self.edges.place_at(self.edges.places[edge]))
    }
}

impl<M: Program> Clone for Links<'_, M> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Program> Copy for Links<'_, M> {}
