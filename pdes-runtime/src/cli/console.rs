//! Standard output, standard error and the progress bar.

use crate::study::Watch;
use crate::{Error, ErrorKind, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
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

/// Prints a report as JSON, or else in words.
pub(super) fn print_report<R: Serialize>(
    report: &R,
    as_json: bool,
    in_words: impl FnOnce(&R) -> String,
) -> Result<()> {
    if !as_json {
        return print(&in_words(report));
    }
    let text = serde_json::to_string_pretty(report);
    print(&(text.map_err(|cause| Error::new(ErrorKind::Output, cause))? + "\n"))
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(super) fn tell(label: &str, message: impl Display) {
    if !is_silent() {
        let _ = writeln!(io::stderr(), "{label}: {message}");
    }
}

pub(super) fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    warnings.into_iter().for_each(|warning| tell("warning", warning));
}

/// Does `work` under a bar on standard error, which shows only on a terminal and then clears itself.
pub(super) fn with_progress<T>(work: impl FnOnce(&Watch) -> T) -> T {
    const TICKS: u64 = 10_000;
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed}, {eta} left");
    let bar = if is_silent() { ProgressBar::hidden() } else { ProgressBar::new(TICKS) };
    let bar = bar.with_finish(ProgressFinish::AndClear);
    let bar = bar.with_style(style.expect("the template is valid"));
    work(&|done| {
        bar.set_position((done * TICKS as f64) as u64);
        ControlFlow::Continue(())
    })
}
