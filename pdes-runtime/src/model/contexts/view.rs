//! What a rate, an observable or a handler can look at.

use super::nearby::Around;
use super::neighbor::{Neighbor, Neighbors};
use crate::model::contract::Target;
use crate::model::declarations::{
    Covers, Declaration, Glance, HasChange, HasGenerator, HasPartner, HasTime, Lens, Looks,
    MayLookAround, SeesAll, Undeclared,
};
use crate::model::kinds::{Address, Anyone, Entity, Index, Model, Who};
use crate::program::Sight;
use crate::{EntityId, Random};
use std::marker::PhantomData;

/// What an entity of kind `E` can see: the model, its place, and its neighbours.
///
/// Write it as `&View<Self>`. `#[handlers]` fills in `D` from the method's declarations; anywhere
/// else it declares nothing.
pub struct View<'a, E: Entity, D: ?Sized = dyn Undeclared> {
    glance: Glance<'a, E::Model>,
    // Last, so that a reference coerces to the undeclared form.
    pub(super) declared: D,
}

pub(super) type LensOn<D, K> = <<K as Who>::Place as Index>::Get<<D as Declaration>::Reads>;
pub(super) type Seen<'a, D, K> =
    Neighbor<'a, K, <LensOn<D, K> as Lens<'a, <K as Who>::Of>>::Fields>;

impl<'a, E: Entity, D: Declaration> View<'a, E, D> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn enter(_: PhantomData<E>, glance: Glance<'a, E::Model>, declared: D) -> Self {
        Self { glance, declared }
    }
}

impl<'a, E: Entity, D: Declaration + ?Sized> View<'a, E, D> {
    #[inline(always)]
    fn sight(&self) -> Sight<'a, E::Model> {
        self.glance.0
    }

    #[inline(always)]
    pub(super) fn along<K: Who<Of = E::Model>>(&self, edge: usize) -> Seen<'a, D, K>
    where
        LensOn<D, K>: Lens<'a, E::Model>,
    {
        let lens = K::Place::get(self.declared.reads());
        Neighbor::new(self.sight(), self.sight().links(), edge, lens)
    }

    /// The model, with its parameters and tables.
    #[inline(always)]
    pub fn model(&self) -> &'a E::Model {
        self.sight().model()
    }

    /// The entity's number.
    #[inline(always)]
    pub fn id(&self) -> EntityId {
        self.sight().id()
    }

    /// The entity's address.
    #[inline(always)]
    pub fn address(&self) -> Address<E> {
        Address::new(self.id())
    }

    /// The address of another entity.
    ///
    /// # Panics
    ///
    /// If that entity is not of kind `K`.
    #[inline(always)]
    #[track_caller]
    pub fn address_of<K: Entity<Model = E::Model>>(&self, id: impl Into<EntityId>) -> Address<K> {
        Model::address_of(self.model(), id)
    }

    /// How many entities the model has.
    #[inline(always)]
    pub fn entities(&self) -> u32 {
        self.sight().entities()
    }

    /// How many edges the entity has.
    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.sight().degree()
    }

    /// Its place in the lattice's basis, from 0.
    #[inline(always)]
    pub fn sublattice(&self) -> usize {
        self.sight().world.layout.shape.sublattice(self.id())
    }

    /// Its place in space, with 0 on unused axes. Off a lattice, its number and two zeros.
    #[inline(always)]
    pub fn location(&self) -> [f64; 3] {
        self.sight().world.layout.shape.location(self.id())
    }

    /// The coordinates of its cell, with 0 on unused axes. Off a lattice, its number and two zeros.
    #[inline(always)]
    pub fn position(&self) -> [u32; 3] {
        self.sight().position(self.id())
    }

    /// The time of the event or the sample. A rate sees it only if it declares `reads(now)`.
    #[inline(always)]
    pub fn now(&self) -> f64
    where
        D::Role: HasTime,
    {
        self.glance.1
    }

    // It can never be called. It is here to say why.
    #[doc(hidden)]
    pub fn rng(&self) -> &'a mut Random
    where
        D::Role: HasGenerator,
    {
        unreachable!("no role has a generator")
    }

    /// Every neighbour, in edge order.
    #[inline(always)]
    pub fn neighbors(&self) -> Neighbors<'a, Anyone<E>, LensOn<D, Anyone<E>>>
    where
        D::Role: SeesAll,
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        Neighbors::new(self.sight(), <Anyone<E> as Who>::Place::get(self.declared.reads()))
    }

    /// The neighbours of kind `K`, in edge order.
    #[inline(always)]
    pub fn neighbors_of<K: Entity<Model = E::Model>>(&self) -> Neighbors<'a, K, LensOn<D, K>>
    where
        D::Role: SeesAll,
        LensOn<D, K>: Lens<'a, E::Model>,
    {
        Neighbors::new(self.sight(), K::Index::get(self.declared.reads()))
    }

    /// The neighbour along an edge.
    ///
    /// # Panics
    ///
    /// If `edge` is not below the [degree](Self::degree).
    #[inline(always)]
    pub fn neighbor(&self, edge: usize) -> Seen<'a, D, Anyone<E>>
    where
        D::Role: SeesAll,
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        self.along(edge)
    }

    /// The first neighbour that is so many cells away, if there is one. Axes left out are 0.
    #[inline(always)]
    pub fn toward<const AXES: usize>(&self, step: [i32; AXES]) -> Option<Seen<'a, D, Anyone<E>>>
    where
        D::Role: SeesAll,
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        const { assert!(AXES <= 3, "a lattice has at most three axes") };
        let step = std::array::from_fn(|axis| step.get(axis).copied().unwrap_or(0));
        let bonds = self.sight().world.layout.shape.bonds(self.id());
        let edge = bonds.iter().position(|bond| bond.step == step)?;
        Some(self.along(edge))
    }

    /// The neighbour with this address or number, along the first edge that leads to it.
    #[inline(always)]
    pub fn find<T: Target<E>>(&self, target: T) -> Option<Seen<'a, D, T::Kind>>
    where
        D::Role: SeesAll,
        LensOn<D, T::Kind>: Lens<'a, E::Model>,
    {
        let edge = self.sight().edge_to(target.route().0)?;
        Some(self.along(edge))
    }

    /// The neighbour with the fields of kind `K`, if it is of that kind.
    #[inline(always)]
    pub fn narrow<K: Entity<Model = E::Model>>(
        &self,
        neighbor: Neighbor<'a, impl Who<Of = E::Model>, impl Sized>,
    ) -> Option<Seen<'a, D, K>>
    where
        LensOn<D, K>: Lens<'a, E::Model>,
    {
        if neighbor.is::<K>() { Some(self.along(neighbor.index())) } else { None }
    }

    /// For a clock on each edge, the neighbour at the end of this clock's edge.
    #[inline(always)]
    pub fn partner(&self) -> Seen<'a, D, Anyone<E>>
    where
        D::Role: HasPartner,
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        let edge = self.sight().subject().expect("a clock on an edge knows its edge");
        Neighbor::subject(self.sight(), edge, <Anyone<E> as Who>::Place::get(self.declared.reads()))
    }

    /// A neighbour's own neighbours of this entity's kind, in edge order and without this entity.
    #[inline(always)]
    pub fn around(
        &self,
        neighbor: Neighbor<'a, impl Who<Of = E::Model>, impl Sized>,
    ) -> Around<'a, E, LensOn<D, E>>
    where
        E: MayLookAround<D::Method>,
        LensOn<D, E>: Lens<'a, E::Model>,
    {
        Around::new(self.sight(), neighbor.id(), E::Index::get(self.declared.reads()))
    }

    /// In a change handler, the neighbour that changed, or `None` if the entity itself did.
    #[inline(always)]
    pub fn changed(&self) -> Option<Seen<'a, D, Anyone<E>>>
    where
        D::Role: HasChange,
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        Some(self.along(self.sight().subject()?))
    }
}

impl<'a, E, D, const N: usize> Looks<'a, E, N> for View<'a, E, D>
where
    E: Entity + Covers<D::Method, N>,
    D: Declaration + ?Sized,
{
    #[inline(always)]
    fn glance(&self) -> Glance<'a, E::Model> {
        self.glance
    }
}
