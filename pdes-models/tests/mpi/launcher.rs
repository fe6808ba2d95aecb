//! Open MPI's `mpirun`, kept to this machine.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, Stdio};

pub const PDES: &str = env!("CARGO_BIN_EXE_pdes");

/// Ranks talk through shared memory, and reach `mpirun` over the loopback interface. Containers
/// often forbid one process to read another's memory, so messages are copied through a buffer.
const SETTINGS: [(&str, &str); 5] = [
    ("plm", "isolated"),
    ("pml", "ob1"),
    ("btl", "self,vader"),
    ("btl_vader_single_copy_mechanism", "none"),
    ("oob_tcp_if_include", "lo"),
];

/// An `mpirun` that works in `folder`, adds nothing to the output, and ends a job that hangs.
pub fn mpirun(folder: &Path) -> Command {
    configured(Command::new("mpirun"), folder, &SETTINGS)
}

/// The same for any command that ends in `mpirun`.
pub fn configured(mut command: Command, folder: &Path, settings: &[(&str, &str)]) -> Command {
    command.current_dir(folder).stdin(Stdio::null());
    command.args(["--oversubscribe", "--quiet", "--timeout", "300"]);
    for (name, value) in settings {
        command.args(["--mca", name, value]);
    }
    // Jobs that start at once race to make a shared session folder.
    command.args(["--mca", "orte_tmpdir_base"]).arg(folder);
    if Path::new("/proc/self").metadata().is_ok_and(|process| process.uid() == 0) {
        command.arg("--allow-run-as-root");
    }
    command
}
