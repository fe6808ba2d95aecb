//! Describing models, setting parameters, and the ways in which a command ends.

use crate::Folder;

#[test]
fn list_describes_the_models() {
    let folder = Folder::new();
    assert!(folder.text("list").contains("Atoms that decay, each by itself."));
    let decay = folder.text("list decay");
    for expected in ["atoms", "100", "How many atoms there are.", "left", "Decayed"] {
        assert!(decay.contains(expected), "{expected} in {decay}");
    }
}

#[test]
fn a_model_alone_needs_no_name() {
    let folder = Folder::new();
    let alone = |line: &str| folder.command(line).env("SPECIMEN_ALONE", "").output().unwrap();
    assert_eq!(alone("list").stdout, folder.text("list decay").as_bytes());
    let report: serde_json::Value = serde_json::from_slice(&alone("run --json").stdout).unwrap();
    assert_eq!(report["fingerprint"], folder.report("run decay")["fingerprint"]);
    assert_eq!(alone("run decay").status.code(), Some(2));
}

#[test]
fn the_report_has_its_keys() {
    let report = Folder::new().report("run relay --backend sequential --seed 5");
    for key in ["params", "sampling", "protocol", "threads", "executed", "wall_seconds"] {
        assert!(report.get(key).is_some(), "{key} in {report}");
    }
    assert_eq!((&report["model"], &report["seed"]), (&"relay".into(), &5.into()));
    assert_eq!((&report["time"], &report["stop"]), (&10.0.into(), &"until".into()));
    // Eight tokens pass at each of the times 1 to 9.
    assert_eq!((&report["events"], &report["observables"]["passes"]), (&72.into(), &72.0.into()));
    assert_eq!(report["fingerprint"].as_str().unwrap().len(), 16);
}

#[test]
fn a_hidden_histogram_stays_out_of_the_report() {
    assert_eq!(Folder::new().report("run relay --set noise=1").get("histograms"), None);
}

#[test]
fn set_overrides_config() {
    let folder = Folder::new();
    folder.write("decay.toml", "atoms = 7\nrate = 2.5\n");
    let report = folder.report("run decay --set atoms=9 --config decay.toml");
    assert_eq!((&report["params"]["atoms"], &report["params"]["rate"]), (&9.into(), &2.5.into()));
}

#[test]
fn bad_usage_is_refused_with_its_cause() {
    let folder = Folder::new();
    folder.write("typo.toml", "atoms = 7\nraet = 2\n");
    for (line, cause) in [
        ("run decya", "did you mean `decay`?"),
        ("run decay --set atmos=3", "did you mean `atoms`?"),
        ("run decay --sweep atmos=3,4", "did you mean `atoms`?"),
        ("run decay --config typo.toml", "typo.toml:2:"),
        ("run decay --config missing.toml", "missing.toml"),
        ("run decay --set atoms", "`=`"),
        ("run decay --set atoms=0", "`atoms`"),
        ("run decay --backend conservativ", "conservative"),
        ("run decay --protocol cautios", "cautious"),
        ("run decay --threads 0", "threads"),
        ("run decay --until -1", "until"),
        ("run decay --until nan", "until"),
        ("run decay --sample-every 0", "sample"),
        ("run decay --sample-every 1e-300", "sample"),
        ("run decay --checkpoint c --checkpoint-every -2", "checkpoint"),
        ("run decay --checkpoint-every 1", "--checkpoint"),
        ("run decay --replicas 0", "replicas"),
        ("run decay --replicas 2 --trace t", "--trace"),
        ("run decay --sweep rate=1,fast", "`rate`"),
        ("run decay --sweep rate=1 --sweep rate=2", "twice"),
        ("run decay --image a.png", "#[draw]"),
        ("run voters --records a.csv", "no records"),
        ("run relay --histograms a.csv", "no histograms"),
        ("verify decay --until nan", "until"),
        ("run voters --set size=2000000", "size"),
        ("horizon --size 10 --block 3", "`block`"),
    ] {
        folder.refuses(line, cause);
    }
}

#[test]
fn a_fault_ends_with_status_1() {
    let (out, err) = Folder::new().ends(1, "run relay --set vice=panic --json");
    assert!(out.is_empty() && err.contains("dropped the token") && err.contains("pass"), "{err}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    for line in ["list", "--help", "graph relay", "run decay", "run decay --json"] {
        folder.runs_unread(line);
    }
}

#[cfg(unix)]
#[test]
fn a_run_that_nobody_reads_stops_unless_it_writes_a_file() {
    let folder = Folder::new();
    for line in [
        "run relay --until 1e15",
        "run relay --until 1e15 --sample-every 1e4 --samples /dev/stdout",
        "run relay --until 1e15 --replicas 2",
        "run relay --until 2e4 --sample-every 2e4 --samples s.csv",
    ] {
        folder.runs_unread(line);
    }
    assert!(folder.read("s.csv").ends_with("\n20000.0,159992.0\n"));
}

#[test]
fn graph_shows_reads_writes_and_lookahead() {
    let folder = Folder::new();
    let dot = folder.text("graph voters");
    assert!(dot.contains(r#"k0f0 -> k0h0 [label="rate", style=dashed];"#), "{dot}");
    assert!(dot.contains(r#"k0h0 -> k0f0 [label="writes"];"#), "{dot}");
    let mermaid = folder.text("graph relay --format mermaid");
    assert!(mermaid.contains(r#"k0h1 -.->|"sends Token<br>lookahead 1"| k0h1"#), "{mermaid}");
}

#[test]
fn horizon_reports_and_plots() {
    let folder = Folder::new();
    let report = folder.report("horizon --dimensions 1 --size 2 --steps 100 --plot h.svg");
    assert_eq!(report["utilization"], 0.5);
    assert!(report["width2"].is_f64() && report["structure_factor"]["s"].is_array());
    assert!(folder.read("h.svg").contains("processor"));
}
