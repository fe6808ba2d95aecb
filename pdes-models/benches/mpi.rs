//! Two ranks against one, on shared memory: `cargo bench -p pdes-models --features mpi --bench mpi`.
//!
//! The seconds are the report's own, so they count building and running the model, and not
//! starting MPI. It needs two idle cores.

#[path = "../tests/mpi/launcher.rs"]
mod launcher;

use serde_json::Value;
use std::path::Path;

const CASES: [(&str, &str); 2] = [
    ("Ising 2048²", "ising --set size=2048 --until 50"),
    ("PHOLD 262,144", "phold --set entities=262144 --set population=1 --until 128"),
];
const REPEATS: usize = 5;

fn run(ranks: usize, line: &str) -> Value {
    let mut command = launcher::mpirun(Path::new(env!("CARGO_TARGET_TMPDIR")));
    command.args(["-np", &ranks.to_string(), launcher::PDES, "run"]).args(line.split(' '));
    command.args(["--mpi", "--backend", "conservative", "--threads", "1", "--json"]);
    let output = command.output().expect("mpirun is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).expect("the report is JSON")
}

fn main() {
    println!(
        "{:16}{:>10}{:>11}{:>10}",
        format!("best of {REPEATS}"),
        "one rank",
        "two ranks",
        "speed-up"
    );
    for (name, line) in CASES {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..REPEATS {
            let reports = [1, 2].map(|ranks| run(ranks, line));
            assert_eq!(reports[0]["fingerprint"], reports[1]["fingerprint"]);
            for (best, report) in best.iter_mut().zip(reports) {
                *best = best.min(report["wall_seconds"].as_f64().expect("a run takes time"));
            }
        }
        let [one, two] = best;
        println!("{name:16}{one:>8.2} s{two:>9.2} s{:>9.2}×", one / two);
    }
}
