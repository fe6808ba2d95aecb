//! Where the creatures start, at random or as a file lists them, and the sectors that suit them.

use super::Sharks;
use pdes_runtime::input::Table;
use pdes_runtime::motion::{Motion, Roster, Sectors, Vector};
use pdes_runtime::prelude::*;
use std::{f64::consts::TAU, path::Path};

/// Larger sectors are crossed less often, and smaller ones have fewer pairs to check.
const CREATURES_PER_SECTOR: f64 = 3.0;

#[derive(Clone, Copy)]
pub(super) enum Species {
    Shark,
    Fish,
}

#[derive(Clone, Copy)]
pub(super) struct Creature {
    pub(super) species: Species,
    pub(super) number: u32,
    pub(super) motion: Motion,
}

/// Sectors that hold a few creatures each, so that an event costs the same in any ocean.
pub(super) fn sectors(creatures: usize, ocean: f64, range: f64) -> Sectors {
    let side = ocean * (CREATURES_PER_SECTOR / creatures.max(1) as f64).sqrt();
    Sectors::periodic([ocean, ocean], side.max(2.0 * range))
}

/// All the creatures, and the numbers of those in each sector.
pub(super) struct Stock {
    creatures: Vec<Creature>,
    numbers: Vec<Roster<u32, 7>>,
}

impl Stock {
    pub(super) fn of(&self, sector: EntityId) -> impl Iterator<Item = Creature> {
        self.numbers[sector.index()].iter().map(|&number| self.creatures[number as usize])
    }
}

impl Sharks {
    pub(super) fn stock(&self, rng: &mut Random) -> Stock {
        let creatures = self.listed.clone().unwrap_or_else(|| self.scatter(rng));
        let position = |&number: &u32| creatures[number as usize].motion.position;
        Stock { numbers: self.sectors.distribute(0..creatures.len() as u32, position), creatures }
    }

    fn scatter(&self, rng: &mut Random) -> Vec<Creature> {
        let random = (0..self.count).map(|number| {
            let species = if number < self.count / 2 { Species::Shark } else { Species::Fish };
            let place = Vector::new(rng.uniform(), rng.uniform()) * self.ocean;
            let velocity = Vector::at_angle(TAU * rng.uniform()) * (50.0 + 150.0 * rng.uniform());
            Creature { species, number, motion: Motion::new(place, velocity, 0.0) }
        });
        random.collect()
    }
}

/// The creatures of a file, in its order.
pub(super) fn read(file: &Path, ocean: f64) -> Result<Vec<Creature>> {
    let table = Table::read(file, &["kind", "x", "y", "vx", "vy"])?;
    if table.is_empty() {
        let message = format!("{}: there are no creatures below the header", file.display());
        return Err(Error::new(pdes_runtime::ErrorKind::Input, message));
    }
    let creatures = table.rows().zip(0..).map(|(row, number)| {
        let species = [Species::Shark, Species::Fish][row.choice("kind", &["shark", "fish"])?];
        let (x, y) = (row.number("x")?, row.number("y")?);
        if !(0.0..=ocean).contains(&x) || !(0.0..=ocean).contains(&y) {
            let cause = format!("({x}, {y}) is outside the `ocean`, which runs from 0 to {ocean}");
            return Err(row.error(cause));
        }
        let motion = Motion::new([x, y], [row.number("vx")?, row.number("vy")?], 0.0);
        Ok(Creature { species, number, motion })
    });
    creatures.collect()
}
