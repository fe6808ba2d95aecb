//! Compares Flexchan with fixed channels, and draws the guide's plots of both into a folder:
//! `cargo run --release -p pdes-models --example channels -- FOLDER`.

use pdes_runtime::picture::{Panel, Plot, Series};
use pdes_runtime::prelude::*;
use pdes_runtime::study::report::Estimate;
use std::error::Error;
use std::path::PathBuf;

const MOBILES: [f64; 5] = [600.0, 1000.0, 1400.0, 1800.0, 2200.0];
const POLICIES: [&str; 2] = ["fixed", "flexchan"];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args().nth(1).ok_or("name a folder for the plots")?);
    let wireless = pdes_models::find("wireless").ok_or("no such model")?;
    let ensemble = || Ensemble::new(wireless, &Parameters::new(), &Options::new());
    std::fs::write(folder.join("wireless-settling.svg"), settling(ensemble())?.to_svg())?;
    std::fs::write(folder.join("wireless-load.svg"), load(ensemble())?.to_svg())?;
    Ok(())
}

fn settling(ensemble: Ensemble) -> Result<Plot> {
    let report = ensemble.replicas(8).until(100.0).sample_every(1.0).keep_samples().run()?;
    let flexchan = |name| curve("flexchan", &report.points[0].samples(name));
    // A station favours a quarter of the channels.
    let unrelated = Series::dashed("unrelated rankings", [(0.0, 0.25), (100.0, 0.25)]);
    Ok(Plot::new("time, in call lengths")
        .panel(Panel::new("overlap").series(flexchan("overlap")).series(unrelated))
        .panel(Panel::new("churn").logarithmic().series(flexchan("churn"))))
}

fn load(ensemble: Ensemble) -> Result<Plot> {
    let sweep = ensemble.sweep("policy", POLICIES).sweep("mobiles", MOBILES);
    let report = sweep.replicas(4).until(50.0).run()?;
    let mut plot = Plot::new("mobiles (offered load in erlangs)");
    for (name, label) in [("blocking", "share blocked"), ("dropping", "share dropped")] {
        let mut panel = Panel::new(label);
        for (policy, points) in POLICIES.into_iter().zip(report.points.chunks(MOBILES.len())) {
            let shares = points.iter().filter_map(|point| point.get(name));
            let shares: Vec<_> = MOBILES.into_iter().zip(shares).collect();
            let means: Vec<_> = shares.iter().map(|(_, share)| share.mean).collect();
            println!("{policy}, {name}: {means:.4?}");
            panel = panel.series(curve(policy, &shares));
        }
        plot = plot.panel(panel);
    }
    Ok(plot)
}

fn curve(name: &str, estimates: &[(f64, Estimate)]) -> Series {
    Series::line(name, estimates.iter().map(|(x, estimate)| (*x, estimate.mean)))
        .errors(estimates.iter().map(|(_, estimate)| estimate.error))
}
