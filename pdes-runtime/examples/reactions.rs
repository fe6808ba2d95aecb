//! A well-mixed reaction system: one entity, with a Poisson handler for each reaction.

use pdes_runtime::prelude::*;

/// An SIR epidemic in a well-mixed population.
#[derive(Model)]
#[model(
    entities(Population),
    topology = Topology::single(),
    sampling = rejection_free,
    until = 250.0
)]
struct Sir {
    /// How many people there are.
    #[param(default = 100_000, range = 1..)]
    people: u32,
    /// How many of them are infected at time 0.
    #[param(default = 10, range = 0..=self.people)]
    cases: u32,
    /// The rate at which an infected person meets others.
    #[param(default = 0.3, range = 0.0..)]
    contact: f64,
    /// The rate at which an infected person recovers.
    #[param(default = 0.1, range = 0.0..)]
    recovery: f64,
    /// The rate at which one infected person meets one given other.
    #[table(self.contact / f64::from(self.people))]
    per_pair: f64,
}

#[derive(Entity)]
#[entity(model = Sir)]
struct Population {
    #[init(model.people - model.cases)]
    #[observe(sum, name = "susceptible")]
    s: u32,
    #[init(model.cases)]
    #[observe(sum, name = "infected")]
    i: u32,
    #[observe(sum, name = "recovered")]
    r: u32,
}

#[handlers]
impl Population {
    /// S + I → 2 I
    #[poisson(rate = model.per_pair * f64::from(self.s) * f64::from(self.i), writes(s, i))]
    fn infect(&mut self) {
        self.s -= 1;
        self.i += 1;
    }

    /// I → R
    #[poisson(rate = model.recovery * f64::from(self.i), writes(i, r))]
    fn recover(&mut self) {
        self.i -= 1;
        self.r += 1;
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Sir>()
}
