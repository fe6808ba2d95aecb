//! Plots the density of a growing deposit of spheres against height:
//! `cargo run --release -p pdes-models --example deposit -- FILE.svg`.

use pdes_runtime::picture::{Panel, Plot, Series};
use pdes_runtime::{Options, Parameters};
use std::error::Error;
use std::f64::consts::FRAC_PI_6;

/// The side of the floor, in diameters.
const SIZE: f64 = 200.0;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("name a file for the plot")?;
    let deposition = pdes_models::find("deposition").ok_or("no such model")?;
    let parameters = Parameters::new().with("dimensions", 3).with("size", SIZE);
    let mut simulation = deposition.start(&parameters, &Options::new())?;

    let mut panel = Panel::new("volume fraction");
    for time in [25.0, 50.0, 75.0, 100.0] {
        simulation.run_until(time)?;
        let sample = simulation.sample()?;
        let profile = sample.histogram("profile").ok_or("no such histogram")?;
        let layer = SIZE * SIZE * profile.width();
        let fractions = profile.bins().map(|(bottom, spheres)| {
            (bottom + profile.width() / 2.0, spheres as f64 * FRAC_PI_6 / layer)
        });
        panel = panel.series(Series::line(format!("time {time}"), fractions));
    }
    Ok(std::fs::write(path, Plot::new("height, in diameters").panel(panel).to_svg())?)
}
