//! The guide's speed figures, each as a ratio within one run.
//!
//! `cargo bench -p pdes-models --bench speed` runs them all; words after `--` choose groups.

mod baselines;
mod groups;
#[path = "../common/timing.rs"]
mod timing;

fn main() -> pdes_runtime::Result<()> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, group) in groups::ALL {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            println!("\n{name}");
            group()?;
        }
    }
    Ok(())
}
