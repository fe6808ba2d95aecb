//! The rate constants of CO oxidation on RuO₂(110), per second.

use pdes_runtime::math::exp;
use std::f64::consts::TAU;

// In SI units.
const BOLTZMANN: f64 = 1.380_648_8e-23;
const PLANCK: f64 = 6.626_069_57e-34;
const ELECTRON_VOLT: f64 = 1.602_176_565e-19;
const DALTON: f64 = 1.660_538_921e-27;
const BAR: f64 = 1e5;
const CELL_AREA: f64 = 20.0616e-20;

// In eV, by the sublattice of each site: bridge, then cus.
const CO_ENERGY: [f64; 2] = [-1.6, -1.3];
const O_ENERGY: [f64; 2] = [-2.3, -1.0];
const CO_HOP_BARRIER: Pairs = [[0.6, 1.6], [1.3, 1.7]];
const O_HOP_BARRIER: Pairs = [[0.7, 2.3], [1.0, 1.6]];
/// The first site holds the O.
const BURN_BARRIER: Pairs = [[1.5, 0.8], [1.2, 0.9]];

type Pairs = [[f64; 2]; 2];

pub(super) struct Constants {
    pub(super) co_on: f64,
    pub(super) co_off: [f64; 2],
    pub(super) o2_on: f64,
    pub(super) o2_off: Pairs,
    pub(super) co_hop: Pairs,
    pub(super) o_hop: Pairs,
    pub(super) burn: Pairs,
}

impl Constants {
    /// The pressures and the chemical potentials are those of CO and of O₂.
    pub(super) fn new(temperature: f64, pressures: [f64; 2], [mu_co, mu_o2]: [f64; 2]) -> Self {
        let heat = BOLTZMANN * temperature;
        let boltzmann = |energy: f64| exp(-energy * ELECTRON_VOLT / heat);
        let over =
            |barriers: Pairs| barriers.map(|row| row.map(|it| heat / PLANCK * boltzmann(it)));
        let flux =
            |bars: f64, mass: f64| bars * BAR * CELL_AREA / (TAU * mass * DALTON * heat).sqrt();
        let (co_on, o2_on) = (flux(pressures[0], 28.01) / 2.0, flux(pressures[1], 31.998));
        Self {
            co_on,
            co_off: CO_ENERGY.map(|energy| co_on * boltzmann(mu_co - energy)),
            o2_on,
            o2_off: O_ENERGY.map(|a| O_ENERGY.map(|b| o2_on * boltzmann(mu_o2 - a - b))),
            co_hop: over(CO_HOP_BARRIER),
            o_hop: over(O_HOP_BARRIER),
            burn: over(BURN_BARRIER),
        }
    }
}
