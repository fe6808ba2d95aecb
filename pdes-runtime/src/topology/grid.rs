//! Lattices, whose neighbours are found by arithmetic.

use super::{EntityId, Flaw, counted};
use crate::numeric::divisor::Divisor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    Periodic,
    Open,
}

/// The neighbours of every site that touches the same faces, as wrapping offsets.
#[derive(Debug, Default)]
pub(crate) struct Stencil {
    pub(crate) offsets: Vec<u32>,
    /// The same, but running off the last axis instead of wrapping: into a slab's ghost layers.
    pub(crate) slab_offsets: Vec<u32>,
    pub(crate) directions: Vec<[i32; 3]>,
    /// Which direction of the full neighbourhood leads back.
    opposites: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Grid {
    pub(crate) sides: [u32; 3],
    width: Divisor,
    height: Divisor,
    pub(crate) dimensions: usize,
    pub(crate) boundary: Boundary,
    directions: Vec<[i32; 3]>,
    /// Indexed by two bits for each axis: on the low face, on the high face.
    stencils: Box<[Stencil; 64]>,
}

impl Grid {
    pub(crate) fn new(given: &[u32], boundary: Boundary) -> Result<Self, Flaw> {
        if !(1..=3).contains(&given.len()) {
            let reason = format!("a lattice has 1 to 3 dimensions, not {}", given.len());
            return Err(Flaw::Malformed(reason));
        }
        if given.contains(&0) {
            return Err(Flaw::Malformed("a lattice cannot have a side of 0".to_owned()));
        }
        counted(given.iter().map(|&side| f64::from(side)).product())?;
        let sides = std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(1));
        let step = |axis, sign| std::array::from_fn(|k| if k == axis { sign } else { 0 });
        let faces = (0..given.len()).flat_map(|axis| [step(axis, -1), step(axis, 1)]);
        Ok(Self::build(sides, given.len(), boundary, faces.collect()))
    }

    pub(crate) fn is_periodic(&self) -> bool {
        self.boundary == Boundary::Periodic
    }

    pub(crate) fn with_diagonals(&self) -> Self {
        let all = (0..27).map(|k| [k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1]);
        let within = all.filter(|d| *d != [0; 3] && d[self.dimensions..].iter().all(|&s| s == 0));
        Self::build(self.sides, self.dimensions, self.boundary, within.collect())
    }

    fn build(sides: [u32; 3], dimensions: usize, boundary: Boundary, all: Vec<[i32; 3]>) -> Self {
        let strides = [1, sides[0], sides[0] * sides[1]];
        let stencils = Box::new(std::array::from_fn(|faces| {
            let mut stencil = Stencil::default();
            for &direction in &all {
                let leaves = |axis: usize| match direction[axis] {
                    0 => false,
                    step => faces >> (2 * axis + usize::from(step > 0)) & 1 == 1,
                };
                if boundary == Boundary::Open && (0..3).any(leaves) {
                    continue;
                }
                let offset = |wrapped_axes: usize| {
                    (0..3).fold(0u32, |offset, axis| {
                        let wraps = axis < wrapped_axes && leaves(axis);
                        let steps = if wraps { 1u32.wrapping_sub(sides[axis]) } else { 1 };
                        let stride = steps.wrapping_mul(strides[axis]);
                        offset.wrapping_add(stride.wrapping_mul(direction[axis] as u32))
                    })
                };
                stencil.offsets.push(offset(dimensions));
                stencil.slab_offsets.push(offset(dimensions - 1));
                stencil.directions.push(direction);
                let opposite = all.iter().position(|d| *d == direction.map(|step| -step));
                stencil.opposites.push(opposite.unwrap_or_default() as u32);
            }
            stencil
        }));
        let (width, height) = (Divisor::new(sides[0]), Divisor::new(sides[1]));
        Self { sides, width, height, dimensions, boundary, directions: all, stencils }
    }

    pub(crate) fn entities(&self) -> u32 {
        self.sides.iter().product()
    }

    /// The length of the last axis, along which the lattice is cut into slabs.
    pub(crate) fn layers(&self) -> u32 {
        self.sides[self.dimensions - 1]
    }

    pub(crate) fn layer_size(&self) -> u32 {
        self.entities() / self.layers()
    }

    pub(crate) fn max_degree(&self) -> usize {
        self.directions.len()
    }

    pub(crate) fn has_loops(&self) -> bool {
        self.boundary == Boundary::Periodic && self.sides[..self.dimensions].contains(&1)
    }

    #[inline(always)]
    pub(crate) fn position(&self, EntityId(id): EntityId) -> [u32; 3] {
        let (line, x) = self.width.divide(id);
        let (z, y) = if self.sides[2] == 1 { (0, line) } else { self.height.divide(line) };
        [x, y, z]
    }

    #[inline(always)]
    pub(crate) fn stencil(&self, id: EntityId) -> &Stencil {
        let at = self.position(id);
        let faces = |axis: usize| {
            let high = at[axis] + 1 == self.sides[axis];
            (usize::from(at[axis] == 0) | usize::from(high) << 1) << (2 * axis)
        };
        &self.stencils[faces(0) | faces(1) | faces(2)]
    }

    /// The offsets of a site that is two steps or more from every face.
    #[inline(always)]
    pub(crate) fn bulk_offsets(&self, id: EntityId) -> Option<&[u32]> {
        let at = self.position(id);
        let is_deep = |axis: usize| {
            axis >= self.dimensions || (at[axis] >= 2 && at[axis] + 2 < self.sides[axis])
        };
        let flat_axes = 0b11_1111 & 0b11_1111 << (2 * self.dimensions);
        (is_deep(0) && is_deep(1) && is_deep(2))
            .then(|| self.stencils[flat_axes].offsets.as_slice())
    }

    /// The edge of `neighbor` that leads back along edge `edge` of `stencil`.
    #[inline]
    pub(crate) fn edge_back(&self, stencil: &Stencil, edge: usize, neighbor: EntityId) -> u32 {
        let opposite = stencil.opposites[edge];
        if self.boundary == Boundary::Periodic {
            return opposite;
        }
        let back = self.directions[opposite as usize];
        self.stencil(neighbor).directions.iter().take_while(|&&d| d != back).count() as u32
    }
}
