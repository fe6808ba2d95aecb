//! Runs `pdes` in a folder of its own, alone or over ranks.

use crate::launcher::{PDES, mpirun};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

pub struct Folder(PathBuf);

impl Folder {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("mpi-{}-{}", std::process::id(), COUNT.fetch_add(1, Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn mpirun(&self) -> Command {
        let mut command = mpirun(&self.0);
        // The library would give up the core at every look for news, not only in a wait.
        command.args(["--mca", "mpi_yield_when_idle", "0"]);
        command.args(["--bind-to", "none"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `pdes run` and then `line`, in one process without MPI.
    pub fn alone(&self, line: &str) -> Command {
        let mut command = Command::new(PDES);
        command.current_dir(&self.0).arg("run").args(line.split_whitespace());
        command
    }

    pub fn over(&self, ranks: usize, line: &str) -> Command {
        self.after(":", ranks, line)
    }

    /// Each rank first runs `script` in a shell, which has its number in `$RANK`.
    pub fn after(&self, script: &str, ranks: usize, line: &str) -> Command {
        launch(self.mpirun(), script, ranks, line)
    }

    /// Starts a job, and waits until all its ranks are there.
    pub fn start(&self, ranks: usize, line: &str) -> Job {
        self.start_with(self.mpirun(), ranks, line)
    }

    pub fn start_with(&self, mpirun: Command, ranks: usize, line: &str) -> Job {
        let script = "echo $$ > draft.$RANK; mv draft.$RANK pid.$RANK";
        let mut job =
            Job { mpirun: launch(mpirun, script, ranks, line).spawn().ok(), pids: Vec::new() };
        for path in (0..ranks).map(|rank| self.path(&format!("pid.{rank}"))) {
            job.wait_for(&path);
            job.pids.push(fs::read_to_string(&path).unwrap().trim().parse().unwrap());
            fs::remove_file(path).unwrap();
        }
        job
    }
}

fn launch(mut mpirun: Command, script: &str, ranks: usize, line: &str) -> Command {
    let script = format!("RANK=$OMPI_COMM_WORLD_RANK; {script}; exec \"$0\" run --mpi \"$@\"");
    mpirun.args(["-np", &ranks.to_string(), "sh", "-c", &script, PDES]);
    mpirun.args(line.split_whitespace());
    mpirun
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

pub struct Job {
    mpirun: Option<Child>,
    /// The process of each rank.
    pub pids: Vec<u32>,
}

impl Job {
    /// Looks after a short pause.
    pub fn is_running(&mut self) -> bool {
        std::thread::sleep(Duration::from_millis(1));
        self.mpirun.as_mut().expect("mpirun is installed").try_wait().unwrap().is_none()
    }

    pub fn wait_for(&mut self, path: &Path) {
        while !path.exists() {
            assert!(self.is_running() || path.exists(), "the job ended without writing {path:?}");
        }
    }

    pub fn signal(&self, rank: usize, signal: &str) {
        assert!(kill(signal, self.pids[rank]));
    }

    pub fn output(mut self) -> Output {
        self.mpirun.take().unwrap().wait_with_output().unwrap()
    }
}

/// A failed test leaves no endless job behind.
impl Drop for Job {
    fn drop(&mut self) {
        if let Some(mpirun) = &mut self.mpirun
            && matches!(mpirun.try_wait(), Ok(None))
            && kill("TERM", mpirun.id())
        {
            let _ = mpirun.wait();
        }
    }
}

fn kill(signal: &str, pid: u32) -> bool {
    let status = Command::new("sh").args(["-c", &format!("kill -{signal} {pid}")]).status();
    status.is_ok_and(|status| status.success())
}

/// The report of a command, which must succeed and print just one.
#[track_caller]
pub fn report(mut command: Command) -> Value {
    let output = command.arg("--json").output().expect("mpirun is installed");
    assert!(output.status.success(), "{command:?}: {output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The error of a command, which must end with `status`, and print that one line and no other.
#[track_caller]
pub fn error(status: i32, mut command: Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {output:?}");
    assert!(output.stdout.is_empty() && message.lines().count() == 1, "{output:?}");
    message
}

/// The report without what depends on how it was run.
pub fn history(report: &Value) -> Vec<&Value> {
    assert!(report["fingerprint"].is_string() && report["events"].as_u64() > Some(0), "{report}");
    let keys = "fingerprint events time stop params observables errors samples histograms seeds";
    keys.split(' ').map(|key| &report[key]).collect()
}
