//! The range of an axis, and its ticks.
//!
//! The axes of `plotters` would label every tick of a range such as 0 to 10⁻⁷ as zero, and put no
//! tick on a logarithmic range within one decade.

use super::{Scale, printable};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// Beyond this, the span of an axis would overflow.
const LARGEST: f64 = 1e300;

/// Maps values to positions on the page.
#[derive(Clone)]
pub(super) struct Axis<'a> {
    scale: &'a Scale,
    /// The ends of the range, as logarithms if the scale is logarithmic.
    low: f64,
    high: f64,
    /// About how many ticks there is room for.
    wanted: f64,
}

impl<'a> Axis<'a> {
    /// An axis that holds all of `values`, with a `margin` either side as a share of their range.
    pub(super) fn fit(
        scale: &'a Scale,
        values: impl Iterator<Item = f64>,
        margin: f64,
        wanted: f64,
    ) -> Self {
        let shown =
            values.filter_map(|value| transformed(scale, value)).map(|value| (value, value));
        let (low, high) = shown.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = match scale {
            Scale::Categories(_) => 0.5,
            _ if high - low > (size * 1e-9).max(1.0 / LARGEST) => (high - low) * margin,
            Scale::Linear if size > 1.0 / LARGEST => size * 0.1,
            _ => 1.0,
        };
        Self { scale, low: low - margin, high: high + margin, wanted }
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        self.along(value).is_some()
    }

    /// How far along the axis `value` lies, from 0 to 1, if it lies on it.
    fn along(&self, value: f64) -> Option<f64> {
        let along = (transformed(self.scale, value)? - self.low) / (self.high - self.low);
        (-1e-9..1.0 + 1e-9).contains(&along).then_some(along)
    }

    /// Round values, each with its label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let wanted = self.wanted;
        let decades = self.high - self.low;
        let ticks = match self.scale {
            Scale::Linear => even_ticks(self.low, self.high, wanted),
            Scale::Logarithmic if decades < 0.7 => {
                even_ticks(10_f64.powf(self.low), 10_f64.powf(self.high), wanted)
            }
            Scale::Logarithmic => {
                let digits: &[u8] = if decades * 2.5 <= wanted { &[1, 2, 5] } else { &[1] };
                let powers = self.low.floor() as i32..=self.high.ceil() as i32;
                let powers = powers.step_by((decades / wanted / 1.5).ceil() as usize);
                let texts =
                    powers.flat_map(|power| digits.iter().map(move |d| format!("{d}e{power}")));
                let values = texts.filter_map(|text| text.parse::<f64>().ok());
                let plain = self.low > -5.0 && self.high < 6.0;
                values.map(|v| (v, if plain { v.to_string() } else { format!("{v:e}") })).collect()
            }
            Scale::Categories(names) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
        };
        ticks.into_iter().filter(|(value, _)| self.shows(*value)).collect()
    }
}

fn transformed(scale: &Scale, value: f64) -> Option<f64> {
    let shown = if *scale == Scale::Logarithmic { value.log10() } else { value };
    (value.abs() < LARGEST && shown.is_finite()).then_some(shown)
}

/// Multiples of 1, 2 or 5 times a power of ten, labelled with just the digits that they need.
fn even_ticks(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / wanted;
    let mut power = rough.log10().floor() as i32;
    let unit = 10_f64.powi(power);
    let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * unit * 1.4 >= rough);
    power = power.saturating_add(i32::from(digit.is_none()));
    let step = digit.unwrap_or(10.0) * unit;
    let size = low.abs().max(high.abs());
    let label = |value: f64| match value {
        _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", (-power).clamp(0, 16) as usize),
        0.0 => "0".to_owned(),
        _ => {
            let digits = (value.abs().log10().floor() as i32).saturating_sub(power).clamp(0, 16);
            format!("{value:.*e}", digits as usize)
        }
    };
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    multiples.take(32).map(|n| n as f64 * step).map(|value| (value, label(value))).collect()
}

impl Ranged for Axis<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.along(*value).unwrap_or(0.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks().into_iter().map(|(value, _)| value).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        let value = |end| if *self.scale == Scale::Logarithmic { 10_f64.powf(end) } else { end };
        value(self.low)..value(self.high)
    }
}

impl ValueFormatter<f64> for Axis<'_> {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks().into_iter().find(|tick| tick.0 == *value);
        tick.map(|(_, label)| printable(&label)).unwrap_or_default()
    }
}
