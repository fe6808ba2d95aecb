//! Samples, records, traces and pictures.

use crate::{EXACT, Folder, numbers};

#[test]
fn every_sample_comes_once_and_changes_nothing() {
    let folder = Folder::new();
    for backend in EXACT.into_iter().chain(["--backend dispenser"]) {
        let run = format!("run relay {backend} --until 10");
        let report = folder.report(&format!(
            "{run} --sample-every 3 --checkpoint c --checkpoint-every 1.7 --overwrite"
        ));
        assert_eq!(numbers(&report["samples"]["time"]), [0.0, 3.0, 6.0, 9.0]);
        assert_eq!(numbers(&report["samples"]["passes"]), [0.0, 16.0, 40.0, 64.0]);
        assert_eq!(
            (&report["time"], &report["observables"]["passes"]),
            (&10.0.into(), &72.0.into())
        );

        let run = format!("run voters {backend}");
        let watched =
            format!("{run} --sample-every 0.7 --checkpoint c --checkpoint-every 1.1 --overwrite");
        assert_eq!(folder.report(&watched)["fingerprint"], folder.report(&run)["fingerprint"]);
    }
}

#[test]
fn decimal_intervals_give_decimal_times() {
    let folder = Folder::new();
    folder.text("run relay --until 0.3 --sample-every 0.1 --samples s.csv");
    assert_eq!(folder.read("s.csv"), "time,passes\n0.0,0.0\n0.1,0.0\n0.2,0.0\n0.3,0.0\n");
}

#[test]
fn samples_repeat_after_exhaustion() {
    let report = Folder::new().report("run decay --until 400 --sample-every 100");
    assert_eq!(report["stop"], "exhausted");
    assert_eq!(numbers(&report["samples"]["left"]), [100.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_condition_stops_at_a_sample() {
    let report = Folder::new().report("run decay --set floor=50 --until 9 --sample-every 0.25");
    let left = numbers(&report["samples"]["left"]);
    assert_eq!(report["stop"], "condition");
    assert_eq!(left.iter().position(|&left| left < 50.0), Some(left.len() - 1));
    assert_eq!(report["time"], 0.25 * (left.len() - 1) as f64);
}

#[test]
fn records_and_traces_are_the_same_on_every_exact_back_end() {
    let folder = Folder::new();
    let files = EXACT.map(|backend| {
        let report = folder.report(&format!("run decay {backend} --records r.csv --trace t.csv"));
        let rows = report["events"].as_u64().unwrap() as usize + 1;
        folder.text(&format!("run voters {backend} --trace v.csv"));
        let files = ["r.csv", "t.csv", "v.csv"].map(|name| folder.read(name));
        assert_eq!([files[0].lines().count(), files[1].lines().count()], [rows; 2]);
        files
    });
    assert!(files.iter().all(|each| *each == files[0]));
}

#[test]
fn text_in_a_record_stays_text() {
    let folder = Folder::new();
    folder.text(r#"run decay --set label==SUM(1,"a") --records r.csv"#);
    assert!(folder.read("r.csv").lines().nth(1).unwrap().ends_with(r#","'=SUM(1,""a"")""#));
}

#[test]
fn swept_numbers_stay_numbers_and_swept_text_stays_text() {
    let folder = Folder::new();
    folder.text("run decay --sweep floor=+1 --sweep label=+4412 --sweep weights=-0.4,0.2;1,2 --samples s.csv");
    assert!(folder.read("s.csv").lines().nth(1).unwrap().starts_with(r#"1,'+4412,"-0.4,0.2","#));
}

#[test]
fn pictures_do_not_depend_on_the_back_end() {
    let folder = Folder::new();
    let pictures = EXACT.map(|backend| {
        folder.text(&format!("run voters {backend} --image i.png --plot p.svg"));
        (folder.bytes("i.png"), folder.read("p.svg"))
    });
    assert!(pictures[0].0.starts_with(b"\x89PNG"));
    assert!(pictures[0].1.replace('\n', "").contains(">support<"));
    assert!(pictures.iter().all(|each| *each == pictures[0]));
}

#[test]
fn nothing_is_overwritten_by_a_run_that_is_refused() {
    let folder = Folder::new();
    folder.write("in.toml", "atoms = 5");
    folder.write("old.csv", "precious");
    std::fs::hard_link(folder.0.join("in.toml"), folder.0.join("link")).unwrap();
    for (options, cause) in [
        ("--config in.toml --samples ./in.toml", "--config"),
        ("--config in.toml --checkpoint link", "--config"),
        ("--set notes=in.toml --trace in.toml", "`notes`"),
        ("--sweep notes=a,in.toml --samples in.toml", "`notes`"),
        ("--samples new.csv --records ./new.csv", "--samples"),
        ("--samples old.csv --plot nowhere/p.svg", "nowhere/p.svg"),
        ("--samples old.csv --checkpoint .", "cannot be written"),
        ("--samples old.csv --set atoms=0", "`atoms`"),
        ("--samples old.csv --sample-every -1", "sample"),
    ] {
        folder.refuses(&format!("run decay {options}"), cause);
    }
    assert_eq!(
        (folder.read("in.toml"), folder.read("old.csv")),
        ("atoms = 5".into(), "precious".into())
    );
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 3);
}
