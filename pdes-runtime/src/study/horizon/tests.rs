use super::*;

/// Four standard errors, and half a unit of the last digit to which `expected` is known.
#[track_caller]
fn assert_near(value: f64, error: f64, expected: f64, known_to: f64) {
    assert!(error < 0.15 * expected, "an error of {error} would hide anything");
    assert!(
        (value - expected).abs() <= 4.0 * error + known_to,
        "{value} ± {error}, not {expected}"
    );
}

#[test]
fn utilization_is_as_published() {
    let cases = [
        (Horizon::new(1, 1000, 30_000), 0.2466, 5e-5),
        (Horizon::new(2, 128, 1500), 0.120, 1e-3),
        (Horizon::new(3, 24, 1000), 0.076, 1e-3),
        (Horizon::new(2, 120, 100_000).block(24), 0.655, 1e-2),
    ];
    for (setup, expected, known_to) in cases {
        let report = setup.run().unwrap();
        assert_near(report.utilization, report.utilization_error, expected, known_to);
    }
}

#[test]
fn two_processors_take_turns() {
    // The one behind overtakes by an exponential; the gap's mean square is 2, and each is half
    // of the gap from the mean.
    let report = Horizon::new(1, 2, 400_000).run().unwrap();
    assert_eq!(report.utilization, 0.5);
    assert_near(report.width2, report.width2_error, 0.5, 0.0);
}

#[test]
fn width_grows_in_proportion_to_a_plain_ring() {
    // The width has an offset from the shortest waves, which differences take out.
    let [small, middle, large] = [50, 100, 200].map(|n| Horizon::new(1, n, 400_000).run().unwrap());
    let (first, second) = (middle.width2 - small.width2, large.width2 - middle.width2);
    let error =
        (2.0 * small.width2_error).hypot(3.0 * middle.width2_error).hypot(large.width2_error);
    assert_near(second, error, 2.0 * first, 0.0);
    assert_eq!(large.correlation_length, None);
}

#[test]
fn random_links_smooth_the_horizon_as_published() {
    let report = Horizon::new(1, 10_000, 8000).check(0.1).run().unwrap();
    // One draw of the links differs from the mean over draws by about the last term.
    assert_near(report.width2, report.width2_error, 5.25, 0.05);
    assert_near(report.utilization, report.utilization_error, 0.24643 * (1.0 - 0.016), 2e-4);
    let length = report.correlation_length.unwrap();
    // In runs this short, the length scatters by 3.7 from seed to seed.
    assert!((length - 26.0).abs() < 2.0 * 3.7, "{length}");
}

#[test]
fn the_structure_factor_sums_to_the_width() {
    let report = Horizon::new(1, 101, 1024).run().unwrap();
    let sum = 2.0 * report.structure_factor.s.iter().sum::<f64>() / 101.0;
    assert!((sum / report.width2 - 1.0).abs() < 1e-9);
}

#[test]
fn tiny_lattices_run() {
    for (dimensions, size, steps) in [(1, 1, 1), (3, 1, 5), (2, 2, 17), (3, 3, 2), (1, 7, 3)] {
        let report = Horizon::new(dimensions, size, steps).check(1.0).linked(0.5).run().unwrap();
        assert!(report.utilization > 0.0 && report.utilization <= 1.0);
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let good = || Horizon::new(2, 10, 10);
    let cases = [
        (Horizon::new(4, 10, 10), "dimensions"),
        (Horizon::new(1, 0, 10), "size"),
        (Horizon::new(3, u32::MAX, 10), "size"),
        (Horizon::new(1, 10, 0), "steps"),
        (good().check(f64::NAN), "check"),
        (good().linked(1.5), "linked"),
        (good().block(0), "block"),
        (good().block(3), "block"),
    ];
    for (setup, name) in cases {
        let error = setup.run().unwrap_err();
        assert!(error.to_string().contains(&format!("`{name}`")), "{error}");
        assert_eq!(error.exit_status(), 2);
    }
}

#[test]
fn a_watch_that_breaks_interrupts_it() {
    let stopped =
        Horizon::new(1, 10, u64::from(u16::MAX)).run_watched(&|_| std::ops::ControlFlow::Break(()));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn the_correlation_length_comes_from_the_long_waves() {
    let k: Vec<f64> = (1..3000).map(|wave| f64::from(wave) * 1e-3).collect();
    let s = k.iter().map(|&k| if k < 0.1 { 7.0 / (1.0 + (26.0 * k).powi(2)) } else { 0.09 / k });
    let factor = StructureFactor { s: s.collect(), k };
    assert!((factor.correlation_length().unwrap() - 26.0).abs() < 1e-6);
}
