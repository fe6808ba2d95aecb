use pdes_runtime::{ErrorKind, Options};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, erlang_b, expectation, master_equation,
    parameters, refusal, run, sequential,
};

/// Blocking after a warm-up, in independent runs.
fn blocking(settings: &str, options: &Options, length: f64) -> Vec<f64> {
    let one = |seed| {
        let mut simulation = run("circuit", settings, &options.clone().seed(seed), 10.0);
        let before = simulation.sample().unwrap();
        simulation.run_until(10.0 + length).unwrap();
        let after = simulation.sample().unwrap();
        (after["blocked"] - before["blocked"]) / (after["offered"] - before["offered"])
    };
    (0..12).map(one).collect()
}

type Pair = (usize, usize);
/// The calls in progress, sorted, each as the links that it holds.
type Calls = Vec<Vec<Pair>>;

/// A small network as a Markov chain.
struct Chain {
    nodes: usize,
    trunks: usize,
    load: f64,
    /// How the policy ranks a path with so many idle trunks; `None` if it will not take it.
    rank: fn(usize) -> Option<usize>,
}

impl Chain {
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        (0..self.nodes).flat_map(|b| (0..b).map(move |a| (a, b)))
    }

    /// The paths among which a new call chooses.
    fn paths(&self, calls: &Calls, (a, b): Pair) -> Vec<Vec<Pair>> {
        let idle = |link: &Pair| self.trunks - calls.iter().filter(|c| c.contains(link)).count();
        if idle(&(a, b)) > 0 {
            return vec![vec![(a, b)]];
        }
        let vias = (0..self.nodes).filter(|&via| via != a && via != b);
        let paths = vias.map(|via| [a, b].map(|end| (end.min(via), end.max(via))).to_vec());
        let rank = |path: &Vec<Pair>| (self.rank)(path.iter().map(idle).min().unwrap());
        let best = paths.clone().filter_map(|path| rank(&path)).max();
        paths.filter(|path| best.is_some() && rank(path) == best).collect()
    }

    fn jumps(&self, calls: &Calls) -> Vec<(Calls, f64)> {
        let without = |k: usize| ([&calls[..k], &calls[k + 1..]].concat(), 1.0);
        let mut jumps: Vec<_> = (0..calls.len()).map(without).collect();
        for paths in self.pairs().map(|pair| self.paths(calls, pair)) {
            for path in &paths {
                let mut more = calls.clone();
                more.insert(calls.partition_point(|call| call < path), path.clone());
                jumps.push((more, self.load / paths.len() as f64));
            }
        }
        jumps
    }

    fn check(&self, policy: &str, options: &[Options]) {
        let law = master_equation(Calls::new(), |calls| self.jumps(calls), 8.0);
        let expected = expectation(&law, |calls| self.paths(calls, (0, 1)).is_empty().into());
        let Self { nodes, trunks, load, .. } = self;
        let settings = format!("nodes={nodes} trunks={trunks} load={load} {policy}");
        for options in options {
            assert_mean(&settings, blocking(&settings, options, 3000.0), expected, 0.002);
        }
    }
}

#[test]
fn direct_routing_blocks_as_erlang_b_says() {
    for options in each_sampler() {
        let shares = blocking("nodes=4 trunks=10 load=8 policy=direct", &options, 500.0);
        assert_mean("blocking", shares, erlang_b(8.0, 10), 0.002);
    }
}

#[test]
fn three_nodes_block_as_their_markov_chain_does() {
    let chain = Chain { nodes: 3, trunks: 3, load: 2.0, rank: |idle| (idle > 0).then_some(0) };
    chain.check("policy=lba", &each_sampler());
    chain.check("policy=alba evaluation=anticipatory", &each_sampler());
    let chain = Chain { rank: |idle| (idle > 1).then_some(0), ..chain };
    chain.check("policy=lba reserve=1", &each_sampler()[..1]);
}

#[test]
fn four_nodes_choose_among_vias_as_their_markov_chain_does() {
    let chain = Chain { nodes: 4, trunks: 2, load: 1.0, rank: |idle| (idle > 0).then_some(idle) };
    chain.check("policy=lba", &each_sampler()[..1]);
    let chain = Chain { rank: |idle| (idle > 0).then_some(0), ..chain };
    chain.check("policy=alba", &each_sampler()[..1]);
}

/// Every observable, at several times.
fn course(settings: &str) -> Vec<String> {
    let mut simulation = run("circuit", settings, &sequential(), 0.0);
    let samples = [1.0, 2.0, 3.0, 4.0].map(|time| {
        simulation.run_until(time).unwrap();
        simulation.sample().unwrap()
    });
    assert!(samples[3]["rerouted"] > 50.0 && samples[3]["blocked"] > 50.0, "{settings}");
    samples.iter().map(|sample| format!("{sample:?}")).collect()
}

#[test]
fn both_evaluations_route_every_call_alike() {
    for network in ["nodes=9 trunks=10 load=10", "nodes=70 trunks=4 load=4 boundaries=0.5"] {
        for policy in ["policy=lba", "policy=alba", "policy=alba reserve=1"] {
            let by = |evaluation| course(&format!("{network} {policy} evaluation={evaluation}"));
            assert_eq!(by("lazy"), by("anticipatory"), "{network} {policy}");
        }
    }
}

#[test]
fn alba_with_a_class_for_each_trunk_is_lba() {
    let by = |policy| course(&format!("nodes=12 trunks=5 load=4.5 {policy}"));
    assert_eq!(by("policy=alba boundaries=0.2,0.4,0.6,0.8"), by("policy=lba"));
    assert_ne!(by("policy=alba"), by("policy=lba"));
}

#[test]
fn every_back_end_gives_one_history() {
    for (settings, threads) in [
        ("nodes=5 trunks=5 load=5 policy=alba", &[1, 2, 3, 8][..]),
        ("nodes=4 trunks=3 load=3 policy=lba", &[2, 3]),
        ("nodes=4 trunks=5 load=5 evaluation=anticipatory", &[2, 3]),
        // Dense enough that every worker holds every link.
        ("nodes=19 trunks=2 load=1 policy=alba", &[3]),
        ("nodes=3 trunks=2 load=3 policy=direct", &[2]),
        ("nodes=2 trunks=0 load=3 evaluation=anticipatory", &[2]),
    ] {
        let model = bundled("circuit");
        assert_one_history(model, &parameters(settings), &Options::new(), 3.0, threads);
    }
}

#[test]
fn a_network_too_large_for_memory_is_refused() {
    let error = refusal("circuit", &parameters("nodes=60000"));
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().contains("`nodes`"), "{error}");
}
