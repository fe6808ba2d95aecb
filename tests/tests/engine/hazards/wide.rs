//! Many workers: what each holds and whom it talks to, which are counts and need no cores.

use pdes_runtime::{Options, Protocol, Report, Sampling, Stop};
use pdes_tests::{assert_one_history, bundled, parameters, run, sequential};

/// The report of a run on so many threads, which must have the history of `sequential`.
fn report(model: &str, settings: &str, protocol: Protocol, threads: usize) -> Report {
    let report =
        |options: &Options| run(model, settings, options, 1.0).report(Stop::Until).unwrap();
    let found = report(&Options::new().protocol(protocol).threads(threads));
    assert_eq!(found.fingerprint, report(&sequential()).fingerprint, "{model} on {protocol}");
    found
}

/// A root of the tree has three others beside it, and three children.
const FOR_REDUCTIONS: usize = 6;

#[test]
fn sixty_four_workers_hold_the_ghosts_of_squares_and_cubes() {
    let square = report("ising", "size=128", Protocol::Cautious, 64);
    assert_eq!(square.ghosts, 64 * 4 * 16);
    assert!((4..=4 + FOR_REDUCTIONS).contains(&square.peers), "{}", square.peers);
    let cube = report("ising", "size=48 dimensions=3", Protocol::Window, 64);
    assert_eq!(cube.ghosts, 64 * 6 * 12 * 12);
    assert!((6..=6 + FOR_REDUCTIONS).contains(&cube.peers), "{}", cube.peers);
}

#[test]
fn a_prime_number_of_workers_has_few_more_ghosts() {
    let found = report("ising", "size=128", Protocol::Cautious, 61).ghosts as f64;
    assert!(found < 1.1 * 4.0 * 128.0 * 61f64.sqrt(), "{found}");
}

#[test]
fn no_protocol_makes_all_workers_peers() {
    use Protocol::{Asynchronous, BorderZone, BoundedLag, Cautious, Synchronous, Window};
    for protocol in [Window, BoundedLag, Cautious, BorderZone, Synchronous, Asynchronous] {
        let peers = report("tokens", "size=32", protocol, 64).peers;
        assert!(peers <= 4 + FOR_REDUCTIONS, "{peers} on {protocol}");
    }
    // A joint step writes to a ghost that the regions across the corners hold too.
    for protocol in [Cautious, Asynchronous] {
        let peers = report("gas", "lattice=square size=32 density=0.03", protocol, 64).peers;
        assert!((8..=12 + FOR_REDUCTIONS).contains(&peers), "{peers} on {protocol}");
    }
}

#[test]
fn boxes_keep_the_history_on_every_protocol() {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let settings = parameters("size=40 start=random");
        assert_one_history(
            bundled("ising"),
            &settings,
            &Options::new().sampling(sampling),
            0.3,
            &[9],
        );
    }
    for (model, settings) in [
        ("deposition", "size=36 dimensions=3"),
        ("gas", "lattice=honeycomb size=18"),
        ("gas", "lattice=bcc size=6"),
    ] {
        assert!(report(model, settings, Protocol::Asynchronous, 18).ghosts > 0);
    }
}
