//! `pdes` under Open MPI's `mpirun`, on shared memory, loopback and networks of its own. The right answer is always
//! what one process gives without MPI.

mod failures;
mod hosts;
mod job;
mod launcher;
mod library;

use job::{Folder, history, report};
use pdes_models::MODELS;
use pdes_runtime::Backend;

const PARALLEL: [Backend; 2] = [Backend::Conservative, Backend::Relaxation];

/// A small run of each model. Those with no lookahead take a barrier for each event.
const CASES: &[(&str, &str)] = &[
    ("branching", "--set founders=60 --set towns=8 --set travel=3 --until 2"),
    ("circuit", "--set nodes=5 --set trunks=4 --set load=4 --until 3"),
    ("cqn", "--set nodes=8 --set servers=3 --set jobs=4 --until 20"),
    ("deposition", "--set size=24 --until 8"),
    ("desorption", "--set size=8 --set repulsion=0.04 --until 30"),
    ("disks", "--set count=100 --until 1"),
    ("epidemic", "--set nodes=60 --set rewiring=0.2 --set infection=1 --until 5"),
    ("exclusion", "--set size=24 --set particles=9 --until 8"),
    ("gas", "--set lattice=honeycomb --set size=8 --until 1"),
    ("gutter", "--set balls=16 --set length=30 --until 8"),
    ("ising", "--set size=24 --set start=random --until 4"),
    ("logic", "--until 100"),
    ("oxidation", "--set size=6 --until 2e-6"),
    ("packing", "--set count=36 --set growth=0.1 --until 2"),
    ("phold", "--set entities=50 --set population=4 --until 5"),
    ("pollution", "--set size=6 --until 2"),
    ("queue", "--set patience=2 --until 20"),
    ("reactions", "--until 20"),
    ("sharks", "--set count=80 --set ocean=3000 --until 12"),
    ("telecom", "--set customers=80 --set friends=4 --set reach=10 --until 3"),
    ("tokens", "--set size=8 --until 20"),
    ("wireless", "--set stations=9 --set mobiles=30 --set channels=6 --until 0.5"),
];

fn case(model: &str) -> String {
    let found = CASES.iter().find(|(name, _)| *name == model);
    format!("{model} {}", found.unwrap_or_else(|| panic!("`{model}` needs a line in CASES")).1)
}

/// Runs `line` with each of `methods`, on each of `crews` of ranks and threads, all crews at once.
fn assert_sequential_history(line: &str, methods: &[String], crews: &[(usize, usize)]) {
    let expected = &report(Folder::new().alone(&format!("{line} --backend sequential")));
    let run = |method, ranks, threads| {
        let line = format!("{line} {method} --threads {threads}");
        let found = report(Folder::new().over(ranks, &line));
        assert_eq!(history(&found), history(expected), "{line} on {ranks} ranks");
        assert!(found["ranks"] == ranks && found["threads"] == threads, "{found}");
    };
    for method in methods {
        std::thread::scope(|scope| {
            for &(ranks, threads) in crews {
                scope.spawn(move || run(method, ranks, threads));
            }
        });
    }
}

fn backends() -> [String; 2] {
    PARALLEL.map(|backend| format!("--backend {backend}"))
}

fn protocols() -> Vec<String> {
    let protocols = PARALLEL.into_iter().flat_map(Backend::protocols);
    protocols.map(|protocol| format!("--protocol {protocol}")).collect()
}

#[test]
fn every_model_has_the_sequential_history_on_one_to_four_ranks() {
    for model in MODELS {
        let crews = [(1, 2), (2, 2), (3, 1), (4, 1)];
        assert_sequential_history(&case(model.name()), &backends(), &crews);
    }
}

#[test]
fn every_protocol_has_the_sequential_history() {
    for model in ["ising", "phold", "exclusion"] {
        assert_sequential_history(&case(model), &protocols(), &[(3, 1), (2, 2)]);
    }
}

#[test]
fn reductions_pass_through_a_tree_of_ranks() {
    for model in ["ising", "tokens"] {
        assert_sequential_history(&case(model), &backends(), &[(9, 1)]);
    }
}

#[test]
fn strips_of_time_have_the_sequential_history() {
    // With no field, a guess can settle on the mirror image of the true history.
    let line = "ising --set size=4 --set temperature=3 --set field=2 --until 3000 --epoch 5 --sample-every 70";
    assert_sequential_history(line, &["--protocol time-strips".to_owned()], &[(3, 1), (2, 2)]);
    let found = report(Folder::new().over(3, &format!("{line} --protocol time-strips")));
    assert!(found["met"].as_f64() > Some(2.0), "{found}");
}

#[test]
fn ranks_that_share_no_folder_still_save_and_draw_a_graph() {
    let line =
        format!("{} --sample-every 5 --snapshots frames --snapshot-format vtk", case("epidemic"));
    let (one, many) = (Folder::new(), Folder::new());
    let expected = report(one.alone(&line));
    report(many.after("mkdir $RANK; cd $RANK", 3, &format!("{line} --checkpoint saved")));
    for frame in one.path("frames").read_dir().unwrap() {
        let name = format!("frames/{}", frame.unwrap().file_name().display());
        assert!(many.read(&format!("0/{name}")) == one.read(&name), "{name}");
    }
    assert_eq!(
        report(many.alone("epidemic --resume 0/saved --until 5"))["fingerprint"],
        expected["fingerprint"]
    );
}

/// A number in a file that Linux keeps on a process.
fn figure(pid: u32, file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{pid}/{file}")).ok()?;
    text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// Starts an endless job that saves once, early, and takes a figure of each rank after that.
fn after_saving(folder: &Folder, ranks: usize, line: &str, file: &str, key: &str) -> Vec<f64> {
    let mut job = folder.start(ranks, &format!("{line} --checkpoint saved --overwrite"));
    job.wait_for(&folder.path("saved"));
    job.pids.iter().map(|&pid| figure(pid, file, key).unwrap() as f64).collect()
}

#[test]
fn each_rank_writes_and_reads_only_its_part_of_a_checkpoint() {
    let (folder, line) =
        (Folder::new(), "ising --set size=1024 --until 1e9 --checkpoint-every 0.01");
    report(folder.alone("ising --set size=1024 --until 0.001 --checkpoint first"));
    let size = folder.read("first").len() as f64;
    let read = after_saving(&folder, 4, &format!("{line} --resume first"), "io", "rchar:");
    // A rank reads a little of its neighbours' parts, and its libraries.
    assert!(read.iter().all(|&bytes| bytes < 0.5 * size), "{read:?} of {size}");
    let folder = Folder::new();
    let written = after_saving(&folder, 4, line, "io", "wchar:");
    assert!(written.iter().all(|&bytes| bytes > 0.2 * size), "{written:?} of {size}");
}

#[test]
fn a_rank_keeps_only_its_own_edges() {
    let line = "telecom --set customers=60000 --set friends=100 --set reach=200 --until 1e9 --checkpoint-every 1e-3";
    let kilobytes = |ranks| {
        after_saving(&Folder::new(), ranks, line, "status", "RssAnon:")
            .into_iter()
            .fold(0.0, f64::max)
    };
    let (one, four) = (kilobytes(1), kilobytes(4));
    assert!(four < 0.45 * one, "{four} kB against {one} kB");
}

#[test]
fn there_may_be_more_ranks_than_entities() {
    for line in [
        "ising --set size=1 --until 20",
        "phold --set entities=3 --until 5",
        "exclusion --set size=3 --set particles=1 --until 20",
    ] {
        assert_sequential_history(line, &backends(), &[(4, 1), (4, 2)]);
    }
}

#[test]
fn files_are_written_once_and_as_by_one_process() {
    let files = ["samples.csv", "records.csv", "trace.csv", "plot.svg", "image.png"];
    let options = files.map(|file| format!("--{} {file}", file.split('.').next().unwrap()));
    let line = format!("{} --sample-every 0.7 {}", case("deposition"), options.join(" "));
    let one = Folder::new();
    let expected = report(one.alone(&format!("{line} --backend sequential")));
    for backend in backends() {
        let many = Folder::new();
        // Each rank has a folder to itself, as if on a machine of its own.
        let found = report(many.after("mkdir $RANK; cd $RANK", 3, &format!("{line} {backend}")));
        assert_eq!(history(&found), history(&expected));
        for file in files {
            assert!(one.read(file).len() > 200, "{file}");
            assert!(many.read(&format!("0/{file}")) == one.read(file), "{file} with {backend}");
        }
        assert!(["1", "2"].iter().all(|rank| many.path(rank).read_dir().unwrap().count() == 0));
    }
}

#[test]
fn the_summary_is_printed_once() {
    let output = Folder::new().over(3, &case("ising")).output().unwrap();
    let summary = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert_eq!(summary.matches("fingerprint").count(), 1, "{summary}");
    assert!(summary.contains("1 thread in each of 3 ranks"), "{summary}");
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks_or_on_none() {
    // Each rank's part of this lattice is several megabytes.
    for (model, settings, unit) in [
        ("ising", "--set size=1024", 0.02),
        ("phold", "--set entities=50", 1.3),
        ("sharks", "--set count=80 --set ocean=3000", 2.5),
    ] {
        let folder = Folder::new();
        let until = |legs: f64| format!("{model} {settings} --until {}", legs * unit);
        let leg =
            |legs, method| format!("{} --resume saved --checkpoint saved {method}", until(legs));
        report(
            folder.over(3, &format!("{} --checkpoint saved --backend conservative", until(1.0))),
        );
        report(folder.over(2, &leg(2.0, "--backend relaxation --threads 2")));
        report(folder.alone(&leg(3.0, "--backend sequential")));
        let found = report(folder.over(4, &leg(4.0, "")));
        let expected = report(folder.alone(&format!("{} --backend sequential", until(4.0))));
        assert_eq!(history(&found), history(&expected), "{model}");
    }
}

#[test]
fn replicas_and_sweeps_give_the_results_of_one_process() {
    for (ranks, study) in [
        (3, "--replicas 40 --sample-every 1 --threads 2"),
        (4, "--replicas 2 --backend dispenser"),
        (2, "--replicas 3 --sweep temperature=1.5,2,3 --sweep field=0,0.1"),
    ] {
        let (one, many) = (Folder::new(), Folder::new());
        let line = format!("{} {study} --samples table.csv", case("ising"));
        let (expected, found) = (report(one.alone(&line)), report(many.over(ranks, &line)));
        let points = |report: &serde_json::Value| {
            report["points"].as_array().cloned().unwrap_or(vec![report.clone()])
        };
        let (expected_points, found_points) = (points(&expected), points(&found));
        assert!(
            found_points.iter().map(history).eq(expected_points.iter().map(history)),
            "{found}"
        );
        assert_eq!(found["ranks"], ranks);
        assert!(many.read("table.csv") == one.read("table.csv"), "{study}");
    }
}

#[test]
fn each_of_four_ranks_needs_about_a_quarter_of_the_memory() {
    let peak = |&pid: &u32| figure(pid, "status", "VmHWM:");
    let kilobytes = |ranks, backend: &str| {
        let folder = Folder::new();
        let line = format!("ising --set size=6144 --until 1e-6 --threads 1 {backend}");
        let (mut job, mut most) = (folder.start(ranks, &line), 0);
        while job.is_running() {
            most = job.pids.iter().filter_map(peak).fold(most, u64::max);
        }
        assert!(job.output().status.success());
        most as f64
    };
    for backend in backends() {
        let (one, four) = (kilobytes(1, &backend), kilobytes(4, &backend));
        println!("{backend}: {one} kB on one rank, at most {four} kB on each of four");
        assert!((0.2..0.35).contains(&(four / one)), "{backend}: {four} kB against {one} kB");
    }
}
