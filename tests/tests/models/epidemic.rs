use crate::scratch::with_file;
use pdes_runtime::{Backend, Checkpoint, Options, Parameters, Sample, Sampling, Stop};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, expectation, master_equation,
    parameters, refusal, sequential,
};

/// A triangle with a tail, a loop, weights and a repeated edge.
const FILE: &str = "from,to,weight\nb,a,3\nb,c,1\nc,a,9\nc,d,2\ne,d,1\nb,c,4\nd,d,5\n";
const EDGES: [(usize, usize); 5] = [(1, 0), (1, 2), (2, 0), (2, 3), (4, 3)];
/// Their weights, with those of the repeated edge added up.
const WEIGHTS: [f64; 5] = [3.0, 5.0, 9.0, 2.0, 1.0];
const NAMES: [&str; 3] = ["susceptible", "infected", "recovered"];

/// Parameters that read [`FILE`], from a copy that no other test writes.
fn from_file(test: &str, settings: &str) -> Parameters {
    with_file(settings, "graph", &format!("epidemic-{test}.csv"), FILE)
}

/// A node's health is its index in [`NAMES`]. Each of the [`EDGES`] has a rate of infection.
fn jumps(health: &[usize; 5], directed: bool, rates: [f64; 5]) -> Vec<([usize; 5], f64)> {
    let worsen = |node: usize| std::array::from_fn(|k| health[k] + usize::from(k == node));
    let forth = EDGES.into_iter().zip(rates);
    let back = forth.clone().filter(|_| !directed).map(|((a, b), rate)| ((b, a), rate));
    let exposed = forth.chain(back).filter(|&((a, b), _)| health[a] == 1 && health[b] == 0);
    let recoveries = (0..5).filter(|&node| health[node] == 1).map(|node| (worsen(node), 0.6));
    exposed.map(|((_, node), rate)| (worsen(node), rate)).chain(recoveries).collect()
}

/// The samples at `until` of 3,000 runs.
fn replicas(parameters: &Parameters, options: &Options, until: f64) -> Vec<Sample> {
    let last = |seed| {
        let mut run = bundled("epidemic").start(parameters, &options.clone().seed(seed))?;
        run.run_until(until)?;
        run.sample()
    };
    (0..3000).map(|seed| last(seed).unwrap()).collect()
}

/// Compares the counts at time 1.5 with the master equation, averaged over the `sources`.
fn assert_law(parameters: &Parameters, sources: &[usize], directed: bool, rates: [f64; 5]) {
    let from = |&source: &usize| {
        let start = std::array::from_fn(|node| usize::from(node == source));
        master_equation(start, |health| jumps(health, directed, rates), 1.5)
    };
    let law: Vec<_> = sources.iter().flat_map(from).collect();
    for options in each_sampler() {
        let samples = replicas(parameters, &options, 1.5);
        for (stage, name) in NAMES.into_iter().enumerate() {
            let count = |all: &[usize; 5]| all.iter().filter(|&&h| h == stage).count() as f64;
            let expected = expectation(&law, count) / sources.len() as f64;
            assert_mean(name, samples.iter().map(|sample| sample[name]), expected, 0.03);
        }
    }
}

#[test]
fn a_small_graph_follows_its_master_equation() {
    for directed in [false, true] {
        let settings = format!("infection=1.3 recovery=0.6 source=b directed={directed}");
        assert_law(&from_file("master", &settings), &[1], directed, [1.3; 5]);
    }
}

#[test]
fn a_random_source_gives_the_mean_over_all_sources() {
    let settings = "infection=1.3 recovery=0.6 source=random directed=true";
    assert_law(&from_file("random", settings), &[0, 1, 2, 3, 4], true, [1.3; 5]);
}

#[test]
fn weights_scale_the_rates() {
    let settings = "infection=0.2 recovery=0.6 source=b weighted=true";
    assert_law(&from_file("weights", settings), &[1], false, WEIGHTS.map(|weight| 0.2 * weight));

    // Infection at rate r comes before recovery at rate 1 with the chance r / (r + 1).
    let settings = "infection=0.5 recovery=1 source=a weighted=true directed=true";
    let file = "from,to,weight\na,b,6\nb,c,2\na,d,0\ne,a,9\n";
    let samples = replicas(&with_file(settings, "graph", "chain.csv", file), &sequential(), 99.0);
    assert_mean("size", samples.iter().map(|it| it["recovered"]), 1.0 + 0.75 + 0.75 * 0.5, 0.02);
}

/// Node `b` meets `c` too early, and later again. It meets `d` only at the moment when it meets `a`.
const DIARY: &str = "t,i,j\n5,c,b\n1,b,c\n2,a,b\n2,b,d\n3,b,a\n0,e,a\n6,f,f\n";

fn from_diary(test: &str, settings: &str) -> Parameters {
    with_file(settings, "contacts", &format!("diary-{test}.csv"), DIARY)
}

#[test]
fn certain_infection_follows_the_order_of_the_contacts() {
    for (settings, counts) in [
        ("source=a", [2.0, 2.0, 3.0, 3.0, 3.0, 4.0]),
        ("source=c", [1.0, 2.0, 4.0, 4.0, 4.0, 4.0]),
        ("source=a directed=true", [1.0, 1.0, 2.0, 2.0, 2.0, 2.0]),
        ("source=a start=2.5", [1.0, 2.0, 2.0, 3.0, 3.0, 3.0]),
    ] {
        let parameters = from_diary("order", settings).with("transmission", 1).with("recovery", 0);
        let mut run = bundled("epidemic").start(&parameters, &sequential()).unwrap();
        let infected = [0.25, 1.25, 2.25, 3.25, 4.25, 5.25].map(|time| {
            run.run_until(time).unwrap();
            run.sample().unwrap()["infected"]
        });
        assert_eq!(infected, counts, "{settings}");
    }
}

#[test]
fn timed_contacts_infect_with_the_chances_worked_by_hand() {
    let (p, stays) = (0.4, |time: f64| (-0.2 * time).exp());
    let (b_at_2, b_at_3) = (p * stays(2.0), (1.0 - p) * p * stays(3.0));
    let c = p * (b_at_2 * stays(3.0) + b_at_3 * stays(2.0));
    let parameters = from_diary("chances", "source=a transmission=0.4 recovery=0.2");
    for options in [sequential(), Options::new().backend(Backend::Dispenser)] {
        let samples = replicas(&parameters, &options, 7.0);
        let mean = |name: &'static str| samples.iter().map(move |sample| sample[name]);
        assert_mean("spared", mean("susceptible"), 5.0 - p - b_at_2 - b_at_3 - c, 0.02);
        let ill =
            (1.0 + p) * stays(7.0) + b_at_2 * stays(5.0) + b_at_3 * stays(4.0) + c * stays(2.0);
        assert_mean("still ill", mean("infected"), ill, 0.02);
    }
}

#[test]
fn contacts_that_the_outbreak_does_not_reach_are_no_events() {
    let others: String = (1..2000).map(|k| format!("{k},x{},x{}\n", k % 50, k % 7 + 50)).collect();
    let parameters = with_file(
        "source=a transmission=1 recovery=0",
        "contacts",
        "far.csv",
        &format!("t,i,j\n1,a,b\n{others}"),
    );
    let mut run = bundled("epidemic").start(&parameters, &sequential()).unwrap();
    let stop = run.run_until(run.default_until()).unwrap();
    assert_eq!((stop, run.report(stop).unwrap().events), (Stop::Exhausted, 1));
}

#[test]
fn each_form_resumes_from_its_checkpoint() {
    for parameters in [
        from_diary("resume", "source=random transmission=0.9 weighted=false"),
        from_file("resume", "source=random weighted=true"),
        from_file("resume", "source=random weighted=false"),
    ] {
        let path = format!("{}/epidemic.checkpoint", env!("CARGO_TARGET_TMPDIR"));
        let mut whole = bundled("epidemic").start(&parameters, &sequential()).unwrap();
        whole.run_until(1.5).unwrap();
        whole.save(&path).unwrap();
        let resumed = Checkpoint::read(&path).unwrap().resume(bundled("epidemic"), &sequential());
        let [whole, resumed] = [whole, resumed.unwrap()].map(|mut run| {
            run.run_until(6.0).unwrap();
            run.fingerprint().unwrap()
        });
        assert_eq!(whole, resumed);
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
        (with_file("weighted=true", "graph", "bare.txt", "1 2\n"), ["bare.txt", "has no weights"]),
        (
            with_file("weighted=true", "graph", "minus.txt", "1 2 -1\n"),
            ["from `1` to `2`", "less than 0"],
        ),
        (with_file("", "contacts", "dates.txt", "a b 1300000000\n"), ["`start`", "1300000000"]),
        (from_diary("errors", "infection=2"), ["`infection`", "no effect with `contacts`"]),
        (from_diary("errors", "weighted=true"), ["`weighted`", "no effect with `contacts`"]),
        (parameters("transmission=1"), ["`transmission`", "no effect without `contacts`"]),
        (parameters("graph=absent.csv"), ["absent", ".csv"]),
    ] {
        let error = refusal("epidemic", &parameters);
        assert_eq!(error.exit_status(), 2);
        assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    }
}

#[test]
fn one_history() {
    let contact = |k: u32| format!("{},{},{}\n", f64::from(k / 9) / 10.0, k * k % 23, k % 19);
    let busy = "t,i,j\n".to_owned() + &(0..450).map(contact).collect::<String>();
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let options = Options::new().sampling(sampling);
        for (parameters, threads) in [
            (parameters("nodes=60 rewiring=0.2"), &[1, 2, 3][..]),
            (parameters("nodes=60 rewiring=0.2 infection=1 directed=true"), &[1, 2, 3]),
            (parameters("nodes=1"), &[2]),
            (from_file("history", "source=b"), &[2, 8]),
            (from_file("history", "source=random weighted=true"), &[2]),
            (with_file("source=random transmission=0.3", "contacts", "busy.csv", &busy), &[2, 3]),
        ] {
            assert_one_history(bundled("epidemic"), &parameters, &options, 5.0, threads);
        }
    }
}
