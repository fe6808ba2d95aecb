//! The meadow, run from Rust: a fire clears half of it, and it grows back.

mod meadow;

use meadow::{Meadow, Patch};
use pdes_runtime::prelude::*;

fn main() -> Result<()> {
    let meadow = Meadow::new(&Parameters::new().with("size", 32).with("seeds", 3.0))?;
    let mut simulation = Simulation::new(meadow, &Options::new().seed(7).threads(2))?;

    simulation.run_until(10.0)?;
    println!("before the fire {:.3}", simulation.sample()?["cover"]);

    for patch in 0..32 * 16 {
        simulation.edit(patch, |patch: &mut Patch| patch.green = false)?;
    }
    println!("after the fire  {:.3}", simulation.sample()?["cover"]);

    let stop = simulation.run_until(30.0)?;
    let report = simulation.report(stop)?;
    println!("at time 30      {:.3}", report.observables["cover"]);
    println!("{} {:016x}", report.backend, report.fingerprint);
    Ok(())
}
