//! The command line, driven as a user drives it.

mod checkpoints;
mod damage;
mod edits;
mod ensembles;
#[cfg(target_os = "linux")]
mod memory;
mod output;
mod quantiles;
mod replicas;
mod sequels;
#[cfg(unix)]
mod signals;
mod snapshots;
mod steady;
mod usage;
mod verify;

use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

/// An empty folder in which commands run.
struct Folder(PathBuf);

impl Folder {
    /// The folder is named after the test's thread, and so after the test.
    fn new() -> Self {
        let name = std::thread::current().name().unwrap().replace("::", "-");
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("command").join(name);
        let _ = std::fs::remove_dir_all(&path);
        std::fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_specimens"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Standard output and standard error of a command that ends with `status`.
    #[track_caller]
    fn ends(&self, status: i32, line: &str) -> (String, String) {
        let output = self.command(line).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}\n{out}{err}");
        (out, err)
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        self.ends(0, line).0
    }

    #[track_caller]
    fn report(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn refuses(&self, line: &str, cause: &str) {
        let (out, err) = self.ends(2, line);
        assert!(out.is_empty() && err.contains(cause), "{line}\n{out}{err}");
    }

    /// Runs a command whose standard output has no reader. It must end quietly.
    #[track_caller]
    fn runs_unread(&self, line: &str) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = self.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.join(name)).unwrap()
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The numbers in one column of a CSV file that has no quoted cells.
    fn column(&self, name: &str, column: &str) -> Vec<f64> {
        let text = self.read(name);
        let mut rows = text.lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|title| title == column).unwrap();
        rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.join(name), contents).unwrap();
    }
}

/// What must not depend on where a run was broken.
fn history(report: &Value) -> [Value; 4] {
    ["time", "events", "fingerprint", "observables"].map(|key| report[key].clone())
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

/// The back ends that give one history.
const EXACT: [&str; 3] = [
    "--backend sequential",
    "--backend conservative --threads 2",
    "--backend relaxation --threads 3",
];
