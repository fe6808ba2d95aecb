//! Finds the instances of a reaction that start at one site, by walking along edges.

use super::surroundings::Shells;
use super::{Clause, Held, Instance, MOST_SITES, Occurrence, Rules};
use crate::topology::cell::{Vector, dot, length};
use crate::topology::{EntityId, layout::Layout};
use smallvec::SmallVec;

/// An angle in a pattern may be off by this many degrees, so that 109 does for a tetrahedron's.
const ANGLE_TOLERANCE: f64 = 1.0;

/// Distinct sites, each a neighbour of the one before.
struct Path {
    instance: Instance,
    ids: [EntityId; MOST_SITES],
    /// From the site at which the search began. On a small torus they tell a site's images apart.
    offsets: [Vector; MOST_SITES],
}

impl Path {
    fn len(&self) -> usize {
        self.instance.sites.into()
    }

    fn ids(&self) -> &[EntityId] {
        &self.ids[..self.len()]
    }

    #[inline]
    fn push(&mut self, id: EntityId, offset: Vector, held: Held, sublattice: usize) {
        let next = self.len();
        (self.ids[next], self.offsets[next]) = (id, offset);
        self.instance.push(held, sublattice);
    }

    /// Leaves no trace, so that paths can be compared whole.
    fn pop(&mut self) {
        self.instance.sites -= 1;
        self.ids[self.len()] = EntityId::default();
    }

    fn empty(reaction: usize) -> Self {
        Self {
            instance: Instance::new(reaction),
            ids: Default::default(),
            offsets: Default::default(),
        }
    }
}

pub(super) struct Search<'a> {
    pub(super) rules: &'a dyn Rules,
    pub(super) layout: &'a Layout,
    /// What a site holds, unless it is of another kind.
    pub(super) held: &'a dyn Fn(EntityId) -> Option<Held>,
}

impl Search<'_> {
    /// Visits each instance whose first site is `first`, with its share of the rate.
    pub(super) fn each(
        &self,
        reaction: usize,
        first: EntityId,
        visit: &mut dyn FnMut(Occurrence, f64),
    ) {
        let Some(held) = (self.held)(first).filter(|&it| self.rules.admits(reaction, 0, it)) else {
            return;
        };
        let path = &mut Path::empty(reaction);
        path.push(first, [0.0; 3], held, self.layout.shape.sublattice(first));
        let clause = &self.rules.clauses()[reaction];
        self.extend(clause, path, &|id, _| (self.held)(id), &mut |path| {
            let Some(products) = self.rules.products(&path.instance) else { return };
            let around =
                path.ids.map(|center| Shells { center, pattern: path.ids(), search: self });
            let rate = self.rules.rate(&path.instance, &around);
            let occurrence = Occurrence { instance: path.instance, ids: path.ids, products };
            visit(occurrence, rate / f64::from(self.equivalents(clause, path, products)));
        });
    }

    /// Visits each whole path that begins with `path`, and goes through sites for which `held` has an answer.
    fn extend(
        &self,
        clause: &Clause,
        path: &mut Path,
        held: &impl Fn(EntityId, Vector) -> Option<Held>,
        visit: &mut dyn FnMut(&Path),
    ) {
        let next = path.len();
        if next == clause.sites {
            return visit(path);
        }
        let last = path.offsets[next - 1];
        for (id, bond) in self.layout.ends(path.ids[next - 1]).iter() {
            let offset = [0, 1, 2].map(|axis| last[axis] + bond.offset[axis]);
            if usize::from(bond.shell) == clause.shell
                && !path.ids().contains(&id)
                && let Some(species) = held(id, offset)
                && self.rules.admits(path.instance.reaction, next, species)
                && (next < 2
                    || clause.angles.get(next - 2).is_none_or(|&angle| {
                        makes_angle(difference(path.offsets[next - 2], last), bond.offset, angle)
                    }))
            {
                path.push(id, offset, species, bond.sublattice.into());
                self.extend(clause, path, held, visit);
                path.pop();
            }
        }
    }

    /// How many paths through the same sites make the same change, this one included.
    fn equivalents(&self, clause: &Clause, path: &Path, products: [Held; MOST_SITES]) -> u32 {
        let Instance { reaction, held, sublattices, .. } = path.instance;
        let index = |id| path.ids().iter().position(|&it| it == id);
        let size = length(path.offsets[1]);
        let within = |id, offset| {
            let is_there = |&k: &usize| length(difference(path.offsets[k], offset)) <= 1e-6 * size;
            index(id).filter(is_there).map(|k| held[k])
        };
        // Parallel edges of a graph lead along one path several times, and each is a bond of its own.
        let mut found = SmallVec::<[_; 6]>::from_elem(path.ids, 1);
        // Only a longer path can start at the same site and go another way.
        let firsts = usize::from(path.len() <= 2)..path.len();
        for first in firsts.filter(|&k| self.rules.admits(reaction, 0, held[k])) {
            let start = &mut Path::empty(reaction);
            start.push(
                path.ids[first],
                path.offsets[first],
                held[first],
                sublattices[first].into(),
            );
            self.extend(clause, start, &within, &mut |other| {
                let is_same = |theirs: [Held; MOST_SITES]| {
                    other
                        .ids()
                        .iter()
                        .zip(theirs)
                        .all(|(&id, it)| index(id).is_some_and(|k| products[k] == it))
                };
                if !found.contains(&other.ids)
                    && self.rules.products(&other.instance).is_some_and(is_same)
                {
                    found.push(other.ids);
                }
            });
        }
        found.len() as u32
    }
}

fn difference(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

fn makes_angle(a: Vector, b: Vector, degrees: f64) -> bool {
    assert!(length(b) > 0.0, "a pattern with `angles` needs a lattice");
    let cosine = (dot(a, b) / (length(a) * length(b))).clamp(-1.0, 1.0);
    (libm::acos(cosine).to_degrees() - degrees).abs() <= ANGLE_TOLERANCE
}
