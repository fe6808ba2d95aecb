//! One run over the ranks that `mpirun` started, driven from Rust.

use pdes_models::ising::Ising;
use pdes_runtime::{ModelType, Mpi, Options, Parameters, Result};

fn main() -> Result<()> {
    let mpi = Mpi::start()?;
    let (parameters, options) = (Parameters::new().with("size", 4096), Options::new().mpi(&mpi));
    let mut simulation = ModelType::of::<Ising>().start(&parameters, &options)?;
    simulation.run_until(100.0)?;
    let sample = simulation.sample()?;
    if mpi.rank() == 0 {
        println!("{}", sample["magnetization"]);
    }
    Ok(())
}
