//! Measures the virtual time horizon, and draws the guide's plots of it into a folder:
//! `cargo run --release -p pdes-runtime --features studies,pictures --example horizon -- FOLDER`.

use pdes_runtime::picture::{Panel, Plot, Series};
use pdes_runtime::study::{Horizon, report::HorizonReport};
use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args().nth(1).ok_or("name a folder for the plots")?);
    let save = |name: &str, plot: Plot| std::fs::write(folder.join(name), plot.to_svg());

    measure("ring of 1,000", Horizon::new(1, 1000, 1_000_000))?;
    measure("128 x 128", Horizon::new(2, 128, 20_000))?;
    measure("24 x 24 x 24", Horizon::new(3, 24, 20_000))?;
    measure("120 x 120 in blocks of 24", Horizon::new(2, 120, 4_000_000).block(24))?;
    let rough = measure("ring of 10,000", Horizon::new(1, 10_000, 500_000))?;
    let smooth = measure("the same, P = 0.1", Horizon::new(1, 10_000, 100_000).check(0.1))?;

    let (mut clocks, mut waves) = (Panel::new("clock − mean"), Panel::new("S(k)").logarithmic());
    for (name, report) in [("P = 0", &rough), ("P = 0.1", &smooth)] {
        clocks =
            clocks.series(Series::line(name, (0..).map(f64::from).zip(report.profile.clone())));
        let factor = report.structure_factor.clone();
        waves = waves.series(Series::line(name, factor.k.into_iter().zip(factor.s)));
    }
    save("horizon-profile.svg", Plot::new("processor").panel(clocks))?;
    save("horizon-structure.svg", Plot::new("wave number k").logarithmic().panel(waves))?;

    let mut widths = Panel::new("width2").logarithmic();
    for check in [0.0, 0.01, 0.1, 1.0] {
        let (mut points, mut errors) = (Vec::new(), Vec::new());
        let largest = if check > 0.0 { 10_000 } else { 1000 };
        for size in [10, 30, 100, 300, 1000, 3000, 10_000].into_iter().filter(|&n| n <= largest) {
            let steps = if check > 0.0 { 30_000 } else { 1_000_000 };
            let setup = Horizon::new(1, size, steps).check(check);
            let report = measure(&format!("ring of {size}, P = {check}"), setup)?;
            points.push((f64::from(size), report.width2));
            errors.push(report.width2_error);
        }
        widths = widths.series(Series::joined(format!("P = {check}"), points).errors(errors));
    }
    Ok(save("horizon-width.svg", Plot::new("processors").logarithmic().panel(widths))?)
}

fn measure(name: &str, setup: Horizon) -> pdes_runtime::Result<HorizonReport> {
    let report = setup.run()?;
    println!(
        "{name}: utilization {:.5} ± {:.5}, width2 {:.3} ± {:.3}, correlation length {:.1?}",
        report.utilization,
        report.utilization_error,
        report.width2,
        report.width2_error,
        report.correlation_length
    );
    Ok(report)
}
