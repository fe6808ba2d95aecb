//! Whatever goes wrong on one rank ends them all, and is said once.

use crate::job::{Folder, error, history, report};
use serde_json::Value;

pub const ENDLESS: &str = "ising --set size=32 --until 1e9 --checkpoint saved --checkpoint-every 2";

#[test]
fn a_fault_gives_the_message_of_sequential() {
    // Before long a hop takes more time than there is.
    let line = "phold --set entities=9 --set mean=1e307 --set lookahead=5e306 --until 1.79e308";
    let folder = Folder::new();
    let expected = error(1, folder.alone(&format!("{line} --backend sequential")));
    for backend in crate::backends() {
        assert_eq!(error(1, folder.over(3, &format!("{line} {backend} --threads 2"))), expected);
    }
    let replicas = format!("{line} --replicas 5");
    assert_eq!(error(1, folder.over(3, &replicas)), error(1, folder.alone(&replicas)));
}

#[test]
fn a_file_that_one_rank_cannot_read_is_named_with_the_rank() {
    let folder = Folder::new();
    folder.write("net.txt", "a b\nb c\n");
    folder.write("run.toml", "nodes = 20\n");
    report(folder.alone("epidemic --config run.toml --until 1 --checkpoint saved"));
    for (file, options) in [
        ("net.txt", "--set graph=net.txt"),
        ("net.txt", "--set graph=net.txt --replicas 4"),
        ("run.toml", "--config run.toml"),
        ("saved", "--resume saved"),
    ] {
        let script = "[ $RANK != 2 ] || { mkdir -p empty; cd empty; }";
        let message = error(2, folder.after(script, 4, &format!("epidemic {options}")));
        assert!(message.starts_with("error: on rank 2: ") && message.contains(file), "{message}");
    }
}

#[test]
fn ranks_with_different_copies_of_a_file_do_not_run() {
    let folder = Folder::new();
    folder.write("0/net.txt", "a b\nb c\n");
    folder.write("1/net.txt", "a b\na c\n");
    for study in ["", "--replicas 4"] {
        let line = format!("epidemic --set graph=net.txt {study}");
        let message = error(2, folder.after("cd $RANK", 2, &line));
        assert!(message.contains("rank 1 has a different run"), "{message}");
    }
}

#[test]
fn bad_usage_and_unwritable_files_are_reported_as_by_one_process() {
    let folder = Folder::new();
    for (status, line) in [
        (2, "isnig"),
        (2, "ising --set size=0"),
        (2, "ising --samples missing/samples.csv"),
        (1, "ising --set size=8 --until 1 --sample-every 1e-4 --samples /dev/full"),
        (1, "ising --set size=8 --until 1 --sweep field=0,1,2 --samples /dev/full"),
    ] {
        assert_eq!(error(status, folder.over(3, line)), error(status, folder.alone(line)));
    }
    // A write that fails only at the end leaves the report.
    for option in ["--samples", "--checkpoint"] {
        let line = format!("ising --set size=8 --until 1 {option} /dev/full --json");
        let [over, alone] = [folder.over(3, &line), folder.alone(&line)].map(|mut command| {
            let output = command.output().unwrap();
            assert_eq!(output.status.code(), Some(1), "{output:?}");
            let report: Value = serde_json::from_slice(&output.stdout).unwrap();
            (report, String::from_utf8(output.stderr).unwrap())
        });
        assert_eq!((history(&over.0), &over.1), (history(&alone.0), &alone.1));
        assert!(over.0["time"] == 1.0 && over.1.matches("error:").count() == 1, "{over:?}");
    }
    let output = folder.over(3, "ising --threads many").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("error:").count(), 1, "{output:?}");
}

#[test]
fn a_method_for_one_process_names_one_for_many() {
    for method in ["--backend sequential", "--protocol tree"] {
        let message = error(2, Folder::new().over(2, &format!("ising {method}")));
        assert!(message.contains("one process") && message.contains("`conservative`"), "{message}");
    }
}

/// Takes the checkpoint of [`ENDLESS`] a little further, and compares it with an unbroken run.
pub fn assert_resumes(folder: &Folder) -> f64 {
    let time = pdes_runtime::Checkpoint::read(folder.path("saved")).unwrap().time();
    let line = format!("ising --set size=32 --until {}", time + 1.0);
    let resumed = report(folder.over(2, &format!("{line} --resume saved")));
    assert_eq!(history(&resumed), history(&report(folder.alone(&line))));
    time
}

#[test]
fn a_killed_rank_ends_the_job_and_the_last_checkpoint_opens() {
    for victim in [0, 2] {
        let folder = Folder::new();
        let mut job = folder.start(3, ENDLESS);
        job.wait_for(&folder.path("saved"));
        job.signal(victim, "KILL");
        // A job that hung would end with the status of mpirun's time limit instead.
        assert_eq!(job.output().status.code(), Some(128 + 9));
        assert!(assert_resumes(&folder) >= 2.0);
    }
}

#[test]
fn a_request_to_stop_one_rank_stops_and_saves_them_all() {
    let folder = Folder::new();
    let mut job = folder.start(3, &format!("{ENDLESS} --json"));
    job.wait_for(&folder.path("saved"));
    job.signal(1, "TERM");
    let output = job.output();
    assert_eq!(output.status.code(), Some(128 + 15), "{output:?}");
    let stopped: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(stopped["stop"] == "interrupted" && stopped["time"] == assert_resumes(&folder));
}

#[test]
fn a_request_to_stop_one_rank_stops_an_ensemble() {
    let folder = Folder::new();
    let sweep = "--sweep size=2,64 --replicas 2000 --until 100";
    let mut job = folder.start(2, &format!("ising {sweep} --samples table.csv --json"));
    job.wait_for(&folder.path("table.csv"));
    job.signal(1, "TERM");
    let stopped: Value = serde_json::from_slice(&job.output().stdout).unwrap();
    assert!(stopped["stop"] == "interrupted" && stopped["points"][0]["replicas"] == 2000);
}

#[test]
fn ranks_on_one_node_share_its_memory() {
    // The file claims more than any node has, so only the limit in the message matters.
    let folder = Folder::new();
    folder.write("huge.graph", "2 9000000000000000\n2\n1\n");
    let line = "epidemic --set graph=huge.graph";
    let gigabytes = |message: String| -> f64 {
        message.split_once("there are ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
    };
    let whole = gigabytes(error(2, folder.alone(line)));
    let share = gigabytes(error(2, folder.over(4, line)));
    assert!((4.0 * share - whole).abs() <= 0.25, "{share} of {whole}");
}
