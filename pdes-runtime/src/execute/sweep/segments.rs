//! Cuts a region into segments, which are swept one at a time.
//!
//! Each visit has a fixed cost, so short lines of a lattice go together in a band. The ends of its
//! lines have other neighbours than the rest, and make a column on each side.

use super::vector::{DueSites, Extent};
use crate::topology::layout::{Layout, Place};
use std::ops::Range;

/// Lines shorter than this gain nothing from vectors.
const SHORTEST_LINE: u32 = 10;
/// Lines longer than this go alone. Each then finds more sites due, from the visit to the one before.
const LONGEST_IN_BAND: u32 = 1024;
/// The most lines in a band.
pub(super) const MOST_LINES: usize = 64;
/// A band and its two columns.
const BAND_SEGMENTS: usize = 3;
/// The fewest sites in a page of ticks, and the same where it holds bands of a square lattice.
const LEAST_PAGE: u32 = 2048;
const BANDED_PAGE: u32 = 32 << 10;

pub(super) struct Segment {
    pub(super) places: Range<u32>,
    pub(super) form: Form,
    /// At the last visit, the earliest attempt that was due, or else the earliest of all.
    pub(super) earliest: f64,
}

/// Which of a segment's places it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// All, whatever their edges.
    Irregular,
    /// All but the ends of lines. They have the same edges, shifted.
    Band,
    /// The first, and those whole lines after it. They too have the same edges.
    Column,
    /// The same on the boundary of a box, where each has its ghosts in other places.
    Border,
}

/// A region's segments, in the order of their places.
#[derive(Default)]
pub(super) struct Segments {
    pub(super) all: Vec<Segment>,
    /// That of the lattice, unless the segments are irregular.
    pub(super) extent: Option<Extent>,
    /// How many make a tier: a layer, or a band of a square lattice. It has neighbours only in the
    /// tiers on either side. A box has none, since all its lines wait for ghosts.
    pub(super) tier: Option<usize>,
}

impl Segments {
    /// `vectors` says whether the model allows the vector path.
    pub(super) fn new(layout: &Layout, vectors: bool) -> Self {
        let (own, mut segments) = (layout.own_range(), Self::default());
        let lattice = layout
            .lattice()
            .filter(|grid| vectors && grid.is_compact())
            .filter(|grid| grid.sides[0].min(own.len() as u32) >= SHORTEST_LINE);
        let Some(grid) = lattice else {
            segments.add_in_pieces(own, Form::Irregular);
            return segments;
        };
        let (line, layer) = (grid.sides[0].min(own.len() as u32), grid.layer_size());
        let places = layout.held().len();
        let (most_lines, page) = match grid.dimensions {
            // A ring is one line, with its ghosts.
            1 => (1, places as u32),
            _ if line > LONGEST_IN_BAND => (1, LEAST_PAGE.next_multiple_of(line)),
            2 => (
                DueSites::SITES as u32 / line,
                BANDED_PAGE.min(places as u32).next_multiple_of(line),
            ),
            _ => (DueSites::SITES as u32 / line, layer),
        };
        // The ticks beside a band must lie in one page. This also sets apart each face and boundary.
        let is_alone = |start: u32| {
            let end = start + line;
            start == own.start
                || end == own.end
                || start.is_multiple_of(page)
                || end.is_multiple_of(page)
        };
        let is_box = layout.line_gap().is_some();
        let is_listed = |place| is_box && !layout.is_interior(Place(place));
        let mut start = own.start;
        while start < own.end {
            let lines = (0..most_lines.min(MOST_LINES as u32))
                .take_while(|k| !is_alone(start + k * line))
                .count();
            let end = start + line * lines.max(1) as u32;
            let column = |first| if is_listed(first) { Form::Border } else { Form::Column };
            if is_listed(start + 1) {
                segments.add_in_pieces(start..end, Form::Irregular);
            } else {
                segments.add(start..end - line + 1, column(start));
                segments.add_in_pieces(start + 1..end - 1, Form::Band);
                segments.add(start + line - 1..end, column(start + line - 1));
            }
            start = end;
        }
        let least = if grid.dimensions == 1 { 1 } else { BAND_SEGMENTS };
        segments.tier =
            (!is_box).then(|| least.max(segments.all.len() * layer as usize / own.len()));
        let (line, page) = (line as usize, page as usize);
        segments.extent = Some(Extent { line, layer: layer as usize, page, places });
        segments
    }

    fn add(&mut self, places: Range<u32>, form: Form) {
        self.all.push(Segment { places, form, earliest: 0.0 });
    }

    fn add_in_pieces(&mut self, places: Range<u32>, form: Form) {
        for start in places.clone().step_by(DueSites::SITES) {
            self.add(start..places.end.min(start + DueSites::SITES as u32), form);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Topology;
    use crate::topology::layout::Place;
    use crate::topology::partition::{Owners, RegionId};
    use std::sync::Arc;

    fn layouts() -> impl Iterator<Item = Layout> {
        let sides: [&[u32]; 9] = [
            &[9000],
            &[10, 3],
            &[11, 200],
            &[700, 130],
            &[1025, 9],
            &[4100, 7],
            &[12, 1, 9],
            &[13, 90, 6],
            &[300, 30, 6],
        ];
        let kinds = |sides| [Topology::torus(sides), Topology::grid(sides).with_diagonals()];
        sides.into_iter().flat_map(kinds).flat_map(|topology: Topology| {
            let shape = topology.shape().unwrap();
            [(1, 0), (3, 0), (3, 1), (3, 2)].map(|(regions, region)| {
                let owners = Arc::new(
                    Owners::new(&shape, regions, Some(&crate::Partition::blocks())).unwrap(),
                );
                crate::topology::layout::Division::new(&shape, &owners, true)
                    .layout(RegionId(region))
            })
        })
    }

    #[test]
    fn each_site_is_in_one_stretch_of_its_like_and_the_ticks_of_a_band_lie_together() {
        for layout in layouts() {
            let (segments, mut found) = (Segments::new(&layout, true), Vec::new());
            let Extent { line, page, .. } = segments.extent.unwrap();
            let nature = |place: u32| {
                let edges = layout.edges(layout.id(Place(place)), Place(place));
                (edges.ids, edges.places, layout.is_interior(Place(place)))
            };
            for Segment { places, form, .. } in &segments.all {
                let is_end =
                    |place: u32| [0, line - 1].contains(&(layout.own_index(Place(place)) % line));
                let sites: Vec<u32> = match form {
                    Form::Band => places.clone().filter(|&place| !is_end(place)).collect(),
                    _ => places.clone().step_by(line).collect(),
                };
                assert!(sites.iter().all(|&site| nature(site) == nature(places.start)));
                assert!(*form == Form::Band || sites.len() <= MOST_LINES);
                for &step in nature(places.start).1.iter().chain(&[0]) {
                    let page = |place: u32| place.wrapping_add(step) as usize / page;
                    assert!(*form != Form::Band || page(places.start) == page(places.end - 1));
                }
                found.extend(sites);
            }
            found.sort_unstable();
            assert!(
                found.into_iter().eq(layout.own_range()),
                "{:?}",
                layout.lattice().map(|it| it.sides)
            );
        }
    }
}
