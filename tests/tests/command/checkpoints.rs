//! Saving and resuming, and all that can happen to a run or a file in between.

use crate::{EXACT, Folder};
use serde_json::Value;

/// What must not depend on where a run was broken.
fn history(report: &Value) -> [Value; 4] {
    ["time", "events", "fingerprint", "observables"].map(|key| report[key].clone())
}

#[test]
fn any_back_end_continues_what_another_saved() {
    let folder = Folder::new();
    for model in [
        "voters",
        "voters --sampling rejection-free",
        "relay --set noise=1",
        "decay --set rate=0.1",
    ] {
        let whole = history(&folder.report(&format!("run {model} --seed 9 --until 6")));
        for saver in EXACT {
            folder.text(&format!("run {model} --seed 9 {saver} --until 2.3 --checkpoint c"));
            let name = model.split(' ').next().unwrap();
            for resumer in EXACT {
                let resumed = folder.report(&format!("run {name} {resumer} --resume c --until 6"));
                assert_eq!(history(&resumed), whole, "{model}: {saver}, then {resumer}");
            }
        }
    }
}

#[test]
fn the_dispenser_continues_its_own_history() {
    let folder = Folder::new();
    for protocol in ["linear", "tree", "classes", "groups"] {
        let whole = folder.report(&format!("run voters --protocol {protocol}"));
        folder.text(&format!("run voters --protocol {protocol} --until 2.3 --checkpoint c"));
        let resumed = folder.report("run voters --resume c");
        assert_eq!(resumed["protocol"], protocol);
        assert_eq!(history(&resumed), history(&whole), "{protocol}");
    }
}

#[test]
fn resumed_files_are_those_of_an_unbroken_run() {
    let folder = Folder::new();
    let run = "run decay --sample-every 0.25 --samples s.csv --records r.csv --trace t.csv";
    let files = || ["s.csv", "r.csv", "t.csv"].map(|name| folder.read(name));
    folder.text(&format!("{run} --until 2"));
    let whole = files();
    for broken in ["0.5", "0.6"] {
        folder.text(&format!("{run} --until {broken} --checkpoint c"));
        // As after a kill: rows beyond the checkpoint, and one cut short.
        folder.write("r.csv", folder.read("r.csv") + "0.7,3,gone\n0.8");
        folder.write("t.csv", folder.read("t.csv") + "0.");
        folder.text(&format!("{run} --until 2 --resume c --checkpoint c"));
        assert_eq!(files(), whole);
    }
    folder.write("t.csv", "something,else\n");
    folder.refuses(&format!("{run} --until 3 --resume c"), "t.csv");
    assert_eq!(folder.read("s.csv"), whole[0]);
}

#[test]
fn resuming_cannot_change_the_history() {
    let folder = Folder::new();
    folder.text("run decay --set atoms=10 --seed 4 --until 0.5 --checkpoint c");
    folder.text("run decay --set atoms=1e1 --seed 4 --resume c");
    folder.refuses("run decay --set atoms=11 --resume c", "`atoms` = 10");
    folder.refuses("run decay --seed 5 --resume c", "seed 4");
    folder.refuses("run decay --until 0.2 --resume c", "0.5");
    folder.refuses("run decay --resume c --samples c", "--resume");
}

#[test]
fn a_bad_file_is_refused_with_the_cause() {
    let folder = Folder::new();
    folder.text("run voters --until 1 --checkpoint good");
    let good = folder.bytes("good");
    let flipped = |at: usize, bits: u8| {
        let mut bytes = good.clone();
        bytes[at] ^= bits;
        bytes
    };
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"time,support\n".to_vec(), "not a checkpoint"),
        (good[..11].to_vec(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        ([&good[..], &[0]].concat(), "corrupted"),
        (flipped(good.len() / 2, 4), "corrupted"),
        (flipped(19, 0x40), "corrupted"),
        (flipped(8, 4), "newer"),
    ] {
        folder.write("bad", bytes);
        folder.refuses("run voters --resume bad", cause);
    }
    folder.refuses("run decay --resume good", "`voters`, not `decay`");
    folder.refuses("run voters --resume missing", "missing");
}

/// Each was written by `specimens run LINE --until TIME --checkpoint FILE`, in a version of its format.
#[test]
fn stored_checkpoints_of_every_format_resume() {
    let folder = Folder::new();
    for (stored, time, line) in [
        (&include_bytes!("format-1.checkpoint")[..], 4.5, "relay --set noise=1"),
        (
            include_bytes!("format-1-parts.checkpoint"),
            4.5,
            "relay --set noise=1 --backend relaxation --threads 3",
        ),
        (
            include_bytes!("format-1-dispenser.checkpoint"),
            2.3,
            "voters --set size=8 --protocol groups",
        ),
    ] {
        folder.write("c", stored);
        assert_eq!(pdes_runtime::Checkpoint::read(folder.0.join("c")).unwrap().time(), time);
        let whole = history(&folder.report(&format!("run {line}")));
        assert_eq!(history(&folder.report(&format!("run {line} --resume c"))), whole, "{line}");
        // By way of the newest format.
        folder.text(&format!("run {line} --resume c --until 4.75 --checkpoint c"));
        assert_eq!(history(&folder.report(&format!("run {line} --resume c"))), whole, "{line}");
    }
}

#[test]
fn a_state_of_many_chunks_resumes() {
    let folder = Folder::new();
    for method in ["--backend conservative --threads 2", "--protocol groups"] {
        let run = format!("run voters --set size=400 {method} --until");
        folder.text(&format!("{run} 0.01 --checkpoint c"));
        assert!(folder.bytes("c").len() > 1 << 20);
        let resumed = folder.report(&format!("{run} 0.02 --resume c"));
        assert_eq!(history(&resumed), history(&folder.report(&format!("{run} 0.02"))));
        std::fs::remove_file(folder.0.join("c")).unwrap();
    }
}

#[cfg(unix)]
mod signals {
    use super::*;
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    /// Starts an endless run, and waits until it has written `file`.
    fn start(folder: &Folder, line: &str, file: &str) -> Child {
        let _ = std::fs::remove_file(folder.0.join(file));
        let mut child =
            folder.command(line).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !folder.0.join(file).exists() {
            assert_eq!(child.try_wait().unwrap(), None, "{line}");
            std::thread::sleep(Duration::from_millis(1));
        }
        child
    }

    fn signal(child: Child, name: &str) -> Value {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Resumes `c` for a little longer, and compares that with an unbroken run.
    fn assert_resumes(folder: &Folder) -> f64 {
        let time = pdes_runtime::Checkpoint::read(folder.0.join("c")).unwrap().time();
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
        for (backend, name) in EXACT.into_iter().zip(["INT", "TERM", "INT"]) {
            let line = format!(
                "run relay {backend} --until 1e8 --sample-every 50 --samples s.csv --checkpoint c --json"
            );
            let report = signal(start(&folder, &line, "s.csv"), name);
            assert_eq!(report["stop"], "interrupted");
            assert_eq!(report["time"], assert_resumes(&folder));
        }
    }

    #[test]
    fn an_interrupted_sweep_keeps_its_finished_points() {
        let folder = Folder::new();
        let line = "run decay --sweep floor=1000,0 --set rate=0 --until 1e7 --sample-every 1e3 --replicas 200";
        let report =
            signal(start(&folder, &format!("{line} --samples s.csv --json"), "s.csv"), "INT");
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
            let mut child =
                start(&folder, "run relay --until 1e9 --checkpoint c --checkpoint-every 1", "c");
            std::thread::sleep(Duration::from_micros(700 * delay));
            child.kill().unwrap();
            child.wait().unwrap();
            assert_resumes(&folder);
        }
    }

    #[test]
    fn a_full_disk_leaves_the_last_checkpoint() {
        let folder = Folder::new();
        folder.text("run voters --set size=32 --until 1 --checkpoint c");
        let good = folder.bytes("c");
        for (outputs, file) in [("--checkpoint c", "c"), ("--checkpoint c --trace t.csv", "t.csv")]
        {
            // A limit on the size of files makes a write fail part of the way through.
            let script =
                format!("trap '' XFSZ; ulimit -f 2; exec \"$0\" run voters --resume c {outputs}");
            let mut shell = Command::new("sh");
            let output =
                shell.args(["-c", &script, env!("CARGO_BIN_EXE_specimens")]).current_dir(&folder.0);
            let output = output.output().unwrap();
            assert_eq!(output.status.code(), Some(1), "{output:?}");
            assert!(
                String::from_utf8_lossy(&output.stderr).contains(&format!("cannot write {file}"))
            );
            assert_eq!(folder.bytes("c"), good);
            assert!(!folder.0.join("c.pdes-draft").exists());
        }
    }
}
