//! What the rate of a reaction sees around one of its sites.

use super::{Alphabet, Held, Search, Species};
use crate::topology::{EntityId, cell::Bond};
use std::marker::PhantomData;

/// The neighbours of one site of a reaction, without the reaction's own sites.
pub struct Surroundings<'a, S>(&'a Shells<'a>, PhantomData<S>);

/// The same, with species by number.
pub struct Shells<'a> {
    pub(super) center: EntityId,
    pub(super) pattern: &'a [EntityId],
    pub(super) search: &'a Search<'a>,
}

impl Shells<'_> {
    #[inline]
    fn sites(&self) -> impl Iterator<Item = (Held, EntityId, &Bond)> {
        let Search { layout, held, .. } = self.search;
        let others = layout.ends(self.center).iter().filter(|(id, _)| !self.pattern.contains(id));
        others.filter_map(|(id, bond)| Some((held(id)?, id, bond)))
    }
}

/// A site in the [`Surroundings`] of another.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Adjacent<S> {
    /// What it holds.
    pub species: S,
    /// Its number.
    pub id: EntityId,
    /// Its shell, from 1 for the nearest.
    pub shell: usize,
    /// Its place in the lattice's basis.
    pub sublattice: usize,
    /// The vector in space that leads to it.
    pub offset: [f64; 3],
}

impl<K, S> Alphabet<K, S> {
    /// The surroundings of each of a reaction's sites.
    #[inline(always)]
    pub fn surroundings<'a, const N: usize>(
        &self,
        all: &'a [Shells<'a>],
    ) -> [Surroundings<'a, S>; N] {
        std::array::from_fn(|site| Surroundings(&all[site], PhantomData))
    }
}

impl<S: Species> Surroundings<'_, S> {
    /// The site that they surround, as for a table of the sites' energies.
    pub fn center(&self) -> EntityId {
        self.0.center
    }

    /// How many of the nearest neighbours hold a species.
    ///
    /// A reaction's rate has the surroundings of its site `k` as `around[k]`:
    ///
    /// ```
    /// # use pdes_runtime::prelude::*;
    /// # #[derive(Model)]
    /// # #[model(entities(Site), topology = Topology::ring(8))]
    /// # struct Town {}
    /// #[derive(Entity)]
    /// #[entity(model = Town)]
    /// struct Site {
    ///     #[shared]
    ///     #[init(id.0 < 2)]
    ///     #[observe(sum)]
    ///     full: bool,
    /// }
    ///
    /// #[handlers]
    /// impl Site {
    ///     /// A molecule leaves only if it has company.
    ///     #[reaction(full: true -> false, rate = around[0].count(true) as f64)]
    ///     fn desorb() {}
    /// }
    /// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
    /// # simulation.run_until(100.0)?;
    /// # assert_eq!(simulation.sample()?["full"], 1.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn count(&self, species: S) -> usize {
        self.count_in(1, species)
    }

    /// How many sites of a shell do.
    pub fn count_in(&self, shell: usize, species: S) -> usize {
        let wanted = (species.number(), shell);
        self.0.sites().filter(|(held, _, bond)| (*held, bond.shell.into()) == wanted).count()
    }

    /// The sites of every shell, in edge order.
    pub fn iter(&self) -> impl Iterator<Item = Adjacent<S>> {
        self.0.sites().map(|(held, id, bond)| Adjacent {
            species: S::numbered(held),
            id,
            shell: bond.shell.into(),
            sublattice: bond.sublattice.into(),
            offset: bond.offset,
        })
    }
}

impl<S> Clone for Surroundings<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Surroundings<'_, S> {}
