use pdes_runtime::{Options, Sampling};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, parameters, run, sequential,
};

/// Each lattice, with its sites in a cell, its dimensions and its coordination.
const LATTICES: [(&str, u32, u32, f64); 6] = [
    ("square", 1, 2, 4.0),
    ("triangular", 1, 2, 6.0),
    ("honeycomb", 2, 2, 3.0),
    ("cubic", 1, 3, 6.0),
    ("bcc", 2, 3, 8.0),
    ("fcc", 4, 3, 12.0),
];

#[test]
fn a_very_hot_gas_is_a_random_mixture() {
    for (lattice, basis, dimensions, coordination) in LATTICES {
        let size: u32 = if dimensions == 2 { 14 } else { 4 };
        let settings = format!("lattice={lattice} size={size} density=0.3 temperature=inf");
        let sample = |seed| run("gas", &settings, &sequential().seed(seed), 1.0).sample().unwrap();
        let (samples, sites): (Vec<_>, _) =
            ((0..60).map(sample).collect(), basis * size.pow(dimensions));
        assert_eq!(samples[0]["sites"], f64::from(sites));
        assert_mean(lattice, samples.iter().map(|it| it["bonds"]), 0.09 * coordination / 2.0, 0.02);
        assert_mean(lattice, samples.iter().map(|it| it["hops"] / it["sites"]), 0.3 * 0.7, 0.01);
    }
}

/// The bonds of a small periodic lattice. Each is a step between cells, and two sites of the basis.
fn bonds(size: i32, dimensions: u32, basis: i32, steps: &[([i32; 3], i32, i32)]) -> Vec<[i32; 2]> {
    let beside = |cell: i32, step: [i32; 3]| -> i32 {
        let along = |axis| (cell / size.pow(axis) + step[axis as usize]).rem_euclid(size);
        (0..dimensions).map(|axis| along(axis) * size.pow(axis)).sum()
    };
    let of = |cell| {
        steps.iter().map(move |&(step, a, b)| [cell * basis + a, beside(cell, step) * basis + b])
    };
    (0..size.pow(dimensions)).flat_map(of).collect()
}

#[test]
fn small_lattices_settle_to_the_weights_that_enumeration_gives() {
    const TEMPERATURE: f64 = 1.5;
    let (x, y, z) = (([1, 0, 0], 0, 0), ([0, 1, 0], 0, 0), ([0, 0, 1], 0, 0));
    let corners: Vec<_> = (0..8).map(|k| ([k & 1, k >> 1 & 1, k >> 2], 1, 0)).collect();
    for (settings, sites, bonds) in [
        ("lattice=square size=3", 9, bonds(3, 2, 1, &[x, y])),
        ("lattice=triangular size=4", 16, bonds(4, 2, 1, &[x, y, ([1, 1, 0], 0, 0)])),
        ("lattice=honeycomb size=2", 8, bonds(2, 2, 2, &corners[..3])),
        ("lattice=cubic size=2", 8, bonds(2, 3, 1, &[x, y, z])),
        ("lattice=bcc size=2", 16, bonds(2, 3, 2, &corners)),
    ] {
        // For each number of particles, the sum of the weights and that of the weighted bonds.
        let mut sums = vec![[0.0; 2]; sites + 1];
        for state in 0..1u32 << sites {
            let filled =
                bonds.iter().filter(|[a, b]| state >> a & state >> b & 1 == 1).count() as f64;
            let (weight, sum) =
                ((filled / TEMPERATURE).exp(), &mut sums[state.count_ones() as usize]);
            *sum = [sum[0] + weight, sum[1] + weight * filled];
        }
        let settings = format!("{settings} temperature={TEMPERATURE}");
        for options in each_sampler() {
            let excess = |seed| {
                let mut simulation = run("gas", &settings, &options.clone().seed(seed), 20.0);
                let excess = |time| {
                    simulation.run_until(f64::from(time)).unwrap();
                    let sample = simulation.sample().unwrap();
                    let [weight, filled] = sums[(sample["filled"] * sites as f64).round() as usize];
                    sample["bonds"] - filled / weight / sites as f64
                };
                (20..60).map(excess).sum::<f64>() / 40.0
            };
            assert_mean(&settings, (0..24).map(excess), 0.0, 0.012);
        }
    }
}

#[test]
fn one_history() {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        for (settings, until) in [
            ("lattice=triangular size=14", 1.5),
            ("lattice=honeycomb size=9", 2.0),
            ("lattice=square size=2", 20.0),
            ("lattice=fcc size=3 density=0.1", 1.0),
        ] {
            let options = Options::new().sampling(sampling);
            assert_one_history(bundled("gas"), &parameters(settings), &options, until, &[2, 3]);
        }
    }
}
