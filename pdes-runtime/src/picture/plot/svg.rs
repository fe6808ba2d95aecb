//! Lays out a plot and writes it.

use super::axis::Axis;
use super::{Panel, Plot, Series, Style};
use crate::picture::Color;
use std::fmt::{Display, Formatter, Result, Write};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 88.0;
const RIGHT: f64 = WIDTH - 28.0;
const GAP: f64 = 16.0;
const LINE: f64 = 20.0;
/// The width of a typical character.
const LETTER: f64 = 7.2;

pub(super) struct Drawing<'a>(pub(super) &'a Plot);

impl Display for Drawing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let plot = self.0;
        let series = || plot.panels.iter().flat_map(|panel| &panel.series);
        let marked = series().any(|series| matches!(series.style, Style::Points | Style::Joined));
        let values = series().flat_map(|series| &series.points).map(|point| point.0);
        let x = Axis::fit(&plot.scale, values, if marked { 0.03 } else { 0.0 }, [LEFT, RIGHT]);
        let panel_height = [320.0, 200.0, 150.0][plot.panels.len().clamp(1, 3) - 1];

        let mut body = String::new();
        let mut bottom = 0.0;
        if !plot.title.is_empty() {
            let style = r#"text-anchor="middle" font-size="15" font-weight="bold""#;
            text(&mut body, [LEFT.midpoint(RIGHT), 24.0], style, &plot.title)?;
            bottom = LINE + 4.0;
        }
        for panel in &plot.panels {
            let top = legend(&mut body, panel, bottom + GAP)?;
            bottom = top + panel_height;
            draw_panel(&mut body, panel, &x, top, bottom)?;
        }
        for (at, label) in x.ticks(8.0) {
            text(&mut body, [at, bottom + 18.0], r#"text-anchor="middle""#, &label)?;
        }
        text(
            &mut body,
            [LEFT.midpoint(RIGHT), bottom + 40.0],
            r#"text-anchor="middle""#,
            &plot.label,
        )?;

        let height = bottom + 52.0;
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" "#)?;
        writeln!(f, r#"viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">"#)?;
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(f, "{body}</svg>")
    }
}

/// Writes the legend in rows from `top` down, where it can hide no data, and returns its bottom.
fn legend(out: &mut String, panel: &Panel, top: f64) -> std::result::Result<f64, std::fmt::Error> {
    let (mut x, mut bottom) = (f64::INFINITY, top);
    for (index, series) in panel.series.iter().enumerate().filter(|(_, s)| !s.name.is_empty()) {
        let width = 44.0 + LETTER * series.name.chars().count() as f64;
        if x + width > WIDTH {
            (x, bottom) = (LEFT, bottom + LINE);
        }
        let (y, color) = (bottom - 13.0, Color::palette(index));
        stroke(out, series.style, &format!("M{x:.1},{y}h22"), color)?;
        markers(out, series.style, &[[x + 11.0, y]], color)?;
        text(out, [x + 28.0, y + 4.0], "", &series.name)?;
        x += width;
    }
    Ok(bottom)
}

fn draw_panel(out: &mut String, panel: &Panel, x: &Axis, top: f64, bottom: f64) -> Result {
    let entries = panel.series.iter().flat_map(Series::entries);
    let values = entries.filter(|entry| x.place(entry.0).is_some());
    let values = values.flat_map(|(_, y, error)| [y - error, y, y + error]);
    let y = Axis::fit(&panel.scale, values, 0.05, [bottom, top]);

    let mut grid = String::new();
    for (at, _) in x.ticks(8.0) {
        write!(grid, "M{at:.1},{top}V{bottom}")?;
    }
    for (at, label) in y.ticks(((bottom - top) / 45.0).max(4.0)) {
        write!(grid, "M{LEFT},{at:.1}H{RIGHT}")?;
        text(out, [LEFT - 6.0, at + 4.0], r#"text-anchor="end""#, &label)?;
    }
    writeln!(out, r##"<path d="{grid}" stroke="#e6e6e6"/>"##)?;
    writeln!(
        out,
        r##"<path d="M{LEFT},{top}H{RIGHT}V{bottom}H{LEFT}z" fill="none" stroke="#555"/>"##
    )?;
    let turned = r#"transform="rotate(-90)" text-anchor="middle""#;
    text(out, [-top.midpoint(bottom), 20.0], turned, &panel.label)?;

    for (index, series) in panel.series.iter().enumerate() {
        // Each point as its middle and the two ends of its error.
        let placed = series.entries().map(|(at, value, error)| {
            let (at, middle) = (x.place(at)?, y.place(value)?);
            let (low, high) = (y.place(value - error), y.place(value + error));
            Some([middle, low.unwrap_or(bottom), high.unwrap_or(top)].map(|y| [at, y]))
        });
        let placed: Vec<_> = placed.collect();
        for stretch in placed.split(Option::is_none).filter(|stretch| !stretch.is_empty()) {
            let curves =
                [0, 1, 2].map(|curve| stretch.iter().flatten().map(|p| p[curve]).collect());
            draw_stretch(out, series, curves, Color::palette(index))?;
        }
    }
    Ok(())
}

fn draw_stretch(
    out: &mut String,
    series: &Series,
    [middle, low, high]: [Vec<[f64; 2]>; 3],
    color: Color,
) -> Result {
    // A line through one point would not show.
    let style = if middle.len() == 1 { Style::Points } else { series.style };
    if !series.errors.is_empty() && style == Style::Points {
        let bars: String = low.iter().zip(&high).map(|(&low, &high)| path([low, high])).collect();
        stroke(out, Style::Line, &bars, color)?;
    } else if !series.errors.is_empty() {
        let band = path(thinned(&low).into_iter().chain(thinned(&high).into_iter().rev()));
        writeln!(out, r#"<path d="{band}z" fill="{color}" fill-opacity="0.22"/>"#)?;
    }
    stroke(out, style, &path(thinned(&middle)), color)?;
    markers(out, style, &middle, color)
}

/// Of the points that fall in one column of pixels, only the highest and the lowest show.
fn thinned(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| a[0].floor() == b[0].floor()) {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let ends = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let mut ends: Vec<usize> = ends.into_iter().flatten().collect();
        ends.sort_unstable();
        ends.dedup();
        kept.extend(ends.into_iter().map(|index| column[index]));
    }
    kept
}

fn path(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let steps: Vec<String> = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
    format!("M{}", steps.join("L"))
}

fn stroke(out: &mut String, style: Style, path: &str, color: Color) -> Result {
    let dashes = match style {
        Style::Points => return Ok(()),
        Style::Dashed => r#" stroke-dasharray="6 4""#,
        Style::Line | Style::Joined => "",
    };
    let pen = r#"fill="none" stroke-width="1.6" stroke-linejoin="round""#;
    writeln!(out, r#"<path d="{path}" stroke="{color}" {pen}{dashes}/>"#)
}

fn markers(out: &mut String, style: Style, points: &[[f64; 2]], color: Color) -> Result {
    if matches!(style, Style::Line | Style::Dashed) {
        return Ok(());
    }
    let dots: String = points.iter().map(|&point| path([point]) + "h0").collect();
    let size = if points.len() > 60 { 4 } else { 7 };
    writeln!(
        out,
        r#"<path d="{dots}" stroke="{color}" stroke-width="{size}" stroke-linecap="round"/>"#
    )
}

fn text(out: &mut String, [x, y]: [f64; 2], attributes: &str, text: &str) -> Result {
    write!(out, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>"#)?;
    for character in text.chars() {
        match character {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.push(' '),
            _ => out.push(character),
        }
    }
    writeln!(out, "</text>")
}
