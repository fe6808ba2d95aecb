use crate::scratch::with_file;
use pdes_runtime::{Options, Parameters, Sampling, Stop};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, expectation, master_equation,
    parameters, refusal,
};

/// A triangle with a tail, among a loop, weights and a repeated edge that must all be ignored.
const FILE: &str = "from,to,weight\nb,a,3\nb,c,1\nc,a,9\nc,d,2\ne,d,1\nb,c,4\nd,d,5\n";
const EDGES: [(usize, usize); 5] = [(1, 0), (1, 2), (2, 0), (2, 3), (4, 3)];
const NAMES: [&str; 3] = ["susceptible", "infected", "recovered"];

/// Parameters that read [`FILE`], from a copy that no other test writes.
fn from_file(test: &str, settings: &str) -> Parameters {
    with_file(settings, "graph", &format!("epidemic-{test}.csv"), FILE)
}

/// A node's health is its index in [`NAMES`].
fn jumps(health: &[usize; 5], directed: bool) -> Vec<([usize; 5], f64)> {
    let worsen = |node: usize| std::array::from_fn(|k| health[k] + usize::from(k == node));
    let back = EDGES.iter().filter(|_| !directed).map(|&(a, b)| (b, a));
    let exposed = EDGES.into_iter().chain(back).filter(|&(a, b)| health[a] == 1 && health[b] == 0);
    let recoveries = (0..5).filter(|&node| health[node] == 1).map(|node| (worsen(node), 0.6));
    exposed.map(|(_, node)| (worsen(node), 1.3)).chain(recoveries).collect()
}

#[test]
fn a_small_graph_follows_its_master_equation() {
    for directed in [false, true] {
        let settings = format!("infection=1.3 recovery=0.6 source=b directed={directed}");
        let parameters = from_file("master", &settings);
        let law = master_equation([0, 1, 0, 0, 0], |health| jumps(health, directed), 1.5);
        for options in each_sampler() {
            let last = |seed| {
                let mut run =
                    bundled("epidemic").start(&parameters, &options.clone().seed(seed))?;
                run.run_until(1.5)?;
                run.sample()
            };
            let samples: Vec<_> = (0..3000).map(|seed| last(seed).unwrap()).collect();
            for (stage, name) in NAMES.into_iter().enumerate() {
                let count = |all: &[usize; 5]| all.iter().filter(|&&h| h == stage).count() as f64;
                let counts = samples.iter().map(|sample| sample[name]);
                assert_mean(name, counts, expectation(&law, count), 0.03);
            }
        }
    }
}

#[test]
fn without_recovery_it_reaches_all_that_the_source_can() {
    for (settings, reached) in [
        ("source=b directed=true", 4.0),
        ("source=e directed=true", 2.0),
        ("directed=true", 1.0),
        ("source=e", 5.0),
    ] {
        let parameters = from_file("reach", settings).with("recovery", 0);
        for options in each_sampler() {
            let mut simulation = bundled("epidemic").start(&parameters, &options).unwrap();
            assert_eq!(simulation.run_until(200.0).unwrap(), Stop::Exhausted);
            assert_eq!(simulation.sample().unwrap()["infected"], reached, "{settings}");
        }
    }
}

#[test]
fn impossible_input_is_named() {
    for (parameters, words) in [
        (from_file("errors", "source=z"), ["`source`", "epidemic-errors.csv"]),
        (parameters("nodes=10 source=10"), ["`source`", "0 to 9"]),
        (parameters("nodes=4e9"), ["`nodes`", "memory"]),
        (parameters("graph=absent.csv"), ["absent", ".csv"]),
    ] {
        let error = refusal("epidemic", &parameters);
        assert_eq!(error.exit_status(), 2);
        assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    }
}

#[test]
fn one_history() {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let options = Options::new().sampling(sampling);
        for (parameters, threads) in [
            (parameters("nodes=60 rewiring=0.2"), &[1, 2, 3][..]),
            (parameters("nodes=60 rewiring=0.2 infection=1 directed=true"), &[1, 2, 3]),
            (parameters("nodes=1"), &[2]),
            (from_file("history", "source=b"), &[2, 8]),
        ] {
            assert_one_history(bundled("epidemic"), &parameters, &options, 5.0, threads);
        }
    }
}
