//! Lattices, whose neighbours are found by arithmetic.

use super::cell::{Bond, Cell, Vector};
use super::{EntityId, Flaw, counted, lattice::padded};
use crate::numeric::{digest::digest, divisor::Divisor};

/// The most edges that all of a lattice's stencils may hold.
const MOST_STENCIL_EDGES: usize = 1 << 22;

/// More would not stay in the cache.
const MOST_TERMS: u32 = 1 << 17;

/// The neighbours of every site of one sublattice that lies as near to each face, as wrapping offsets.
#[derive(Debug, Default)]
pub(crate) struct Stencil {
    pub(crate) offsets: Vec<u32>,
    /// The same, but running off the last axis instead of wrapping: into a slab's ghost layers.
    pub(crate) slab_offsets: Vec<u32>,
    pub(crate) bonds: Vec<Bond>,
    pub(crate) sublattice: usize,
    /// For each bond, a number for its shell and the sublattice that it leads to.
    pub(crate) classes: Vec<u32>,
    /// Each bond's number among all those of its sublattice, and that of the bond which leads back.
    numbers: Vec<u32>,
    opposites: Vec<u32>,
}

/// Sorts the cells along an axis into zones: each one near a face has its own, and the rest share one.
#[derive(Clone, Copy, Debug)]
struct Zones {
    /// The first and the last cell of the shared zone.
    first: u32,
    last: u32,
    count: u32,
}

impl Zones {
    fn new(side: u32, span: u32) -> Self {
        let first = span.min(side - 1);
        let last = (side - 1).saturating_sub(span).max(first);
        Self { first, last, count: side - (last - first) }
    }

    #[inline(always)]
    fn of(self, cell: u32) -> u32 {
        cell.min(self.first) + cell.saturating_sub(self.last)
    }

    fn some_cell(self, zone: u32) -> u32 {
        if zone <= self.first { zone } else { zone + self.last - self.first }
    }
}

#[derive(Debug)]
pub(crate) struct Grid {
    /// In cells.
    pub(crate) sides: [u32; 3],
    /// How many sites a cell has.
    pub(crate) sublattices: u32,
    pub(crate) dimensions: usize,
    pub(crate) periodic: [bool; 3],
    cell: Cell,
    /// Of the sublattices, and of the first two sides.
    divisors: [Divisor; 3],
    zones: [Zones; 3],
    /// Along each axis, the first cell of the bulk and how many it has. With a basis there is none.
    bulk: Option<[(u32, u32); 3]>,
    /// By zone of z, y and x, and then by sublattice.
    stencils: Vec<Stencil>,
    /// The index of a site's stencil is a term for its place in its line, plus one for the line. They
    /// are listed unless they are very many.
    terms: [Vec<u16>; 2],
    line: Divisor,
    /// Whether it is a `torus` or a `grid`.
    is_cubic: bool,
    /// The same sites, with an edge to each that the model reaches, if that is more than the neighbours.
    wide: Option<Box<Self>>,
}

impl Grid {
    /// One site in a cell, with a neighbour across each face.
    pub(super) fn cubic(sides: &[u32], is_periodic: bool) -> Result<Self, Flaw> {
        if !(1..=3).contains(&sides.len()) {
            let reason = format!("a lattice has 1 to 3 dimensions, not {}", sides.len());
            return Err(Flaw::Malformed(reason));
        }
        let step = |axis, sign| std::array::from_fn(|k| if k == axis { sign } else { 0 });
        let faces = (0..sides.len()).flat_map(|axis| [step(axis, -1), step(axis, 1)]);
        Ok(Self { is_cubic: true, ..Self::new(Cell::cubic(faces), sides, [is_periodic; 3])? })
    }

    pub(super) fn with_diagonals(&self) -> Result<Self, Flaw> {
        if !self.is_cubic {
            return Err(Flaw::malformed("a `Lattice` has no diagonals; give it more `shells`"));
        }
        let all = (0..27).map(|k| [k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1]);
        let within = all.filter(|d| *d != [0; 3] && d[self.dimensions..].iter().all(|&s| s == 0));
        self.with_cell(Cell::cubic(within))
    }

    /// The same lattice, for a model that reaches `hops` edges far.
    pub(super) fn reaching(&self, hops: u8) -> Result<Self, Flaw> {
        let wide = Some(Box::new(self.with_cell(self.cell.widened(hops)?)?));
        Ok(Self { wide, ..self.with_cell(self.cell.clone())? })
    }

    fn with_cell(&self, cell: Cell) -> Result<Self, Flaw> {
        let grid = Self::new(cell, &self.sides[..self.dimensions], self.periodic)?;
        Ok(Self { is_cubic: self.is_cubic, ..grid })
    }

    /// A box with these sides as a lattice of its own, which is open where it has been cut out.
    pub(super) fn part(&self, sides: [u32; 3]) -> Self {
        let periodic = [0, 1, 2].map(|axis| self.periodic[axis] && sides[axis] == self.sides[axis]);
        Self::new(self.cell.clone(), &sides[..self.dimensions], periodic)
            .expect("a part is within the limits that the whole is")
    }

    pub(super) fn new(cell: Cell, given: &[u32], periodic: [bool; 3]) -> Result<Self, Flaw> {
        if given.contains(&0) {
            return Err(Flaw::malformed("a lattice cannot have a side of 0"));
        }
        let (sides, sublattices) = (padded(given, 1), cell.bonds.len() as u32);
        counted(sides.iter().chain([&sublattices]).map(|&it| f64::from(it)).product())?;
        let zones = [0, 1, 2].map(|axis| Zones::new(sides[axis], cell.span(axis)));
        let stencils = zones.iter().map(|it| it.count).product::<u32>() * sublattices;
        if stencils as usize * cell.max_degree() > MOST_STENCIL_EDGES {
            return Err(Flaw::malformed(
                "the lattice's cell has too many bonds; take fewer shells",
            ));
        }
        let bulk = [0, 1, 2].map(|axis| match zones[axis] {
            _ if axis >= given.len() => (0, 1),
            Zones { first, last, .. } => {
                let start = 2 * first.max(1);
                (start, (last + 1).saturating_sub(first + start))
            }
        });
        let mut grid = Self {
            bulk: (sublattices == 1).then_some(bulk),
            sides,
            sublattices,
            dimensions: given.len(),
            periodic,
            cell,
            divisors: [sublattices, sides[0], sides[1]].map(Divisor::new),
            zones,
            stencils: Vec::new(),
            terms: Default::default(),
            line: Divisor::new(sides[0] * sublattices),
            is_cubic: false,
            wide: None,
        };
        grid.stencils = (0..stencils).map(|index| grid.make_stencil(index)).collect();
        let (line, lines) = (sides[0] * sublattices, sides[1] * sides[2]);
        if line + lines <= MOST_TERMS && stencils <= u16::MAX.into() {
            let term = |id| grid.stencil_index(EntityId(id)) as u16;
            grid.terms =
                [(0..line).map(term).collect(), (0..lines).map(|k| term(k * line)).collect()];
        }
        Ok(grid)
    }

    fn make_stencil(&self, index: u32) -> Stencil {
        let (sublattice, mut rest) =
            ((index % self.sublattices) as usize, index / self.sublattices);
        let at = self.zones.map(|zones| {
            let zone = rest % zones.count;
            rest /= zones.count;
            i64::from(zones.some_cell(zone))
        });
        let sides = self.sides.map(i64::from);
        let mut stencil = Stencil { sublattice, ..Stencil::default() };
        for (number, bond) in (0..).zip(&self.cell.bonds[sublattice]) {
            let to = [0, 1, 2].map(|axis| at[axis] + i64::from(bond.step[axis]));
            if (0..3).any(|axis| !self.periodic[axis] && !(0..sides[axis]).contains(&to[axis])) {
                continue;
            }
            let offset = |wrapped_axes: usize| {
                let cells = (0..3).rev().fold(0, |cells, axis| {
                    let wraps = axis < wrapped_axes;
                    let to = if wraps { to[axis].rem_euclid(sides[axis]) } else { to[axis] };
                    cells * sides[axis] + to - at[axis]
                });
                let within = i64::from(bond.sublattice) - sublattice as i64;
                (cells * i64::from(self.sublattices) + within) as u32
            };
            stencil.offsets.push(offset(self.dimensions));
            stencil.slab_offsets.push(offset(self.dimensions - 1));
            stencil.bonds.push(*bond);
            // The bonds of a widened lattice are in no shell, and no reaction asks for their class.
            let shell = u32::from(bond.shell).saturating_sub(1);
            stencil.classes.push(shell * self.sublattices + u32::from(bond.sublattice));
            stencil.numbers.push(number);
            stencil.opposites.push(self.cell.opposite(sublattice, bond));
        }
        stencil
    }

    /// The lattice whose edges lead to all that an event can read or write.
    #[inline(always)]
    pub(crate) fn wide(&self) -> &Self {
        self.wide.as_deref().unwrap_or(self)
    }

    pub(crate) fn entities(&self) -> u32 {
        self.sides.iter().product::<u32>() * self.sublattices
    }

    /// The length of the last axis, along which the lattice is cut into slabs.
    pub(crate) fn layers(&self) -> u32 {
        self.sides[self.dimensions - 1]
    }

    pub(crate) fn layer_size(&self) -> u32 {
        self.entities() / self.layers()
    }

    /// Whether the last axis is periodic.
    pub(super) fn layers_wrap(&self) -> bool {
        self.periodic[self.dimensions - 1]
    }

    /// How many sites make up the layers that an event can reach on one side of its own.
    pub(crate) fn margin(&self) -> u32 {
        self.reach(self.dimensions - 1).max(1).saturating_mul(self.layer_size())
    }

    /// How many cells far an event can reach along an axis.
    pub(super) fn reach(&self, axis: usize) -> u32 {
        self.wide().cell.span(axis)
    }

    /// How far apart in number two cells are that adjoin along y, and along z.
    #[inline(always)]
    pub(crate) fn strides(&self) -> [usize; 2] {
        let line = self.sides[0] as usize * self.sublattices as usize;
        [line, line * self.sides[1] as usize]
    }

    pub(crate) fn max_degree(&self) -> usize {
        self.cell.max_degree()
    }

    /// For each sublattice, the bonds of a site that is far from every face.
    pub(crate) fn bonds(&self) -> &[Vec<Bond>] {
        &self.cell.bonds
    }

    /// Whether a cell is one site, which reaches only into the cells that touch it.
    pub(crate) fn is_compact(&self) -> bool {
        self.sublattices == 1 && (0..3).all(|axis| self.reach(axis) <= 1)
    }

    /// Whether each site's location is its position.
    pub(crate) fn has_unit_cell(&self) -> bool {
        self.cell.is_unit()
    }

    /// The lengths of its sides, if they lie along the axes.
    pub(crate) fn upright_box(&self) -> Option<Vector> {
        let lengths = self.cell.upright_sides()?;
        Some([0, 1, 2].map(|axis| lengths[axis] * f64::from(self.sides[axis])))
    }

    pub(crate) fn has_loops(&self) -> bool {
        self.stencils.iter().any(|stencil| stencil.offsets.contains(&0))
    }

    /// The site's cell, and its place in the basis.
    #[inline(always)]
    pub(super) fn split(&self, EntityId(id): EntityId) -> ([u32; 3], u32) {
        let [sublattices, width, height] = self.divisors;
        let (cell, sublattice) =
            if self.sublattices == 1 { (id, 0) } else { sublattices.divide(id) };
        let (line, x) = width.divide(cell);
        let (z, y) = if self.sides[2] == 1 { (0, line) } else { height.divide(line) };
        ([x, y, z], sublattice)
    }

    /// The inverse.
    #[inline(always)]
    pub(super) fn site(&self, [x, y, z]: [u32; 3], sublattice: u32) -> EntityId {
        EntityId(((z * self.sides[1] + y) * self.sides[0] + x) * self.sublattices + sublattice)
    }

    #[inline(always)]
    pub(crate) fn position(&self, id: EntityId) -> [u32; 3] {
        self.split(id).0
    }

    #[inline(always)]
    pub(crate) fn sublattice(&self, id: EntityId) -> usize {
        self.split(id).1 as usize
    }

    pub(crate) fn location(&self, id: EntityId) -> Vector {
        self.cell.location(self.position(id), self.sublattice(id))
    }

    #[inline(always)]
    pub(crate) fn stencil(&self, id: EntityId) -> &Stencil {
        let ((line, within), [along, across]) = (self.line.divide(id.0), &self.terms);
        &self.stencils[match (along.get(within as usize), across.get(line as usize)) {
            (Some(&along), Some(&across)) => usize::from(along) + usize::from(across),
            _ => self.stencil_index(id),
        }]
    }

    #[inline(never)]
    fn stencil_index(&self, id: EntityId) -> usize {
        let ((at, sublattice), [x, y, z]) = (self.split(id), &self.zones);
        let zone = (z.of(at[2]) * y.count + y.of(at[1])) * x.count + x.of(at[0]);
        (zone * self.sublattices + sublattice) as usize
    }

    /// How many sites from this one on have its stencil.
    pub(super) fn sites_alike(&self, id: EntityId) -> u32 {
        let (x, Zones { first, last, .. }) = (self.position(id)[0], self.zones[0]);
        if self.sublattices == 1 && (first..=last).contains(&x) { last - x + 1 } else { 1 }
    }

    /// The offsets of a site whose neighbours all have the same offsets as it has.
    #[inline(always)]
    pub(crate) fn bulk_offsets(&self, id: EntityId) -> Option<&[u32]> {
        Some(&self.bulk_stencil(id)?.offsets)
    }

    #[inline(always)]
    pub(super) fn bulk_stencil(&self, EntityId(id): EntityId) -> Option<&Stencil> {
        let ([_, width, height], [xs, ys, zs]) = (self.divisors, self.bulk?);
        let is_within = |at: u32, (first, len): (u32, u32)| at.wrapping_sub(first) < len;
        let (line, x) = width.divide(id);
        let (z, y) = if self.sides[2] == 1 { (0, line) } else { height.divide(line) };
        (is_within(x, xs) & is_within(y, ys) & is_within(z, zs)).then(|| self.inner_stencil())
    }

    /// That of the bulk, in a lattice that has any.
    #[inline(always)]
    pub(super) fn inner_stencil(&self) -> &Stencil {
        &self.stencils[self.stencils.len() / 2]
    }

    /// The edge of `neighbor` that leads back along edge `edge` of `stencil`.
    #[inline]
    pub(crate) fn edge_back(&self, stencil: &Stencil, edge: usize, neighbor: EntityId) -> u32 {
        let opposite = stencil.opposites[edge];
        if !self.periodic[..self.dimensions].contains(&false) {
            return opposite;
        }
        self.stencil(neighbor).numbers.partition_point(|&number| number < opposite) as u32
    }

    /// Checkpoints hold this, so that of a `torus` or a `grid` cannot change.
    pub(super) fn digest(&self) -> u64 {
        if self.is_cubic {
            return digest(&(self.sides, self.max_degree(), u8::from(!self.periodic[0])));
        }
        let ends = |bonds: &Vec<Bond>| bonds.iter().map(|it| (it.step, it.sublattice)).collect();
        let bonds: Vec<Vec<_>> = self.cell.bonds.iter().map(ends).collect();
        digest(&(self.sides, self.periodic, bonds))
    }
}
