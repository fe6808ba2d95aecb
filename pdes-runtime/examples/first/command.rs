//! The meadow, with the whole command line.

mod meadow;

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<meadow::Meadow>()
}
