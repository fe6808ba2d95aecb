//! What the bundled models put in a snapshot.

use pdes_runtime::{Backend, Frame, Options};
use pdes_tests::{bundled, parameters, run, sequential};

fn column<'a>(frame: &'a Frame, name: &str) -> &'a [f64] {
    frame.columns().find(|(known, _)| *known == name).unwrap().1
}

/// The rows in words, since NaN is not equal to itself.
fn contents(frame: &Frame) -> String {
    format!("{:?}", (frame.entities(), frame.places(), frame.columns().collect::<Vec<_>>()))
}

#[test]
fn every_disk_is_listed_once_and_none_overlap() {
    let frame = run("disks", "count=64", &sequential(), 3.0).frame().unwrap();
    let mut names = column(&frame, "name").to_vec();
    names.sort_by(f64::total_cmp);
    assert_eq!(names, (0..64).map(f64::from).collect::<Vec<_>>());
    for (k, [x, y, _]) in frame.places().iter().enumerate() {
        assert!(frame.places()[..k].iter().all(|[u, v, _]| (x - u).hypot(y - v) > 1.0 - 1e-9));
    }
    let speeds = column(&frame, "velocity_x").iter().zip(column(&frame, "velocity_y"));
    assert!(speeds.into_iter().all(|(x, y)| x.hypot(*y) > 0.0));
}

#[test]
fn a_shark_is_listed_once_though_many_sectors_know_it() {
    let mut simulation = run("sharks", "count=40", &sequential(), 0.0);
    for time in [0.0, 1.3, 4.0] {
        simulation.run_until(time).unwrap();
        let frame = simulation.frame().unwrap();
        assert_eq!(column(&frame, "shark").iter().sum::<f64>(), 20.0);
        assert_eq!(frame.places().len() as f64, 20.0 + simulation.sample().unwrap()["alive"]);
    }
}

#[test]
fn no_partition_changes_a_snapshot() {
    let parallel = Options::new().backend(Backend::Conservative).threads(3);
    for (name, settings) in [("disks", "count=64"), ("cqn", ""), ("logic", ""), ("tokens", "")] {
        let [one, three] = [sequential(), parallel.clone()].map(|options| {
            let mut simulation = bundled(name).start(&parameters(settings), &options).unwrap();
            simulation.run_until(2.0).unwrap();
            simulation.frame().unwrap()
        });
        assert!(one.columns().count() > 0 && contents(&one) == contents(&three), "{name}");
    }
}
