use pdes_models::telecom::Telecom;
use pdes_runtime::{Backend, Options, Partition, Sampling, Simulation, Stop};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, exact_ways, expectation,
    master_equation, parameters, refusal, run, sequential,
};
use std::collections::BTreeSet;

const MARKET: &str = "plans=friends,volume,flat prices=0.2,0.22,0.17 discounts=0.4,0.6,0.9 \
                      threshold=30 start=3,2,5 switching=1.5 inertia=0.7";
const START: [f64; 3] = [0.3, 0.2, 0.5];

/// Each customer's provider.
type Market = [usize; 4];

fn calls(settings: &str, customers: u32) -> Vec<Vec<(u32, f64)>> {
    let settings = format!("customers={customers} {settings}");
    let simulation =
        Simulation::<Telecom>::try_from(run("telecom", &settings, &Options::new(), 0.0));
    let simulation = simulation.unwrap();
    (0..customers).map(|caller| simulation.model().calls(caller).collect()).collect()
}

/// What each provider of [`MARKET`] would charge for these calls.
fn bills(calls: &[(u32, f64)], market: &Market) -> [f64; 3] {
    let total: f64 = calls.iter().map(|call| call.1).sum();
    let price = |friend: u32| if market[friend as usize] == 0 { 0.12 } else { 0.2 };
    [
        calls.iter().map(|&(friend, minutes)| minutes * price(friend)).sum(),
        0.22 * total.min(30.0) + 0.088 * (total - total.min(30.0)),
        0.17 * total,
    ]
}

fn jumps(calls: &[Vec<(u32, f64)>], market: &Market) -> Vec<(Market, f64)> {
    let switch = |customer: usize| {
        let (bills, mut next) = (bills(&calls[customer], market), *market);
        next[customer] = (0..3).min_by(|&a, &b| bills[a].total_cmp(&bills[b])).unwrap();
        let saving = bills[market[customer]] - bills[next[customer]];
        (next, 1.5 * saving / (saving + 0.7))
    };
    (0..4).map(switch).collect()
}

#[test]
fn four_customers_follow_their_master_equation() {
    let calls = calls("friends=2", 4);
    let mut law = Vec::new();
    for number in 0..81 {
        let start: Market = [1, 3, 9, 27].map(|place| number / place % 3);
        let weight: f64 = start.iter().map(|&provider| START[provider]).product();
        let from_here = master_equation(start, |market| jumps(&calls, market), 2.0);
        law.extend(from_here.into_iter().map(|(market, chance)| (market, chance * weight)));
    }
    let settings = format!("customers=4 friends=2 {MARKET}");
    for options in each_sampler() {
        let last = |seed| run("telecom", &settings, &options.clone().seed(seed), 2.0).sample();
        let samples: Vec<_> = (0..4000).map(|seed| last(seed).unwrap()).collect();
        for provider in 0..3 {
            let name = format!("share_{}", provider + 1);
            let share = |market: &Market| market.iter().filter(|&&p| p == provider).count() as f64;
            let shares = samples.iter().map(|sample| sample[name.as_str()]);
            assert_mean(&name, shares, expectation(&law, share) / 4.0, 0.005);
        }
        let paid = |market: &Market| (0..4).map(|k| bills(&calls[k], market)[market[k]]).sum();
        let bills = samples.iter().map(|sample| sample["bill"]);
        assert_mean("bill", bills, expectation(&law, paid) / 4.0, 0.02);
    }
}

#[test]
fn friends_are_distinct_others_within_reach() {
    for (settings, customers, friends, reach) in
        [("friends=5 reach=4", 50, 5, 4), ("friends=6 reach=0", 50, 6, 3), ("friends=7", 8, 7, 4)]
    {
        for (caller, calls) in (0u32..).zip(calls(settings, customers)) {
            let called: BTreeSet<u32> = calls.iter().map(|call| call.0).collect();
            let distance = |&to: &u32| caller.abs_diff(to).min(customers - caller.abs_diff(to));
            assert_eq!(called.len(), friends);
            assert!(called.iter().map(distance).all(|d| (1..=reach).contains(&d)), "{called:?}");
        }
    }
}

#[test]
fn the_cheapest_of_many_flat_plans_takes_the_market() {
    let settings = "customers=300 plans=flat,flat,flat,flat,flat,flat prices=4,3,5,6,1,2";
    let sample = run("telecom", settings, &Options::new(), 100.0).sample().unwrap();
    let shares = [1, 2, 3, 4, 5, 6].map(|provider| sample[format!("share_{provider}").as_str()]);
    assert_eq!(shares, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
}

#[test]
fn impossible_markets_are_refused() {
    for (settings, name) in [
        ("prices=1,2,3", "`prices`"),
        ("start=0,0", "`start`"),
        ("customers=8", "`friends`"),
        ("customers=1e9 friends=1e6", "`customers`"),
    ] {
        let error = refusal("telecom", &parameters(settings));
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn one_history() {
    let parameters = parameters(&format!("customers=60 friends=3 reach=8 {MARKET}"));
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let options = Options::new().sampling(sampling);
        assert_one_history(bundled("telecom"), &parameters, &options, 3.0, &[1, 2, 3, 8]);
    }
}

/// A graph of this size is fetched ahead of its events, which no small one is.
#[test]
fn a_large_market_is_the_same_on_every_kind_of_region() {
    let outcome = |options: &Options| {
        let mut simulation = run("telecom", "customers=100000", options, 0.5);
        (simulation.events(), simulation.fingerprint().unwrap())
    };
    let expected = outcome(&sequential());
    let relaxed = Options::new().backend(Backend::Relaxation).threads(2);
    let striped = Partition::new(|customer, workers| customer.index() / 10_000 % workers);
    assert_eq!(outcome(&relaxed), expected);
    assert_eq!(outcome(&relaxed.partition(striped)), expected);

    // Customers switch almost independently so early, so each count has about a Poisson variance.
    let [exact, dispensed] =
        [expected, outcome(&Options::new().backend(Backend::Dispenser))].map(|it| it.0 as f64);
    assert!((exact - dispensed).abs() < 5.0 * (exact + dispensed).sqrt(), "{exact}, {dispensed}");
}

#[test]
fn a_market_whose_bounds_are_all_zero_ends_at_one_time_on_every_back_end() {
    let (settings, thinned) =
        ("customers=2 friends=0 switching=0", Options::new().sampling(Sampling::Thinned));
    let ending = |options: &Options| {
        let mut simulation = bundled("telecom").start(&parameters(settings), options).unwrap();
        let stop = simulation.run_until(3.0).unwrap();
        (stop, simulation.report(stop).unwrap().time)
    };
    let expected = ending(&thinned.clone().backend(Backend::Sequential));
    assert_eq!(expected, (Stop::Exhausted, 0.0));
    for way in exact_ways(&thinned, &[1, 2]) {
        assert_eq!(ending(&way), expected, "{:?} on {:?} threads", way.protocol, way.threads);
    }
}
