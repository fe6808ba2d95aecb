//! Tables and numbers, as people read them.

use crate::study::report::Average;

/// Lines up the cells of each row under those above.
pub(super) fn columns(indent: &str, rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter(|row| column + 1 < row.len());
        cells.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        // Not `{cell:width$}`, which panics on a width over 65,535.
        let gap =
            |cell: &str, width: usize| " ".repeat(width.saturating_sub(cell.chars().count()) + 2);
        let cells = row.iter().zip(&widths).map(|(cell, &width)| cell.clone() + &gap(cell, width));
        format!("{indent}{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// Each name beside its text, but for those that have none.
pub(super) fn facts<const N: usize>(rows: [(&str, String); N]) -> String {
    let rows = rows.into_iter().filter(|(_, text)| !text.is_empty());
    columns("", &rows.map(|(name, text)| vec![name.to_owned(), text]).collect::<Vec<_>>())
}

/// Six significant digits, and all of a whole number's.
pub(super) fn number(value: f64) -> String {
    if !value.is_finite() || (value.fract() == 0.0 && value.abs() < 1e15) {
        return (value + 0.0).to_string();
    }
    significant(value, 6)
}

pub(super) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        return "0".to_owned();
    }
    if (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// As in `(5% 0, median 0.679, 95% 4.2)`. A quantile is good for three digits.
pub(super) fn percentiles(quantiles: &[(f64, Option<f64>)]) -> String {
    let known = quantiles.iter().filter_map(|&(fraction, value)| {
        let value = significant(value?, 3);
        let percent = significant(100.0 * fraction, 12);
        Some(if fraction == 0.5 {
            format!("median {value}")
        } else {
            format!("{percent}% {value}")
        })
    });
    let text = known.collect::<Vec<_>>().join(", ");
    if text.is_empty() { text } else { format!("({text})") }
}

/// A value down to the second digit of its error.
fn to_error(value: f64, error: f64) -> String {
    match error {
        1e-9..1e9 => format!("{value:.*}", (1.0 - error.log10().floor()).max(0.0) as usize),
        _ => number(value),
    }
}

/// A mean with two digits of its standard error, if it has one.
pub(super) fn estimate(mean: f64, error: f64) -> String {
    if error.is_nan() {
        number(mean)
    } else {
        format!("{} ± {}", to_error(mean, error), to_error(error, error))
    }
}

/// As in `3.81 to 4.32`.
pub(super) fn interval(average: &Average) -> String {
    let [low, high] = average.interval.map(|end| to_error(end, average.error));
    if average.error.is_nan() { "-".to_owned() } else { format!("{low} to {high}") }
}
