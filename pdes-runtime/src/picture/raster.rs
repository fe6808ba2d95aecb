//! Renders a canvas: shapes are sampled on a finer grid, which is then averaged down to pixels.
//! Unlike blending each shape's edge, that leaves no seams between shapes that abut.

use super::canvas::{Point, Rectangle};
use super::{Canvas, Color};
use crate::{Error, ErrorKind, Result};
use std::cmp::Ordering;
use std::ops::Range;

/// Samples along each side of a pixel.
const FINE: usize = 4;
/// The least side of a picture, in pixels, so that a ring or a gutter can be seen.
const THINNEST: f64 = 32.0;
const LARGEST: u32 = 4096;
/// In samples: the radius of the smallest dot, and half the width of a line.
const DOT: f64 = 2.0;
const STROKE: f64 = 2.5;

impl Canvas {
    /// A PNG file of this canvas, with at most `pixels` (32 to 4096) along its longer side.
    ///
    /// Lattice cells get a whole number of pixels each, or are averaged where they outnumber them.
    pub fn to_png(&self, pixels: u32) -> Result<Vec<u8>> {
        let (size, colors) = self.render(pixels)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, size[0] as u32, size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(colors.as_flattened()))
            .map_err(|cause| Error::new(ErrorKind::Output, format!("encoding a PNG: {cause}")))?;
        Ok(file)
    }

    fn render(&self, pixels: u32) -> Result<([usize; 2], Vec<[u8; 3]>)> {
        let refuse = |reason: String| Error::new(ErrorKind::Options, reason);
        if !(THINNEST as u32..=LARGEST).contains(&pixels) {
            return Err(refuse(format!(
                "a picture is {THINNEST} to {LARGEST} pixels, not {pixels}"
            )));
        }
        let bounds = self.frame.or_else(|| self.bounds());
        let bounds = bounds.ok_or_else(|| refuse("nothing was drawn".to_owned()))?;
        let mut grid = Grid::new(self, bounds, f64::from(pixels));

        let area = |r: &Rectangle| (r.high[0] - r.low[0]) * (r.high[1] - r.low[1]);
        let rectangles = sorted(&self.rectangles, |shape| -area(&shape.0));
        let (large, small) = rectangles.split_at(rectangles.partition_point(|r| area(&r.0) > 1.0));
        large.iter().for_each(|&&(rectangle, color)| grid.fill(rectangle, color));
        for row in &self.rows {
            for (x, &color) in (u64::from(row.x)..).zip(&row.colors) {
                grid.fill(cells(x as f64, row.y, 1), color);
            }
        }
        small.iter().for_each(|&&(rectangle, color)| grid.fill(rectangle, color));
        for &(center, radius, color) in sorted(&self.discs, |disc| -disc.1) {
            grid.disc(grid.place(center), (radius * grid.scale[0]).max(DOT), color);
        }
        let length = |from: Point, to: Point| (to[0] - from[0]).hypot(to[1] - from[1]);
        for &(from, to, color) in sorted(&self.lines, |line| -length(line.0, line.1)) {
            grid.line(grid.place(from), grid.place(to), color);
        }
        Ok(grid.averaged())
    }

    fn bounds(&self) -> Option<Rectangle> {
        let rows = self.rows.iter().map(|row| cells(f64::from(row.x), row.y, row.colors.len()));
        let discs = self.discs.iter().map(|&([x, y], radius, _)| {
            Rectangle::between([x - radius, y - radius], [x + radius, y + radius])
        });
        let lines = self.lines.iter().map(|&(from, to, _)| Rectangle::between(from, to));
        let rectangles = self.rectangles.iter().map(|shape| shape.0);
        rows.chain(rectangles).chain(discs).chain(lines).reduce(Rectangle::union)
    }
}

fn cells(x: f64, y: u32, count: usize) -> Rectangle {
    Rectangle { low: [x, f64::from(y)], high: [x + count as f64, f64::from(y) + 1.0] }
}

/// The shapes in order of `key`, and of their own contents where keys tie.
fn sorted<T: PartialOrd>(shapes: &[T], key: impl Fn(&T) -> f64) -> Vec<&T> {
    let mut sorted: Vec<&T> = shapes.iter().collect();
    sorted.sort_unstable_by(|a, b| {
        key(a).total_cmp(&key(b)).then_with(|| a.partial_cmp(b).unwrap_or(Ordering::Equal))
    });
    sorted
}

/// The fine grid, with its bottom row first.
struct Grid {
    size: [usize; 2],
    center: Point,
    /// Samples to a unit of the model's length.
    scale: [f64; 2],
    samples: Vec<Color>,
}

impl Grid {
    fn new(canvas: &Canvas, bounds: Rectangle, pixels: f64) -> Self {
        let extent = [0, 1].map(|axis| (bounds.high[axis] - bounds.low[axis]).min(f64::MAX));
        let mut scale = pixels / extent[0].max(extent[1]);
        if !scale.is_finite() {
            scale = 1.0;
        } else if scale > 1.0 && !canvas.rows.is_empty() {
            scale = scale.floor();
        }
        let size = extent.map(|extent| (extent * scale).round().clamp(THINNEST, pixels));
        // A thin picture is stretched, unless that would turn discs into ellipses.
        let stretched = |axis: usize| canvas.discs.is_empty() && extent[axis] * scale > 0.0;
        let scale =
            [0, 1].map(|axis| if stretched(axis) { size[axis] / extent[axis] } else { scale });
        let size = size.map(|pixels| pixels as usize * FINE);
        Self {
            size,
            center: [0, 1].map(|axis| bounds.low[axis].midpoint(bounds.high[axis])),
            scale: scale.map(|scale| scale * FINE as f64),
            samples: vec![Color::WHITE; size[0] * size[1]],
        }
    }

    fn place(&self, point: Point) -> Point {
        [0, 1].map(|axis| {
            (point[axis] - self.center[axis]) * self.scale[axis] + self.size[axis] as f64 / 2.0
        })
    }

    /// The samples along `axis` whose centres lie between `low` and `high`.
    fn span(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let [start, end] = [low, high].map(|edge| ((edge + 0.5) as usize).min(self.size[axis]));
        start.min(end)..end
    }

    fn paint(&mut self, y: usize, low: f64, high: f64, color: Color) {
        let span = self.span(0, low, high);
        self.samples[y * self.size[0]..][span].fill(color);
    }

    fn fill(&mut self, rectangle: Rectangle, color: Color) {
        let (low, high) = (self.place(rectangle.low), self.place(rectangle.high));
        for y in self.span(1, low[1], high[1]) {
            self.paint(y, low[0], high[0], color);
        }
    }

    fn disc(&mut self, center: Point, radius: f64, color: Color) {
        for y in self.span(1, center[1] - radius, center[1] + radius) {
            let half = (radius.powi(2) - (y as f64 + 0.5 - center[1]).powi(2)).max(0.0).sqrt();
            self.paint(y, center[0] - half, center[0] + half, color);
        }
    }

    /// Drags a small disc along the part of the line that lies on the grid.
    fn line(&mut self, from: Point, to: Point, color: Color) {
        let step = [to[0] - from[0], to[1] - from[1]];
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in [0, 1] {
            let edges = [-STROKE, self.size[axis] as f64 + STROKE];
            let [a, b] = edges.map(|edge| (edge - from[axis]) / step[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        if enter > leave {
            return;
        }
        let length = (leave - enter) * step[0].hypot(step[1]);
        let stamps = (length as usize).min(self.size[0] + self.size[1]) + 1;
        for stamp in 0..=stamps {
            let along = enter + (leave - enter) * stamp as f64 / stamps as f64;
            self.disc([from[0] + along * step[0], from[1] + along * step[1]], STROKE, color);
        }
    }

    /// The size in pixels, and the pixels with the top row first.
    fn averaged(self) -> ([usize; 2], Vec<[u8; 3]>) {
        let size = self.size.map(|samples| samples / FINE);
        let mut pixels = Vec::with_capacity(size[0] * size[1]);
        for band in self.samples.chunks(self.size[0] * FINE).rev() {
            pixels.extend((0..size[0]).map(|x| {
                let mut sum = [FINE * FINE / 2; 3];
                for sample in band.chunks(self.size[0]).flat_map(|row| &row[x * FINE..][..FINE]) {
                    sum = [0, 1, 2].map(|channel| sum[channel] + usize::from(sample.0[channel]));
                }
                sum.map(|sum| (sum / (FINE * FINE)) as u8)
            }));
        }
        (size, pixels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_whole_pixels_with_y_up() {
        let mut canvas = Canvas::default();
        (0..9).for_each(|site| canvas.cell(site % 3, site / 3, Color::palette(site as usize)));
        assert_eq!(canvas.rows.len(), 3);
        let (size, pixels) = canvas.render(100).unwrap();
        assert_eq!(size, [99, 99]);
        for (index, &pixel) in pixels.iter().enumerate() {
            assert_eq!(pixel, Color::palette(index % 99 / 33 + 3 * (2 - index / 99 / 33)).0);
        }
    }

    #[test]
    fn a_disc_covers_its_area_with_soft_edges() {
        let mut canvas = Canvas::default();
        canvas.disc([5.0, -3.0], 2.0, Color::BLACK);
        let (_, pixels) = canvas.render(64).unwrap();
        let ink: f64 = pixels.iter().map(|pixel| 1.0 - f64::from(pixel[0]) / 255.0).sum();
        assert!((ink / 4096.0 - std::f64::consts::FRAC_PI_4).abs() < 2e-3);
        assert!(pixels.iter().any(|pixel| (64..192).contains(&pixel[0])));
    }

    #[test]
    fn the_order_of_merging_does_not_show() {
        let mut parts = [Canvas::default(), Canvas::default()];
        for (index, part) in parts.iter_mut().enumerate() {
            let x = index as f64;
            part.line([x, 0.0], [1.0 - x, 1.0], Color::palette(index));
            part.disc([x, 0.5], 0.8, Color::palette(index + 2));
            part.rectangle([x - 2.0, -1.0], [x + 2.0, 2.0], Color::palette(index + 4));
        }
        let [mut first, mut second] = parts.clone();
        first.merge(parts[1].clone());
        second.merge(parts[0].clone());
        assert_eq!(first.to_png(64).unwrap(), second.to_png(64).unwrap());
    }

    #[test]
    fn extreme_coordinates_render() {
        let values = [0.0, 1.0, -f64::MAX, f64::MAX, 5e-324, 1e-300];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            let mut canvas = Canvas::default();
            canvas.line([a, b], [b, a], Color::RED);
            canvas.rectangle([a, a], [b, b], Color::RED);
            assert!(canvas.to_png(32).is_ok());
            canvas.disc([a, b], b, Color::RED);
            assert!(canvas.to_png(32).is_ok());
            canvas.frame([0.0, 0.0], [1e-9, 1e-9]);
            assert!(canvas.to_png(32).is_ok());
        }
        assert!(Canvas::default().to_png(32).is_err());
    }
}
