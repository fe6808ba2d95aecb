//! Line plots, written as SVG. The viewer sets the text, so no font is needed here.

mod axis;
mod svg;

/// Panels stacked over one horizontal axis.
///
/// ```
/// use pdes_runtime::picture::{Panel, Plot, Series};
///
/// let decay = (0..50).map(|step| f64::from(step) / 10.0).map(|t| (t, (-t).exp()));
/// let plot = Plot::new("time").panel(Panel::new("survivors").series(Series::line("", decay)));
/// assert!(plot.to_svg().starts_with("<svg"));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    title: String,
    label: String,
    scale: Scale,
    panels: Vec<Panel>,
}

/// One vertical axis, and the series drawn against it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    label: String,
    scale: Scale,
    series: Vec<Series>,
}

/// Points to draw. One that its axes cannot show, such as a NaN, leaves a gap.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    name: String,
    style: Style,
    points: Vec<(f64, f64)>,
    errors: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
enum Scale {
    Linear,
    Logarithmic,
    Categories(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Dashed,
    Points,
    Joined,
}

impl Plot {
    /// A plot whose horizontal axis has this label.
    pub fn new(label: impl Into<String>) -> Self {
        Self { title: String::new(), label: label.into(), scale: Scale::Linear, panels: Vec::new() }
    }

    /// Writes a title above the panels.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Makes the horizontal axis logarithmic.
    pub fn logarithmic(self) -> Self {
        Self { scale: Scale::Logarithmic, ..self }
    }

    /// Writes these names along the horizontal axis, at 0, 1, 2 and so on.
    pub fn categories(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { scale: Scale::Categories(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Adds a panel below the others.
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// The text of an SVG file.
    pub fn to_svg(&self) -> String {
        svg::render(self)
    }
}

impl Panel {
    /// A panel whose vertical axis has this label.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), scale: Scale::Linear, series: Vec::new() }
    }

    /// Makes the vertical axis logarithmic.
    pub fn logarithmic(self) -> Self {
        Self { scale: Scale::Logarithmic, ..self }
    }

    /// Adds a series, in the next colour of the palette. If it has a name, the legend shows it.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }
}

impl Series {
    /// A line through the points.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().collect();
        Self { name: name.into(), style: Style::Line, points, errors: Vec::new() }
    }

    /// A dashed line, as for a theory beside measurements.
    pub fn dashed(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { style: Style::Dashed, ..Self::line(name, points) }
    }

    /// A marker at each point.
    pub fn points(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { style: Style::Points, ..Self::line(name, points) }
    }

    /// Markers joined by a line.
    pub fn joined(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { style: Style::Joined, ..Self::line(name, points) }
    }

    /// Gives each point an error either way: a band round a line, and bars on bare markers.
    pub fn errors(self, errors: impl IntoIterator<Item = f64>) -> Self {
        Self { errors: errors.into_iter().collect(), ..self }
    }

    /// Each point as x, y and error.
    fn entries(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let errors = self.errors.iter().map(|&error| if error.is_finite() { error } else { 0.0 });
        self.points.iter().zip(errors.chain(std::iter::repeat(0.0))).map(|(&(x, y), e)| (x, y, e))
    }
}

/// `plotters` escapes markup, but passes the characters that XML has no way to write.
fn printable(text: &str) -> String {
    text.replace(|character| matches!(character, '\0'..' ' | '\u{fffe}' | '\u{ffff}'), " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        let name = "<script>&\u{1}";
        let panel = Panel::new(name).series(Series::points(name, [(0.0, 1.0)]));
        let svg = Plot::new(name).title(name).categories([name]).panel(panel).to_svg();
        assert_eq!(svg.matches("&lt;script&gt;&amp;").count(), 5);
        assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
    }

    #[test]
    fn any_numbers_give_finite_coordinates() {
        let values =
            [0.0, -1.0, 1.0 + 1e-15, 1.0, f64::NAN, f64::INFINITY, f64::MAX, -f64::MAX, 5e-324];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            let panel = Panel::new("y").series(Series::joined("", [(a, b), (b, a)]).errors([a, b]));
            let plot = Plot::new("x").panel(panel.clone()).panel(panel.logarithmic());
            for svg in [plot.to_svg(), plot.logarithmic().to_svg()] {
                assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a} {b}: {svg}");
            }
        }
    }

    #[test]
    fn a_tiny_range_and_a_short_logarithmic_one_have_telling_ticks() {
        let panel = Panel::new("y").series(Series::line("", [(0.0, 0.3), (7e-7, 0.9)]));
        let svg = Plot::new("x").panel(panel.logarithmic()).to_svg();
        for tick in ["1e-7", "6e-7", "0.4", "0.8"] {
            assert!(svg.lines().any(|line| line == tick), "no {tick} in {svg}");
        }
    }

    #[test]
    fn a_long_series_makes_a_small_file_that_keeps_its_peak() {
        let points = (0..200_000).map(|x| (f64::from(x), f64::from(u8::from(x == 77_777))));
        let plot =
            |points: Vec<_>| Plot::new("x").panel(Panel::new("y").series(Series::line("", points)));
        let peak_of = |svg: &str| {
            let curve = svg.lines().find(|line| line.contains("#0072B2")).unwrap();
            let heights = curve.split(' ').filter_map(|step| step.split_once(',')?.1.parse().ok());
            heights.fold(f64::INFINITY, f64::min)
        };
        let long = plot(points.collect()).to_svg();
        let short = plot(vec![(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)]).to_svg();
        assert!(long.len() < 40_000);
        assert!(peak_of(&long).is_finite() && peak_of(&long) == peak_of(&short));
    }
}
