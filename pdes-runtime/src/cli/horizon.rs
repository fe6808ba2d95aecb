//! The `horizon` subcommand.

use super::format::{estimate, facts, number};
use super::{arguments, console, destinations};
use crate::Result;
use crate::disk::replace;
use crate::study::{Horizon, report::HorizonReport};

pub(super) fn horizon(given: &arguments::Horizon) -> Result<()> {
    destinations::check(&[("--plot", given.plot.as_deref())], &[])?;
    let setup = Horizon::new(given.dimensions, given.size, given.steps);
    let setup = setup.check(given.check).linked(given.linked).block(given.block).seed(given.seed);
    let report = console::with_progress(|watch| setup.run_watched(watch))?;
    let printed = console::print_report(&report, given.json, describe);
    let plot = |path: &_| replace(path, &[report.plot().to_svg().as_bytes()]);
    printed.and(given.plot.as_deref().map_or(Ok(()), plot))
}

fn describe(report: &HorizonReport) -> String {
    let length = report.correlation_length.map(|length| format!("{length:.1}"));
    let longest = report.structure_factor.s.iter().take(4).map(|&s| number(s));
    facts([
        ("processors", report.processors.to_string()),
        ("utilization", estimate(report.utilization, report.utilization_error)),
        ("width2", estimate(report.width2, report.width2_error)),
        ("correlation length", length.unwrap_or("the whole lattice".to_owned())),
        ("S(k), longest waves", longest.collect::<Vec<_>>().join(", ")),
    ])
}
