//! Tables and numbers, as people read them.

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
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A mean with two digits of its standard error, if it has one.
pub(super) fn estimate(mean: f64, error: f64) -> String {
    match error {
        1e-9..1e9 => {
            let decimals = (1.0 - error.log10().floor()).max(0.0) as usize;
            format!("{mean:.decimals$} ± {error:.decimals$}")
        }
        _ if error.is_nan() => number(mean),
        _ => format!("{} ± {}", number(mean), number(error)),
    }
}
