//! Glauber dynamics on a torus whose side is a power of two. Both return the magnetization.

use pdes_runtime::rand::{Rng, RngExt};
use pdes_runtime::rand_distr::Exp1;

/// One byte for each site: 1 if it is up.
struct Lattice<const SIDE: usize>(Vec<u8>);

impl<const SIDE: usize> Lattice<SIDE> {
    const SITES: usize = SIDE * SIDE;

    fn all_up() -> Self {
        Self(vec![1; Self::SITES])
    }

    #[inline(always)]
    fn neighbors(site: usize) -> [usize; 4] {
        let (x, y) = (site % SIDE, site / SIDE);
        [(x + SIDE - 1, y), (x + 1, y), (x, y + SIDE - 1), (x, y + 1)]
            .map(|(x, y)| y % SIDE * SIDE + x % SIDE)
    }

    /// How many neighbours differ from the site.
    #[inline(always)]
    fn opposed(&self, site: usize) -> usize {
        Self::neighbors(site).iter().map(|&other| usize::from(self.0[other] ^ self.0[site])).sum()
    }

    fn magnetization(&self) -> f64 {
        2.0 * self.0.iter().map(|&up| u64::from(up)).sum::<u64>() as f64 / Self::SITES as f64 - 1.0
    }
}

fn rates(temperature: f64) -> [f64; 5] {
    std::array::from_fn(|opposed| 1.0 / (1.0 + ((8.0 - 4.0 * opposed as f64) / temperature).exp()))
}

/// Attempts at random sites, with no clock: one draw for each.
pub fn random_sites<const SIDE: usize>(temperature: f64, until: f64) -> f64 {
    let limits = rates(temperature).map(|rate| (rate * f64::from(u32::MAX)) as u32);
    let (mut lattice, mut random) = (Lattice::<SIDE>::all_up(), super::generator());
    for _ in 0..(until * (SIDE * SIDE) as f64) as u64 {
        let bits = random.next_u64();
        let site = (bits >> 32) as usize % (SIDE * SIDE);
        lattice.0[site] ^= u8::from((bits as u32) < limits[lattice.opposed(site)]);
    }
    lattice.magnetization()
}

/// Rejection-free, with the sites listed by their rates.
pub fn n_fold_way<const SIDE: usize>(temperature: f64, until: f64) -> f64 {
    let (rates, mut lattice, mut random) =
        (rates(temperature), Lattice::<SIDE>::all_up(), super::generator());
    let mut lists: [Vec<u32>; 5] =
        [(0..(SIDE * SIDE) as u32).collect(), vec![], vec![], vec![], vec![]];
    // A site's list in the low three bits, and its position there above them.
    let mut seats: Vec<u32> = lists[0].iter().map(|site| site << 3).collect();
    let mut now = 0.0;
    loop {
        let weights: [f64; 5] = std::array::from_fn(|list| rates[list] * lists[list].len() as f64);
        let total: f64 = weights.iter().sum();
        now += random.sample::<f64, _>(Exp1) / total;
        if now >= until {
            return lattice.magnetization();
        }
        let mut left = random.random::<f64>() * total;
        let passed = weights[..4].iter().map(|weight| {
            left -= weight;
            usize::from(left >= 0.0)
        });
        let list = &lists[passed.sum::<usize>()];
        let flipped = list[random.random_range(0..list.len())] as usize;
        lattice.0[flipped] ^= 1;
        for site in Lattice::<SIDE>::neighbors(flipped).into_iter().chain([flipped]) {
            let (seat, to) = (seats[site], lattice.opposed(site));
            let from = &mut lists[seat as usize & 7];
            seats[from[from.len() - 1] as usize] = seat;
            from.swap_remove(seat as usize >> 3);
            seats[site] = (lists[to].len() << 3 | to) as u32;
            lists[to].push(site as u32);
        }
    }
}
