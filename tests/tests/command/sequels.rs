//! The output files of a resumed run.

use crate::Folder;

#[test]
fn resumed_files_are_those_of_an_unbroken_run() {
    let folder = Folder::new();
    let run = "run decay --sample-every 0.25 --samples s.csv --records r.csv --trace t.csv";
    let files = || ["s.csv", "r.csv", "t.csv"].map(|name| folder.read(name));
    folder.text(&format!("{run} --until 2"));
    let whole = files();
    for broken in ["0", "0.5", "0.6"] {
        folder.text(&format!("{run} --until {broken} --checkpoint c --overwrite"));
        // As after a kill: rows beyond the checkpoint, and one cut short.
        folder.write("r.csv", folder.read("r.csv") + "0.7,3,gone\n0.8");
        folder.write("t.csv", folder.read("t.csv") + "0.");
        folder.text(&format!("{run} --until 1.1 --resume c --checkpoint c"));
        folder.text(&format!("{run} --until 2 --resume c --checkpoint c"));
        assert_eq!(files(), whole);
    }
    folder.write("t.csv", "something,else\n");
    folder.refuses(&format!("{run} --until 3 --resume c"), "t.csv");
    assert_eq!(folder.read("s.csv"), whole[0]);
}

fn times(folder: &Folder, file: &str) -> Vec<f64> {
    let text = folder.read(file);
    text.lines().skip(1).map(|row| row.split(',').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn a_longer_run_keeps_the_last_row_and_the_spacing() {
    let folder = Folder::new();
    let run = "run relay --samples s.csv --checkpoint c";
    folder.text(&format!("{run} --until 10"));
    folder.text(&format!("{run} --until 30 --resume c"));
    folder.text("run relay --samples whole.csv --until 30 --sample-every 0.1");
    assert_eq!(folder.read("s.csv"), folder.read("whole.csv"));

    folder.text(&format!("{run} --until 40 --resume c --sample-every 4"));
    folder.text(&format!("{run} --until 50 --resume c"));
    assert_eq!(times(&folder, "s.csv")[299..], [29.9, 30.0, 32.0, 36.0, 40.0, 44.0, 48.0]);

    // The hundredth multiple rounds to a little more than this end.
    folder.text(&format!("{run} --until {} --overwrite", 2.0 / 3.0));
    folder.text(&format!("{run} --until 1 --resume c"));
    assert_eq!(times(&folder, "s.csv").len(), 151);
}

#[test]
fn another_runs_file_and_a_short_one_are_refused_and_left_alone() {
    let folder = Folder::new();
    folder.text("run decay --seed 1 --until 0.5 --samples s.csv --checkpoint c");
    folder.text("run decay --seed 2 --until 0.5 --samples other.csv --records r.csv");
    let (own, other) = (folder.read("s.csv"), folder.read("other.csv"));
    let lines = |count| own.split_inclusive('\n').take(count).collect::<String>();
    for (file, contents, cause) in [
        ("other.csv", other.clone(), "cannot be continued"),
        ("s.csv", other + "0.6,1.0\n", "not those that the saved run wrote"),
        ("s.csv", lines(50), "the saved run had written"),
        ("s.csv", lines(1), "the saved run had written"),
        ("copy.csv", lines(50), "the saved run had written"),
    ] {
        folder.write(file, &contents);
        folder.refuses(&format!("run decay --resume c --samples {file}"), cause);
        assert_eq!(folder.read(file), contents);
    }
    folder.refuses("run decay --resume c --records r.csv", "was not writing such a file");
}

#[test]
fn a_moved_file_is_continued_and_a_new_one_starts_at_the_checkpoint() {
    let folder = Folder::new();
    folder.text("run relay --until 4 --sample-every 2 --samples s.csv --checkpoint c");
    std::fs::rename(folder.0.join("s.csv"), folder.0.join("moved.csv")).unwrap();
    for _attempt in 0..2 {
        folder.text("run relay --resume c --until 8 --samples moved.csv");
        assert_eq!(times(&folder, "moved.csv"), [0.0, 2.0, 4.0, 6.0, 8.0]);
        folder.text("run relay --resume c --until 8 --samples new.csv");
        assert_eq!(times(&folder, "new.csv"), [4.0, 6.0, 8.0]);
    }
}

#[test]
fn files_of_format_1_are_continued_by_time() {
    let folder = Folder::new();
    folder.write("c", include_bytes!("format-1.checkpoint"));
    let run = "run relay --set noise=1 --samples";
    folder.text(&format!("{run} whole.csv --until 9 --sample-every 0.045"));
    folder.text(&format!("{run} s.csv --until 4.5"));
    folder.text(&format!("{run} s.csv --until 9 --resume c"));
    assert_eq!(folder.read("s.csv"), folder.read("whole.csv"));
    folder.text(&format!("{run} short.csv --until 3"));
    folder.refuses(&format!("{run} short.csv --until 9 --resume c"), "it ends at 3");
}
