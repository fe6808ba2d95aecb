//! The display list on which entities draw themselves.

use super::Color;
use serde::{Deserialize, Serialize};

pub(super) type Point = [f64; 2];

/// What entities draw themselves on, in the model's own coordinates with y pointing up.
///
/// Lines lie above discs, and discs above cells and rectangles. Among shapes of one sort the
/// smaller lies above the larger, so a picture does not depend on which entity drew first.
/// A shape with a coordinate that is not finite is left out.
///
/// ```
/// use pdes_runtime::picture::{Canvas, Color};
///
/// let mut canvas = Canvas::default();
/// canvas.frame([0.0, 0.0], [10.0, 10.0]);
/// canvas.disc([3.0, 4.0], 0.5, Color::BLUE);
/// canvas.line([3.0, 4.0], [4.0, 4.5], Color::BLACK);
/// assert!(!canvas.is_empty());
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Canvas {
    pub(super) frame: Option<Rectangle>,
    pub(super) rows: Vec<Row>,
    pub(super) rectangles: Vec<(Rectangle, Color)>,
    pub(super) discs: Vec<(Point, f64, Color)>,
    pub(super) lines: Vec<(Point, Point, Color)>,
}

/// Cells side by side, so that a lattice drawn in order costs three bytes a site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) x: u32,
    pub(super) y: u32,
    pub(super) colors: Vec<Color>,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(super) struct Rectangle {
    pub(super) low: Point,
    pub(super) high: Point,
}

impl Rectangle {
    pub(super) fn between(a: Point, b: Point) -> Self {
        Self { low: [a[0].min(b[0]), a[1].min(b[1])], high: [a[0].max(b[0]), a[1].max(b[1])] }
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self {
            low: Self::between(self.low, other.low).low,
            high: Self::between(self.high, other.high).high,
        }
    }
}

impl Canvas {
    /// Fills the lattice cell from (`x`, `y`) to (`x` + 1, `y` + 1).
    pub fn cell(&mut self, x: u32, y: u32, color: Color) {
        match self.rows.last_mut() {
            Some(row)
                if row.y == y && u64::from(row.x) + row.colors.len() as u64 == u64::from(x) =>
            {
                row.colors.push(color);
            }
            _ => self.rows.push(Row { x, y, colors: vec![color] }),
        }
    }

    /// Fills the upright rectangle between two opposite corners.
    pub fn rectangle(&mut self, corner: [f64; 2], opposite: [f64; 2], color: Color) {
        if finite(corner) && finite(opposite) {
            self.rectangles.push((Rectangle::between(corner, opposite), color));
        }
    }

    /// Fills a circle. One that is smaller than a pixel still shows as a dot.
    pub fn disc(&mut self, center: [f64; 2], radius: f64, color: Color) {
        if finite(center) && radius.is_finite() && radius >= 0.0 {
            self.discs.push((center, radius, color));
        }
    }

    /// Draws a thin straight line.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], color: Color) {
        if finite(from) && finite(to) {
            self.lines.push((from, to, color));
        }
    }

    /// Shows the rectangle between two opposite corners, and cuts off what lies outside it.
    ///
    /// Without a frame the picture fits what was drawn. With several, it shows them all.
    pub fn frame(&mut self, corner: [f64; 2], opposite: [f64; 2]) {
        if finite(corner) && finite(opposite) {
            let added = Rectangle::between(corner, opposite);
            self.frame = Some(self.frame.map_or(added, |frame| frame.union(added)));
        }
    }

    /// Whether no shape has been drawn.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
            && self.rectangles.is_empty()
            && self.discs.is_empty()
            && self.lines.is_empty()
    }

    /// Adds what another worker drew.
    pub(crate) fn merge(&mut self, other: Canvas) {
        if let Some(frame) = other.frame {
            self.frame(frame.low, frame.high);
        }
        self.rows.extend(other.rows);
        self.rectangles.extend(other.rectangles);
        self.discs.extend(other.discs);
        self.lines.extend(other.lines);
    }
}

fn finite(point: Point) -> bool {
    point.iter().all(|coordinate| coordinate.is_finite())
}
