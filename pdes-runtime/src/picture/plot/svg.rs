//! Lays out a plot's panels, and draws them with `plotters`.

use super::axis::Axis;
use super::{Panel, Plot, Series, Style, printable};
use crate::picture::Color;
use plotters::coord::{CoordTranslate, Shift};
use plotters::element::DashedPathElement;
use plotters::prelude::{
    ChartBuilder, Circle, Color as _, DrawingArea, DrawingAreaErrorKind, FontStyle,
    IntoDrawingArea, IntoFont, PathElement, Polygon, RGBColor, SVGBackend, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// `plotters` rounds to whole units, so a pixel is several of them, to keep curves smooth.
const PIXEL: i32 = 10;
const WIDTH: i32 = 720 * PIXEL;
const LEFT: i32 = 88 * PIXEL;
const RIGHT: i32 = WIDTH - 28 * PIXEL;
/// The room below the last panel, for the horizontal axis.
const FOOT: i32 = 52 * PIXEL;
const GAP: i32 = 16 * PIXEL;
const ROW: i32 = 20 * PIXEL;
/// The width of a typical character.
const LETTER: i32 = 72 * PIXEL / 10;

type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Point = (i32, i32);

/// Where a panel goes on the page.
struct Frame {
    /// The left end of each legend entry, with its series' index.
    legend: Vec<(usize, Point)>,
    top: i32,
    bottom: i32,
}

pub(super) fn render(plot: &Plot) -> String {
    let panel_height = [320, 200, 150][plot.panels.len().clamp(1, 3) - 1] * PIXEL;
    let mut bottom = if plot.title.is_empty() { 0 } else { 24 * PIXEL };
    let mut frames = Vec::new();
    for panel in &plot.panels {
        let (legend, top) = place_legend(panel, bottom + GAP);
        bottom = top + panel_height;
        frames.push(Frame { legend, top, bottom });
    }
    let (height, mut drawing) = (bottom + FOOT, String::new());
    let page = SVGBackend::with_string(&mut drawing, (WIDTH as u32, height as u32));
    draw(&page.into_drawing_area(), plot, &frames).expect("writing to a string cannot fail");
    // The outer element scales the units back to pixels.
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" \
         viewBox=\"0 0 {WIDTH} {height}\" stroke-linejoin=\"round\">\n{drawing}</svg>\n",
        WIDTH / PIXEL,
        height / PIXEL
    )
}

/// Places the legend in rows from `top` down, where it can hide no data. Also returns its bottom.
fn place_legend(panel: &Panel, top: i32) -> (Vec<(usize, Point)>, i32) {
    let (mut entries, mut x, mut bottom) = (Vec::new(), WIDTH, top);
    for (index, series) in panel.series.iter().enumerate().filter(|(_, it)| !it.name.is_empty()) {
        let width = 44 * PIXEL + LETTER * series.name.chars().take(100).count() as i32;
        if x + width > WIDTH {
            (x, bottom) = (LEFT, bottom + ROW);
        }
        entries.push((index, (x, bottom - 13 * PIXEL)));
        x += width;
    }
    (entries, bottom)
}

fn draw(page: &Page<'_>, plot: &Plot, frames: &[Frame]) -> Drawn {
    page.fill(&WHITE)?;
    if !plot.title.is_empty() {
        let style = font(15, FontStyle::Bold).pos(Pos::new(HPos::Center, VPos::Center));
        page.draw_text(&printable(&plot.title), &style, (LEFT.midpoint(RIGHT), ROW))?;
    }
    let series = || plot.panels.iter().flat_map(|panel| &panel.series);
    let marked = series().any(|series| matches!(series.style, Style::Points | Style::Joined));
    let values = series().flat_map(|series| &series.points).map(|point| point.0);
    let x = Axis::fit(&plot.scale, values, if marked { 0.03 } else { 0.0 }, 8.0);
    for (index, (panel, frame)) in plot.panels.iter().zip(frames).enumerate() {
        let x_label = (index + 1 == frames.len()).then_some(plot.label.as_str());
        draw_panel(page, panel, frame, &x, x_label)?;
        draw_legend(page, panel, frame)?;
    }
    page.present()
}

/// Only a panel with an `x_label` shows the numbers of the horizontal axis.
fn draw_panel(
    page: &Page<'_>,
    panel: &Panel,
    &Frame { top, bottom, .. }: &Frame,
    x: &Axis,
    x_label: Option<&str>,
) -> Drawn {
    let entries = panel.series.iter().flat_map(Series::entries);
    let values = entries.filter(|entry| x.shows(entry.0));
    let values = values.flat_map(|(_, y, error)| [y - error, y, y + error]);
    let ticks = (f64::from(bottom - top) / f64::from(45 * PIXEL)).max(4.0);
    let y = Axis::fit(&panel.scale, values, 0.05, ticks);

    let (inset, foot) = (10 * PIXEL, if x_label.is_some() { FOOT - 10 * PIXEL } else { 0 });
    let area = page.clone().shrink((inset, top), (RIGHT - inset, bottom - top + foot));
    let mut chart = ChartBuilder::on(&area)
        .y_label_area_size(LEFT - inset)
        .x_label_area_size(foot)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let frame = RGBColor(85, 85, 85).stroke_width(PIXEL as u32);
    chart
        .configure_mesh()
        .bold_line_style(RGBColor(230, 230, 230).stroke_width(PIXEL as u32))
        .light_line_style(WHITE.mix(0.0))
        .axis_style(frame)
        .set_all_tick_mark_size(4 * PIXEL)
        .label_style(font(13, FontStyle::Normal))
        .x_desc(printable(x_label.unwrap_or_default()))
        .y_desc(printable(&panel.label))
        .draw()?;
    let corners = vec![(LEFT, top), (RIGHT, top), (RIGHT, bottom), (LEFT, bottom)];
    page.draw(&PathElement::new(corners, frame))?;

    let place = |at, value| chart.as_coord_spec().translate(&(at, value));
    for (index, series) in panel.series.iter().enumerate() {
        // Each point as its middle and the two ends of its error.
        let placed = series.entries().map(|(at, value, error)| {
            let middle = (x.shows(at) && y.shows(value)).then(|| place(at, value))?;
            let end = |end, edge| if y.shows(end) { place(at, end) } else { (middle.0, edge) };
            Some([middle, end(value - error, bottom), end(value + error, top)])
        });
        let placed: Vec<_> = placed.collect();
        for segment in placed.split(Option::is_none).filter(|segment| !segment.is_empty()) {
            let curve = |curve: usize| segment.iter().flatten().map(|it| it[curve]).collect();
            draw_segment(page, series, [0, 1, 2].map(curve), color(index))?;
        }
    }
    Ok(())
}

fn draw_legend(page: &Page<'_>, panel: &Panel, frame: &Frame) -> Drawn {
    let style = font(13, FontStyle::Normal).pos(Pos::new(HPos::Left, VPos::Center));
    frame.legend.iter().try_for_each(|&(index, (x, y))| {
        let series = &panel.series[index];
        stroke(page, series.style, vec![(x, y), (x + 22 * PIXEL, y)], color(index))?;
        mark(page, series.style, &[(x + 11 * PIXEL, y)], color(index))?;
        page.draw_text(&printable(&series.name), &style, (x + 28 * PIXEL, y))
    })
}

/// Draws a part of a series that has no gap.
fn draw_segment(
    page: &Page<'_>,
    series: &Series,
    [middle, low, high]: [Vec<Point>; 3],
    color: RGBColor,
) -> Drawn {
    // A line through one point would not show.
    let style = if middle.len() == 1 { Style::Points } else { series.style };
    if !series.errors.is_empty() && style == Style::Points {
        let mut bars = low.into_iter().zip(high);
        bars.try_for_each(|(low, high)| stroke(page, Style::Line, vec![low, high], color))?;
    } else if !series.errors.is_empty() {
        let band = thinned(&low).into_iter().chain(thinned(&high).into_iter().rev());
        page.draw(&Polygon::new(band.collect::<Vec<_>>(), color.mix(0.22)))?;
    }
    stroke(page, style, thinned(&middle), color)?;
    mark(page, style, &middle, color)
}

/// Of the points that fall in one column of pixels, only the highest and the lowest show.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| a.0 / PIXEL == b.0 / PIXEL) {
        let (indices, height) = (0..column.len(), |index: &usize| column[*index].1);
        let mut ends = [indices.clone().min_by_key(height), indices.max_by_key(height)];
        ends.sort_unstable();
        kept.extend(ends.into_iter().flatten().map(|index| column[index]));
    }
    kept.dedup();
    kept
}

fn stroke(page: &Page<'_>, style: Style, points: Vec<Point>, color: RGBColor) -> Drawn {
    let pen = color.stroke_width(16 * PIXEL as u32 / 10);
    match style {
        Style::Points => Ok(()),
        Style::Dashed => page.draw(&DashedPathElement::new(points, 6 * PIXEL, 4 * PIXEL, pen)),
        Style::Line | Style::Joined => page.draw(&PathElement::new(points, pen)),
    }
}

fn mark(page: &Page<'_>, style: Style, points: &[Point], color: RGBColor) -> Drawn {
    if matches!(style, Style::Line | Style::Dashed) {
        return Ok(());
    }
    let radius = if points.len() > 60 { 4 } else { 7 } * PIXEL / 2;
    points.iter().try_for_each(|&point| page.draw(&Circle::new(point, radius, color.filled())))
}

fn color(index: usize) -> RGBColor {
    let Color([red, green, blue]) = Color::palette(index);
    RGBColor(red, green, blue)
}

fn font(pixels: i32, style: FontStyle) -> TextStyle<'static> {
    // `plotters` divides a font's size by this factor.
    ("sans-serif", 1.24 * f64::from(pixels * PIXEL), style).into_font().into()
}
