//! The `horizon` subcommand.

use super::console::{self, Progress, estimate};
use super::{arguments, destinations};
use crate::Result;
use crate::disk::replace;
use crate::study::Horizon;

pub(super) fn horizon(given: &arguments::Horizon) -> Result<()> {
    destinations::check(&[("--plot", given.plot.as_deref())], &[])?;
    let setup = Horizon::new(given.dimensions, given.size, given.steps);
    let setup = setup.check(given.check).linked(given.linked).block(given.block).seed(given.seed);
    let progress = Progress::new();
    let report = setup.run_with_progress(&mut |done| progress.show(done))?;
    drop(progress);

    if given.json {
        console::print_json(&report)?;
    } else {
        let length = report.correlation_length;
        let longest = report.structure_factor.s.iter().take(4).map(|&s| console::number(s));
        let rows = [
            ("processors", report.processors.to_string()),
            ("utilization", estimate(report.utilization, report.utilization_error)),
            ("width2", estimate(report.width2, report.width2_error)),
            (
                "correlation length",
                length.map_or("the whole lattice".into(), |l| format!("{l:.1}")),
            ),
            ("S(k), longest waves", longest.collect::<Vec<_>>().join(", ")),
        ];
        console::print(&console::columns("", &rows.map(|(name, value)| vec![name.into(), value])))?;
    }
    given.plot.as_ref().map_or(Ok(()), |path| replace(path, &[report.plot().to_svg().as_bytes()]))
}
