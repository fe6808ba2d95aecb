//! `pdes` as it is built by default.

#[test]
#[cfg(not(feature = "mpi"))]
fn the_mpi_option_says_how_to_get_it() {
    let mut pdes = std::process::Command::new(env!("CARGO_BIN_EXE_pdes"));
    let output = pdes.args(["run", "ising", "--mpi"]).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("--features mpi") && output.stdout.is_empty(), "{message}");
}
