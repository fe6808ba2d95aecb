//! One-thread programs, each for a single model, as a specialist would write them.

pub mod ising;
pub mod phold;

use pdes_runtime::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

fn generator() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(2024)
}
