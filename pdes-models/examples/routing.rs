//! Measures blocking by routing policy, and draws the guide's plot of it:
//! `cargo run --release -p pdes-models --example routing -- FILE.svg [NODES]`.

use pdes_runtime::picture::{Panel, Plot, Series};
use pdes_runtime::{Options, Parameters};
use std::error::Error;

const LOADS: [f64; 5] = [84.0, 88.0, 90.0, 92.0, 96.0];

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("name a file for the plot")?;
    let nodes = std::env::args().nth(2).unwrap_or_else(|| "100".to_owned());
    let mut panel = Panel::new("share of calls blocked");
    for (name, policy, reserve) in [
        ("direct", "direct", 0),
        ("lba", "lba", 0),
        ("alba", "alba", 0),
        ("alba, reserve 5", "alba", 5),
    ] {
        let mut points = Vec::new();
        for load in LOADS {
            let parameters = Parameters::new().with("nodes", &nodes).with("load", load);
            let parameters = parameters.with("policy", policy).with("reserve", reserve);
            points.push((load, blocking(&parameters)?));
        }
        println!("{name}: {points:.4?}");
        panel = panel.series(Series::joined(name, points));
    }
    let plot = Plot::new("erlangs offered to each pair, on 100 trunks").panel(panel);
    Ok(std::fs::write(path, plot.to_svg())?)
}

/// The share of the calls between times 10 and 12 that are blocked.
fn blocking(parameters: &Parameters) -> Result<f64, Box<dyn Error>> {
    let circuit = pdes_models::find("circuit").ok_or("no such model")?;
    let mut simulation = circuit.start(parameters, &Options::new().threads(1))?;
    simulation.run_until(10.0)?;
    let before = simulation.sample()?;
    simulation.run_until(12.0)?;
    let after = simulation.sample()?;
    Ok((after["blocked"] - before["blocked"]) / (after["offered"] - before["offered"]))
}
