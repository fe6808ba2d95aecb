//! The memory guard, under a limit that the shell sets.

use crate::Folder;
use std::process::{Command, Output};

/// Runs a command in 1.5 GB of address space.
fn limited(line: &str) -> Output {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -v 1464843 && exec "$0" "$@""#, env!("CARGO_BIN_EXE_specimens")]);
    command.args(line.split_whitespace()).current_dir(&Folder::new().0).output().unwrap()
}

#[track_caller]
fn assert_refused(line: &str, cause: &str) {
    let output = limited(line);
    let err = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{err}");
    assert!(err.contains(cause) && err.contains("1.5 GB under `ulimit`"), "{err}");
}

#[test]
fn a_run_beyond_the_ulimit_is_refused() {
    assert_refused("run decay --set atoms=200000000", "`atoms`");
}

#[test]
fn replicas_that_run_at_once_are_counted_together() {
    assert_refused("run decay --set atoms=20000000 --replicas 16 --threads 16", "`threads` = 16");
}
