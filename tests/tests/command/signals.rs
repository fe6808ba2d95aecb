//! Runs that are stopped from outside, or meet a live one.

use crate::{EXACT, Folder, history};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// A process that ends with its test, even if that fails.
struct Live(Child);

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Live {
    /// Starts an endless run, and waits until it has written `file`.
    fn start(folder: &Folder, mut command: Command, file: &str) -> Self {
        let _ = std::fs::remove_file(folder.0.join(file));
        let mut live = Self(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        live.wait_until(|| folder.0.join(file).exists());
        live
    }

    fn wait_until(&mut self, is_done: impl Fn() -> bool) {
        while !is_done() {
            assert_eq!(self.0.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn send(&self, signal: i32) {
        let kill = format!("kill -{signal} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Stops the run, and returns its report.
    fn stop(mut self, signal: i32) -> Value {
        self.send(signal);
        let report = serde_json::from_reader(self.0.stdout.take().unwrap());
        assert_eq!(self.0.wait().unwrap().code(), Some(128 + signal));
        report.unwrap()
    }
}

fn start(folder: &Folder, line: &str, file: &str) -> Live {
    Live::start(folder, folder.command(line), file)
}

/// A command that the shell runs after `prelude`.
fn after(folder: &Folder, prelude: &str, line: &str) -> Command {
    let (mut shell, script) = (Command::new("sh"), format!("{prelude}; exec \"$0\" {line}"));
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_specimens")]).current_dir(&folder.0);
    shell
}

fn saved_time(folder: &Folder) -> f64 {
    pdes_runtime::Checkpoint::read(folder.0.join("c")).unwrap().time()
}

/// Resumes `c` for a little longer, and compares that with an unbroken run.
fn assert_resumes(folder: &Folder) -> f64 {
    let time = saved_time(folder);
    let run = format!("run relay --backend sequential --until {}", time + 3.0);
    assert_eq!(
        history(&folder.report(&format!("{run} --resume c"))),
        history(&folder.report(&run))
    );
    time
}

#[test]
fn an_interrupt_stops_at_a_committed_time_and_saves() {
    let folder = Folder::new();
    let signals = [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGHUP];
    // Under `nohup`, the runs would otherwise take it over from this process that SIGHUP is ignored.
    signal_hook::flag::register(SIGHUP, std::sync::Arc::default()).unwrap();
    for (backend, signal) in EXACT.into_iter().cycle().zip(signals) {
        let line = format!(
            "run relay {backend} --until 1e8 --sample-every 50 --samples s.csv --checkpoint c --overwrite --json"
        );
        let report = start(&folder, &line, "s.csv").stop(signal);
        assert_eq!(report["stop"], "interrupted");
        assert_eq!(report["time"], assert_resumes(&folder));
    }
}

#[test]
fn a_stuck_speculative_handler_is_named_and_one_signal_ends_the_run() {
    let folder = Folder::new();
    let mut command = folder.command("run relay --set vice=loop --backend relaxation --threads 2");
    let mut live = Live(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(live.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let warning = lines.next().unwrap();
    assert!(warning.contains("entity 2, handler `Post::pass`, time 3.0"), "{warning}");
    live.send(SIGTERM);
    assert!(lines.any(|line| line.contains("ends without saving")));
    assert_eq!(live.0.wait().unwrap().code(), Some(128 + SIGTERM));
}

const ENDLESS: &str = "run relay --until 1e9 --checkpoint c --checkpoint-every 20 --json";

#[test]
fn a_hangup_that_was_ignored_stays_ignored() {
    let folder = Folder::new();
    let mut live = Live::start(&folder, after(&folder, "trap '' HUP", ENDLESS), "c");
    live.send(SIGHUP);
    let time = saved_time(&folder);
    live.wait_until(|| saved_time(&folder) > time + 100.0);
    live.stop(SIGTERM);
}

#[test]
fn the_files_of_a_live_run_are_refused() {
    let folder = Folder::new();
    let live = start(&folder, &format!("{ENDLESS} --sample-every 20 --samples s.csv"), "c");
    for outputs in ["--checkpoint c --overwrite", "--checkpoint c --resume c", "--samples s.csv"] {
        folder.refuses(&format!("run relay {outputs}"), "another run is writing it");
    }
    let phold = pdes_tests::bundled("phold").start(&Default::default(), &Default::default());
    let refusal = phold.unwrap().save(folder.0.join("c")).unwrap_err();
    assert!(refusal.to_string().contains("another run is writing it"), "{refusal}");
    let time = live.stop(SIGTERM)["time"].as_f64().unwrap();
    assert_eq!(folder.read("s.csv").lines().count(), 2 + (time / 20.0) as usize);
    folder.text(&format!(
        "run relay --resume c --checkpoint c --samples s.csv --until {}",
        time + 1.0
    ));
}

#[test]
fn an_interrupted_sweep_keeps_its_finished_points() {
    let folder = Folder::new();
    let line =
        "run decay --sweep floor=1000,0 --set rate=0 --until 1e7 --sample-every 1e3 --replicas 200";
    let report = start(&folder, &format!("{line} --samples s.csv --json"), "s.csv").stop(SIGINT);
    assert_eq!(
        (&report["stop"], &report["points"][0]["replicas"]),
        (&"interrupted".into(), &200.into())
    );
    assert!(folder.read("s.csv").contains("\n1000,0.0,200,100.0,0.0\n"));
}

#[test]
fn a_kill_at_any_moment_leaves_a_checkpoint() {
    let folder = Folder::new();
    for delay in 0..12 {
        let live = start(&folder, "run relay --until 1e9 --checkpoint c --checkpoint-every 1", "c");
        std::thread::sleep(Duration::from_micros(700 * delay));
        drop(live);
        assert_resumes(&folder);
    }
}

/// The checkpoint is a large share of the whole process, so a single copy of it would show.
#[cfg(target_os = "linux")]
#[test]
fn saving_and_resuming_take_little_more_memory_than_the_run() {
    let folder = Folder::new();
    let peak = |outputs: &str, file: &str| -> f64 {
        let live = start(
            &folder,
            &format!("run voters --set size=1000 --backend sequential {outputs}"),
            file,
        );
        let status = std::fs::read_to_string(format!("/proc/{}/status", live.0.id())).unwrap();
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    };
    let plain = peak("--until 1e9 --samples plain.csv", "plain.csv");
    let saving = peak("--until 1e9 --checkpoint c --checkpoint-every 0.01", "c");
    let resumed = peak("--resume c --samples resumed.csv", "resumed.csv");
    assert!(folder.bytes("c").len() as f64 > 0.4 * 1024.0 * plain);
    assert!(saving.max(resumed) < 1.25 * plain, "{plain} kB, {saving} saving, {resumed} resumed");
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint() {
    let folder = Folder::new();
    folder.text("run voters --set size=32 --until 1 --checkpoint c");
    let good = folder.bytes("c");
    for (outputs, file) in [("--checkpoint c", "c"), ("--checkpoint c --trace t.csv", "t.csv")] {
        // A limit on the size of files makes a write fail part of the way through.
        let line = format!("run voters --resume c {outputs}");
        let output = after(&folder, "trap '' XFSZ; ulimit -f 2", &line).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(&format!("cannot write {file}")));
        assert_eq!(folder.bytes("c"), good);
        assert!(!folder.0.join("c.pdes-draft").exists());
    }
}
