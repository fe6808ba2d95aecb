//! Standard output, standard error and the progress bar.

use crate::{Error, ErrorKind, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static SILENT: AtomicBool = AtomicBool::new(false);

/// From now on this process shows nothing, since another rank speaks for it.
pub(super) fn silence() {
    SILENT.store(true, Relaxed);
}

pub(super) fn is_silent() -> bool {
    SILENT.load(Relaxed)
}

/// Writes to standard output. A reader that has seen enough, as `head` has, is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    if is_silent() {
        return Ok(());
    }
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Output, format!("cannot write standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(report: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(report);
    print(&(text.map_err(|cause| Error::new(ErrorKind::Output, cause))? + "\n"))
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(super) fn tell(label: &str, message: impl Display) {
    if !is_silent() {
        let _ = writeln!(io::stderr(), "{label}: {message}");
    }
}

/// A bar on standard error, which shows only on a terminal and clears itself when dropped.
pub(super) struct Progress(ProgressBar);

impl Progress {
    const TICKS: u64 = 10_000;

    pub(super) fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed}, {eta} left");
        let bar = if is_silent() { ProgressBar::hidden() } else { ProgressBar::new(Self::TICKS) };
        let bar = bar.with_finish(ProgressFinish::AndClear);
        Self(bar.with_style(style.expect("the template is valid")))
    }

    pub(super) fn show(&self, done: f64) {
        self.0.set_position((done * Self::TICKS as f64) as u64);
    }
}

/// Lines up the cells of each row under those above.
pub(super) fn columns(indent: &str, rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter(|row| column + 1 < row.len());
        cells.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        format!("{indent}{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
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
