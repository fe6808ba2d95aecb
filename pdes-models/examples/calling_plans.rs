//! Plots a friends plan against a volume discount, among 100,000 customers:
//! `cargo run --release -p pdes-models --example calling_plans -- FILE.svg`.

use pdes_models::telecom::Telecom;
use pdes_runtime::picture::{Panel, Plot, Series};
use pdes_runtime::prelude::*;
use std::ops::ControlFlow;

/// The volume plan's discount, which half of all minutes get.
const VOLUME: f64 = 0.3;

/// The friends plan's share month by month, from the given start and with the given discount.
fn contest(start: f64, discount: f64) -> Result<Series> {
    let parameters = Parameters::new()
        .with("start", format!("{start},{}", 1.0 - start))
        .with("discounts", format!("{discount},{VOLUME}"));
    let mut simulation = Simulation::new(Telecom::new(&parameters)?, &Options::new())?;
    let mut shares = Vec::new();
    simulation.run_sampled(60.0, 1.0, |sample| {
        shares.push((sample.time(), sample["share_1"]));
        ControlFlow::Continue(())
    })?;
    println!("start {start}, discount {discount:.3}: share {:.3}", simulation.sample()?["share_1"]);
    Ok(Series::line(format!("from {:.0}%", 100.0 * start), shares))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = std::env::args().nth(1).ok_or("name a file for the plot")?;
    let mut same_discount = Panel::new("share, at the same discount");
    let mut same_cost = Panel::new("share, at the same first cost");
    for start in [0.2, 0.3, 0.35, 0.4, 0.5] {
        same_discount = same_discount.series(contest(start, VOLUME)?);
        same_cost = same_cost.series(contest(start, VOLUME / 2.0 / start)?);
    }
    let plot = Plot::new("month").title("The friends plan against a volume discount");
    Ok(std::fs::write(file, plot.panel(same_discount).panel(same_cost).to_svg())?)
}
