//! The `pdes` command.

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run_any(pdes_models::MODELS)
}
