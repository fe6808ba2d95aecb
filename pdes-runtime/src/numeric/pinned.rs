//! Known values of the libraries that a history depends on, as pdes 0.1.0 computes them.
//!
//! If a newer `libm`, `rand` or `rand_distr` fails here, it changes users' histories.

use crate::Random;
use rand::seq::{SliceRandom, index};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::{Binomial, Distribution, Exp, Gamma, LogNormal, Normal, Pareto, Poisson, Weibull};

/// A checksum of 2,000 values, which is enough to reach the rarer branches of a sampler.
fn checksum(mut value: impl FnMut(&mut Random) -> u64) -> u32 {
    let mut random = Random::new(1);
    crc32fast::hash(&(0..2000).flat_map(|_| value(&mut random).to_le_bytes()).collect::<Vec<_>>())
}

#[test]
fn libm_keeps_its_bits() {
    let functions: [fn(f64) -> f64; 12] = [
        libm::exp,
        libm::expm1,
        libm::sin,
        libm::cos,
        libm::tanh,
        libm::erf,
        libm::cbrt,
        |x| libm::log(x.abs()),
        |x| libm::lgamma(x.abs()),
        |x| libm::pow(x.abs(), 1.7),
        |x| libm::atan2(x, 0.3),
        |x| libm::hypot(x, 0.3),
    ];
    let found = functions.map(|f| checksum(|random| f(40.0 * random.uniform() - 20.0).to_bits()));
    assert_eq!(
        found,
        [
            298771699, 3542630401, 498242632, 2940618867, 4091519642, 3574647136, 2183077269,
            2494925103, 985446682, 1715324924, 3157486866, 239984454
        ]
    );
}

#[test]
fn rand_keeps_its_draws() {
    let draws: [fn(&mut Random) -> u64; 8] = [
        |random| random.random_range(0..1000u32).into(),
        |random| random.random_range(5..=u64::MAX / 3),
        |random| random.random_range(0..77usize) as u64,
        |random| random.random_range(-1.0..3.0f64).to_bits(),
        |random| random.random_bool(0.3).into(),
        |random| index::sample(random, 500, 20).iter().fold(0, |sum, k| 3 * sum + k as u64),
        |random| {
            let mut digits = [0, 1, 2, 3, 4, 5, 6, 7];
            digits.shuffle(random);
            u64::from_le_bytes(digits)
        },
        |random| Xoshiro256PlusPlus::seed_from_u64(random.bits()).random(),
    ];
    assert_eq!(
        draws.map(checksum),
        [
            3946746428, 2652228816, 3997432686, 2437363884, 3636039769, 3716120299, 1045451597,
            3423725018
        ]
    );
}

/// These call the platform's maths library, so only their leading bits are the same everywhere.
#[test]
fn rand_distr_keeps_its_draws() {
    fn rounded(law: impl Distribution<f64>) -> u32 {
        checksum(|random| (law.sample(random) as f32).to_bits().into())
    }
    let found = [
        rounded(Normal::new(1.0, 2.0).unwrap()),
        rounded(LogNormal::new(0.0, 0.5).unwrap()),
        rounded(Exp::new(3.0).unwrap()),
        rounded(Gamma::new(0.4, 1.0).unwrap()),
        rounded(Gamma::new(5.0, 1.0).unwrap()),
        rounded(Pareto::new(1.0, 1.5).unwrap()),
        rounded(Weibull::new(1.0, 1.5).unwrap()),
        rounded(Poisson::new(3.0).unwrap()),
        rounded(Poisson::new(300.0).unwrap()),
        rounded(Binomial::new(20, 0.2).unwrap().map(|count| count as f64)),
        rounded(Binomial::new(2000, 0.4).unwrap().map(|count| count as f64)),
    ];
    assert_eq!(
        found,
        [
            1710625013, 1406471756, 1582885631, 1496954123, 2744500649, 2876230076, 1729664551,
            179760526, 105008347, 2186098370, 989881843
        ]
    );
}
