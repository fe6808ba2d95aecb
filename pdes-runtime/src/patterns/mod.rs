//! Reaction patterns.
//!
//! `#[handlers]` turns the reactions on one field into one Poisson handler, so a site has one clock
//! however many reactions there are. Its rate is the sum over the instances that belong to the site,
//! and when it fires one of those is chosen. A reaction whose rate reads the time has its own handler.
//!
//! An *instance* is a path of sites that fits a pattern. Paths through the same sites that make the
//! same change are one reaction, and share its rate.

mod search;
mod species;
mod surroundings;
mod table;

pub use species::{Alphabet, Held, Species, alphabet};
pub use surroundings::{Adjacent, Shells, Surroundings};
pub(crate) use table::Tables;

use crate::model::contract::{Anatomy, Handlers, Wraps, wrong_kind};
use crate::model::declarations::Listed;
use crate::model::diagnostics::After;
use crate::model::kinds::{Entity, Index};
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program, Scope, Sight, Trigger, others::Others, sight::World};
use crate::topology::{
    EntityId,
    layout::{Edges, Place},
};
use search::Search;
use std::marker::PhantomData;
use std::sync::OnceLock;
use table::{Choice, Columns, Table};

/// The most sites in a pattern. The macros know it too.
const MOST_SITES: usize = 6;

/// What a `#[reaction]` declares about its shape.
pub struct Clause {
    /// Its method's name.
    pub name: &'static str,
    /// How many sites it has.
    pub sites: usize,
    /// The shell in which each lies around the one before.
    pub shell: usize,
    /// The angle in degrees at each site but the first and the last; empty if any will do.
    pub angles: &'static [f64],
    /// Whether its rate reads the surroundings.
    pub is_lateral: bool,
}

/// A reaction, with the species and the sublattice of each of its sites.
#[derive(Clone, Copy)]
pub struct Instance {
    /// The reaction's index among the clauses.
    pub reaction: usize,
    sites: u8,
    held: [Held; MOST_SITES],
    /// A basis has at most 256 sites.
    sublattices: [u8; MOST_SITES],
}

impl Instance {
    fn new(reaction: usize) -> Self {
        Self { reaction, sites: 0, held: [0; MOST_SITES], sublattices: [0; MOST_SITES] }
    }

    fn with(mut self, held: Held, sublattice: usize) -> Self {
        self.push(held, sublattice);
        self
    }

    #[inline]
    fn push(&mut self, held: Held, sublattice: usize) {
        let next = usize::from(self.sites);
        (self.held[next], self.sublattices[next]) = (held, sublattice as u8);
        self.sites += 1;
    }
}

/// An instance at particular sites.
#[derive(Clone, Copy)]
struct Occurrence {
    instance: Instance,
    ids: [EntityId; MOST_SITES],
    products: [Held; MOST_SITES],
}

/// The reactions behind the handler at index `H`. `#[handlers]` implements it.
pub trait Reactions<const H: usize>: Entity {
    /// Each reaction's shape.
    const CLAUSES: &'static [Clause];

    /// How many species there are.
    fn species() -> usize;
    /// What the site holds.
    fn held(&self) -> Held;
    /// Whether the pattern allows a species at one of its sites.
    fn admits(reaction: usize, site: usize, held: Held) -> bool;
    /// Writes what each site holds afterwards. False if the reaction does not apply.
    fn products(model: &Self::Model, instance: &Instance, products: &mut [Held]) -> bool;
    /// The rate of an instance that applies.
    fn rate(model: &Self::Model, instance: &Instance, around: &[Shells<'_>], now: f64) -> f64;
}

/// The same without the types, so that the search and the table are compiled once.
trait Rules {
    fn clauses(&self) -> &'static [Clause];
    fn species(&self) -> usize;
    fn admits(&self, reaction: usize, site: usize, held: Held) -> bool;
    fn products(&self, instance: &Instance) -> Option<[Held; MOST_SITES]>;
    fn rate(&self, instance: &Instance, around: &[Shells<'_>]) -> f64;
}

/// A site's edges, and what a lattice says of them.
#[derive(Clone, Copy)]
struct Neighborhood<'a> {
    edges: Edges<'a>,
    /// Empty off a lattice, where every edge is of class 0.
    classes: &'a [u32],
    sublattice: usize,
}

/// One site's share of the reactions behind a handler.
pub struct Reacting<'a, K: Entity, const H: usize> {
    world: &'a World<K::Model>,
    id: EntityId,
    place: Place,
    others: Others<'a, <K::Model as Program>::State>,
    held: Held,
    /// Without a time, every rate counts as 1.
    now: Option<f64>,
    kind: PhantomData<K>,
}

impl<K: Reactions<H>, const H: usize> Rules for Reacting<'_, K, H> {
    fn clauses(&self) -> &'static [Clause] {
        K::CLAUSES
    }

    fn species(&self) -> usize {
        K::species()
    }

    fn admits(&self, reaction: usize, site: usize, held: Held) -> bool {
        K::admits(reaction, site, held)
    }

    fn products(&self, instance: &Instance) -> Option<[Held; MOST_SITES]> {
        let mut products = [0; MOST_SITES];
        K::products(&self.world.model, instance, &mut products).then_some(products)
    }

    fn rate(&self, instance: &Instance, around: &[Shells<'_>]) -> f64 {
        let rate = self.now.map_or(1.0, |now| K::rate(&self.world.model, instance, around, now));
        let name = K::CLAUSES[instance.reaction].name;
        let is_valid = (0.0..f64::INFINITY).contains(&rate);
        assert!(is_valid, "the rate of `{name}` is {rate:?}, but must be finite and at least 0");
        rate
    }
}

impl<'a, K: Reactions<H>, const H: usize> Reacting<'a, K, H> {
    const HANDLER: HandlerId = HandlerId { kind: K::Index::VALUE, index: H };

    /// The site that `sight` belongs to, at a time.
    #[inline(always)]
    pub fn new(state: &K, sight: Sight<'a, K::Model>, now: f64) -> Self {
        let Sight { world, id, place, others, .. } = sight;
        Self { world, id, place, others, held: state.held(), now: Some(now), kind: PhantomData }
    }

    /// How many edges far a site looks for its instances, while it holds what it does.
    #[inline(always)]
    pub fn reach(state: &K, sight: Sight<'a, K::Model>) -> u8 {
        Self::new(state, sight, f64::NAN).table().start(state.held()).reach
    }

    /// How many instances it has; a shared one counts in part.
    pub fn instances(self) -> f64 {
        Self { now: None, ..self }.total()
    }

    /// The sum of its instances' rates.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.survey(self.table(), self.neighborhood()).0
    }

    /// That sum, and the columns of the table that its neighbours are in.
    #[inline(always)]
    fn survey(self, table: &Table, around: Neighborhood<'a>) -> (f64, Columns) {
        let (row, mut total, mut columns) =
            (table.row(around.sublattice, self.held), 0.0, Columns::default());
        self.each_column(
            table,
            around,
            #[inline(always)]
            |column, _| {
                total += table.rates[row + column];
                columns.insert(column);
            },
        );
        if !table.rest.is_empty() && table.start(self.held).may_fit(columns) {
            // A copy that is made here keeps the site itself out of memory.
            total = Self { ..self }.add_searched(table, total);
        }
        (total, columns)
    }

    #[inline(always)]
    fn neighborhood(self) -> Neighborhood<'a> {
        match self.world.layout.edges_with_stencil(self.id, self.place) {
            (edges, Some(it)) => {
                Neighborhood { edges, classes: &it.classes, sublattice: it.sublattice }
            }
            (edges, None) => Neighborhood { edges, classes: &[], sublattice: 0 },
        }
    }

    #[inline(always)]
    fn table(self) -> &'a Table {
        let room = &self.world.reactions.0[K::Model::lane(Self::HANDLER)];
        match room.get() {
            Some(table) => table,
            None => Self { ..self }.fill(room),
        }
    }

    #[cold]
    fn fill(self, room: &'a OnceLock<Table>) -> &'a Table {
        let trigger = K::Model::declared(Self::HANDLER).trigger;
        let varies = matches!(trigger, Trigger::Poisson(clock) if clock.varies);
        room.get_or_init(|| Table::new(&self, &self.world.layout.shape, !varies))
    }

    /// What another site holds, unless it is of another kind.
    #[inline(always)]
    fn held_at(self, place: Place) -> Option<Held> {
        K::of(self.others.get(place)).map(K::held)
    }

    /// Visits the site's columns in the table, each with the edge that it concerns.
    #[inline(always)]
    fn each_column(
        self,
        table: &Table,
        around: Neighborhood<'a>,
        mut visit: impl FnMut(usize, Option<usize>),
    ) {
        if table.rates.is_empty() {
            return;
        }
        visit(Table::ALONE, None);
        // Otherwise the neighbours are not declared, and may not be in this region.
        if const { has_pairs(K::CLAUSES) } {
            let Neighborhood { edges, classes, .. } = around;
            for (edge, &offset) in edges.places.iter().enumerate() {
                let (place, class) =
                    (edges.place_at(offset), classes.get(edge).copied().unwrap_or(0));
                if place != self.place
                    && let Some(held) = self.held_at(place)
                {
                    visit(Table::column_in(class as usize, K::species(), held), Some(edge));
                }
            }
        }
    }

    /// Visits the instances that are not in the table.
    fn search(self, table: &Table, visit: &mut dyn FnMut(Occurrence, f64)) {
        let own = self.id;
        let held = &|id| {
            if id == own { Some(self.held) } else { self.held_at(self.world.layout.place(id)) }
        };
        let search = Search { rules: &self, layout: &self.world.layout, held };
        table.rest.iter().for_each(|&reaction| search.each(reaction, own, visit));
    }

    #[cold]
    fn add_searched(self, table: &Table, mut total: f64) -> f64 {
        self.search(table, &mut |_, rate| total += rate);
        total
    }

    /// The instance at which the running sum of the rates passes `target`.
    #[inline(never)]
    fn choose(self, table: &Table, target: f64) -> Option<Occurrence> {
        // Rounding may leave a rest at the end, so the last that can happen stands until one is hit.
        let around @ Neighborhood { edges, sublattice, .. } = self.neighborhood();
        let (row, mut rest, mut chosen) = (table.row(sublattice, self.held), target, None);
        self.each_column(table, around, |column, other| {
            if rest >= 0.0 && table.rates[row + column] > 0.0 {
                chosen = Some((row + column, other, rest));
                rest -= table.rates[row + column];
            }
        });
        let mut chosen = chosen.and_then(|(entry, other, target)| {
            let choice = table.choose(entry, target)?;
            let mut ids = [self.id; MOST_SITES];
            ids[usize::from(!choice.is_reversed)] =
                other.map_or(self.id, |edge| EntityId(edges.id_base.wrapping_add(edges.ids[edge])));
            Some(Occurrence { instance: choice.instance, ids, products: choice.products })
        });
        if rest >= 0.0 && !table.rest.is_empty() {
            self.search(table, &mut |occurrence, rate| {
                if rest >= 0.0 && rate > 0.0 {
                    chosen = Some(occurrence);
                    rest -= rate;
                }
            });
        }
        chosen
    }
}

impl<K, S> Alphabet<K, S> {
    /// What the `N` sites of an instance hold, and their sublattices.
    #[inline(always)]
    pub fn sites<const N: usize>(&self, instance: &Instance) -> ([S; N], [usize; N]) {
        use std::array::from_fn;
        (from_fn(|k| self.species(instance.held[k])), from_fn(|k| instance.sublattices[k].into()))
    }

    /// Carries out one of a site's instances, and returns it. `own` picks the field from the site, and
    /// `shared` from another.
    #[inline(always)]
    pub fn react<const H: usize>(
        &self,
        state: &mut K,
        scope: &mut Scope<'_, K::Model>,
        own: impl Fn(&mut After<S, K>) -> &mut S,
        shared: impl Fn(&mut K::Shared) -> &mut S,
    ) -> Option<Instance>
    where
        K: Reactions<H> + Handlers<Model: Wraps<K>>,
    {
        let site = Reacting::<K, H>::new(state, scope.sight(), scope.now());
        let (table, around) = (site.table(), site.neighborhood());
        let (total, columns) = site.survey(table, around);
        let alone = table.row(around.sublattice, site.held) + Table::ALONE;
        let target = scope.rng().uniform() * total;
        // Most events of most models change one site, and need no second look at the neighbours.
        if table.rates.get(alone).is_some_and(|&rate| target < rate) {
            let Choice { instance, products, disturbs, .. } = *table.choose(alone, target)?;
            *own(state) = self.species(products[0]);
            if const { K::Model::HAS_LONE_WATCHER && has_pairs(K::CLAUSES) } {
                scope.effects.spares_neighbors =
                    products[0] != site.held && !disturbs.meet(columns);
            }
            return Some(instance);
        }
        let Occurrence { instance, ids, products } = Reacting { ..site }.choose(table, target)?;
        for k in (0..instance.sites.into()).filter(|&k| products[k] != instance.held[k]) {
            if ids[k] == site.id {
                *own(state) = self.species(products[k]);
            } else {
                let other = <K::Model as Wraps<K>>::shared(scope.joint_with(ids[k]));
                *shared(&mut other.unwrap_or_else(|| wrong_kind()).0) = self.species(products[k]);
            }
        }
        Some(instance)
    }
}

/// Gives a closure over shared fields its type. If the field is private, only `Listed` says so.
#[inline(always)]
pub fn of_shared<K: Anatomy, S, F: Fn(&mut K::Shared) -> &mut S>(_: Listed<K>, field: F) -> F {
    field
}

impl<K: Entity, const H: usize> Clone for Reacting<'_, K, H> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Entity, const H: usize> Copy for Reacting<'_, K, H> {}

/// Whether any pattern has several sites.
const fn has_pairs(mut clauses: &[Clause]) -> bool {
    while let [first, others @ ..] = clauses {
        if first.sites >= 2 {
            return true;
        }
        clauses = others;
    }
    false
}
