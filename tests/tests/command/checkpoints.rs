//! Saving and resuming, and all that can happen to a run or a file in between.

use crate::{EXACT, Folder, history};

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
            folder.text(&format!(
                "run {model} --seed 9 {saver} --until 2.3 --checkpoint c --overwrite"
            ));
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
    for protocol in ["linear", "tree", "classes", "groups", "uniform"] {
        let whole = folder.report(&format!("run voters --protocol {protocol}"));
        folder.text(&format!(
            "run voters --protocol {protocol} --until 2.3 --checkpoint c --overwrite"
        ));
        let resumed = folder.report("run voters --resume c");
        assert_eq!(resumed["protocol"], protocol);
        assert_eq!(history(&resumed), history(&whole), "{protocol}");
    }
}

#[test]
fn a_checkpoint_is_replaced_only_by_its_own_run_or_on_request() {
    let folder = Folder::new();
    let run = "run relay --samples s.csv --checkpoint c";
    folder.text(&format!("{run} --until 4"));
    folder.text("run relay --until 1 --checkpoint other");
    let files = || ["c", "s.csv"].map(|name| folder.bytes(name));
    let saved = files();
    for repeat in ["--until 4", "--resume other"] {
        folder.refuses(&format!("{run} {repeat}"), "--overwrite");
        assert_eq!(files(), saved);
    }
    let time = || pdes_runtime::Checkpoint::read(folder.0.join("c")).unwrap().time();
    folder.text(&format!("{run} --until 5 --resume ./c"));
    assert_eq!(time(), 5.0);
    folder.text(&format!("{run} --until 2 --overwrite"));
    assert_eq!(time(), 2.0);
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 3, "no draft or lock is left");
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_last_save_leaves_the_report() {
    let folder = Folder::new();
    let (out, err) = folder.ends(1, "run relay --checkpoint /dev/full --json");
    assert!(err.contains("cannot write /dev/full"), "{err}");
    assert_eq!(history(&serde_json::from_str(&out).unwrap()), history(&folder.report("run relay")));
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
        (
            include_bytes!("format-2.checkpoint"),
            4.5,
            "relay --set noise=1 --backend conservative --threads 3",
        ),
        (
            include_bytes!("format-2-dispenser.checkpoint"),
            2.3,
            "voters --set size=8 --protocol groups",
        ),
        (
            include_bytes!("format-2-processes.checkpoint"),
            9.3,
            "taxis --backend conservative --threads 2",
        ),
    ] {
        folder.write("c", stored);
        assert_eq!(pdes_runtime::Checkpoint::read(folder.0.join("c")).unwrap().time(), time);
        let whole = history(&folder.report(&format!("run {line}")));
        assert_eq!(history(&folder.report(&format!("run {line} --resume c"))), whole, "{line}");
        // By way of the newest format.
        folder.text(&format!("run {line} --resume c --until {} --checkpoint c", time + 0.25));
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
