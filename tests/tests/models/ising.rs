use pdes_runtime::{Options, Protocol, Sampling};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, parameters, run, sequential,
};

/// The magnetization and energy in equilibrium, as means over 40 batches of 50 samples.
fn batches(settings: &str, options: &Options, every: f64) -> [Vec<f64>; 2] {
    let mut simulation = run("ising", settings, options, 100.0 * every);
    let mut means = [vec![0.0; 40], vec![0.0; 40]];
    for k in 0..2000 {
        simulation.run_until(simulation.time() + every).unwrap();
        let sample = simulation.sample().unwrap();
        means[0][k / 50] += sample["magnetization"] / 50.0;
        means[1][k / 50] += sample["energy"] / 50.0;
    }
    means
}

/// The mean magnetization and energy over every configuration, with Boltzmann's weights.
fn enumerate(size: u32, dimensions: u32, temperature: f64, field: f64) -> [f64; 2] {
    let sites = size.pow(dimensions);
    let next = |site: u32, axis: u32| {
        let (stride, at) = (size.pow(axis), site / size.pow(axis) % size);
        site - at * stride + (at + 1) % size * stride
    };
    let (mut partition, mut sums) = (0.0, [0.0; 2]);
    for bits in 0..1u32 << sites {
        let spin = |site: u32| f64::from(bits >> site & 1) * 2.0 - 1.0;
        let bonds =
            |site| (0..dimensions).map(|axis| spin(site) * spin(next(site, axis))).sum::<f64>();
        let magnetization: f64 = (0..sites).map(spin).sum();
        let energy = -(0..sites).map(bonds).sum::<f64>() - field * magnetization;
        let weight = (-energy / temperature).exp();
        partition += weight;
        sums = [sums[0] + weight * magnetization, sums[1] + weight * energy];
    }
    sums.map(|sum| sum / partition / f64::from(sites))
}

/// Onsager's energy per site, with the elliptic integral from the arithmetic-geometric mean.
fn onsager_energy(temperature: f64) -> f64 {
    let k = 2.0 / temperature;
    let complement = 2.0 * k.tanh().powi(2) - 1.0;
    let step = |(a, b): (f64, f64), _| ((a + b) / 2.0, (a * b).sqrt());
    -(1.0 + complement / (0..20).fold((1.0, complement.abs()), step).0) / k.tanh()
}

#[test]
fn the_ordered_phase_matches_onsager() {
    for options in each_sampler() {
        let [magnetization, energy] = batches("size=32 temperature=1.8", &options, 1.0);
        let spontaneous = (1.0 - (2.0 / 1.8_f64).sinh().powi(-4)).powf(0.125);
        assert_mean("magnetization", magnetization, spontaneous, 0.002);
        assert_mean("energy", energy, onsager_energy(1.8), 0.003);
    }
}

#[test]
fn small_lattices_match_enumeration() {
    for (size, dimensions, temperature) in [(1, 2, 1.5), (2, 3, 6.0), (3, 2, 4.0), (7, 1, 2.0)] {
        let exact = enumerate(size, dimensions, temperature, 0.4);
        for dynamics in ["glauber", "metropolis"] {
            let settings = format!(
                "size={size} dimensions={dimensions} temperature={temperature} field=0.4 \
                 dynamics={dynamics} start=random"
            );
            for options in each_sampler() {
                for (means, exact) in batches(&settings, &options, 8.0).into_iter().zip(exact) {
                    assert_mean(&settings, means, exact, 0.04);
                }
            }
        }
    }
}

#[test]
fn the_chain_relaxes_as_glauber_found() {
    let settings = "size=2000 dimensions=1 temperature=3";
    for options in each_sampler() {
        let last =
            |seed| run("ising", settings, &options.clone().seed(seed), 2.0).sample().unwrap();
        let exact = (-(1.0 - (2f64 / 3.0).tanh()) * 2.0).exp();
        assert_mean("magnetization", (0..40).map(|seed| last(seed)["magnetization"]), exact, 0.006);
    }
}

#[test]
fn at_zero_temperature_the_energy_never_rises() {
    let mut simulation = run("ising", "size=16 temperature=0 start=random", &Options::new(), 0.0);
    let energies: Vec<f64> = (0..50)
        .map(|time| {
            simulation.run_until(time.into()).unwrap();
            simulation.sample().unwrap()["energy"]
        })
        .collect();
    assert!(energies.is_sorted_by(|earlier, later| earlier >= later), "{energies:?}");
    assert!(energies[0] > -0.4 && energies[49] < -1.4, "{energies:?}");
}

fn assert_agreement(settings: &str, until: f64) {
    let parameters = parameters(&format!("{settings} field=0.1 start=random"));
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let options = Options::new().sampling(sampling);
        assert_one_history(bundled("ising"), &parameters, &options, until, &[1, 2, 3, 8]);
    }
}

#[test]
fn one_history_where_neighbours_coincide() {
    for size in 1..=3 {
        for dimensions in 1..=3 {
            assert_agreement(&format!("size={size} dimensions={dimensions} temperature=6"), 3.0);
        }
    }
}

#[test]
fn one_history_in_each_dimension() {
    assert_agreement("size=70 dimensions=1 dynamics=metropolis", 3.0);
    assert_agreement("size=17 dimensions=2", 2.0);
    assert_agreement("size=8 dimensions=3 temperature=4.5", 1.0);
}

/// Beyond the size of the cache, several sweeps follow one another across the lattice.
#[test]
fn a_lattice_too_large_for_the_cache_keeps_the_history() {
    for settings in ["size=411", "size=150000 dimensions=1", "size=44 dimensions=3"] {
        let fingerprint = |options: Options| run("ising", settings, &options, 2.0).fingerprint();
        let expected = fingerprint(sequential());
        for (protocol, threads) in
            [(Protocol::Window, 1), (Protocol::Cautious, 2), (Protocol::BoundedLag, 2)]
        {
            let found = fingerprint(Options::new().protocol(protocol).threads(threads));
            assert_eq!(found, expected, "{settings} on {protocol}");
        }
    }
}
