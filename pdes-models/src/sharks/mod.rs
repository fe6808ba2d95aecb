//! Sharks World: sharks and fish swim straight on a torus, and a shark eats any fish in range.
//!
//! A fish is in one sector. A shark never changes, so every sector that it can bite into holds a
//! copy. Each kill is then the business of one sector, and no sector reads another.

mod start;

use pdes_runtime::motion::{Motion, Roster, Sectors, Vector};
use pdes_runtime::prelude::*;
use start::{Creature, Species};
use std::path::PathBuf;

/// Sharks and fish that swim in straight lines on a torus.
#[derive(Model)]
#[model(
    entities(Sector), topology = self.sectors.topology(), records(Kill), until = 1000.0,
    check = pdes_runtime::ensure_memory("parameter `count`", f64::from(self.count) * 300.0),
    speculation_safe
)]
pub struct Sharks {
    /// How many creatures start at random; half of them are sharks.
    #[param(default = 1024, range = 1..)]
    count: u32,
    /// A CSV file with columns `kind`, `x`, `y`, `vx` and `vy`, which replaces the random start.
    #[param]
    creatures: Option<PathBuf>,
    /// The side of the square ocean.
    #[param(default = 65536.0, range = 1e-6..=1e12)]
    ocean: f64,
    /// A shark eats a fish that comes this close.
    #[param(default = 50.0, range = 0.0..=1e12)]
    range: f64,
    #[table(self.creatures.as_deref().map(|file| start::read(file, self.ocean)).transpose()?)]
    listed: Option<Vec<Creature>>,
    #[table(start::sectors(self.listed.as_ref().map_or(self.count as usize, Vec::len), self.ocean, self.range))]
    sectors: Sectors,
    /// Fish eaten.
    #[output]
    eaten: Tally,
}

/// Who ate whom, and where the fish was. Creatures are numbered from 0, in the order of the file.
#[derive(Record)]
struct Kill {
    shark: u32,
    fish: u32,
    x: f64,
    y: f64,
}

/// A shark comes within range of a sector.
#[derive(Clone, Data)]
struct Sighting {
    number: u32,
    motion: Motion,
    /// If it will enter the sector: when, and by which step.
    entry: Option<(f64, [i32; 2])>,
}

/// A fish enters a sector.
#[derive(Clone, Data)]
struct Crossing {
    number: u32,
    motion: Motion,
}

#[derive(Clone, Copy, Data)]
struct Shark {
    number: u32,
    motion: Motion,
    /// When it passes out of range of the sector.
    gone: f64,
}

#[derive(Clone, Copy, Data)]
struct Fish {
    number: u32,
    motion: Motion,
    /// When it is eaten or leaves the sector.
    due: f64,
    eater: Option<u32>,
}

impl Fish {
    /// Makes `shark` the fish's fate, if nothing comes sooner.
    fn face(&mut self, shark: &Shark, range: f64, now: f64) {
        let Some(span) = self.motion.within(&shark.motion, range) else { return };
        let time = span.start().max(now);
        if time <= *span.end() && time < self.due {
            (self.due, self.eater) = (time, Some(shark.number));
        }
    }
}

#[derive(Entity)]
#[entity(model = Sharks, setup = model.stock(rng), init = Self::holding(setup.of(id)))]
struct Sector {
    sharks: Roster<Shark, 5>,
    fish: Roster<Fish, 4>,
}

#[handlers]
impl Sector {
    fn holding(creatures: impl Iterator<Item = Creature>) -> Self {
        let mut sector = Self { sharks: Roster::new(), fish: Roster::new() };
        for Creature { species, number, motion } in creatures {
            match species {
                Species::Shark => sector.sharks.push(Shark { number, motion, gone: 0.0 }),
                Species::Fish => sector.fish.push(Fish { number, motion, due: 0.0, eater: None }),
            }
        }
        sector
    }

    #[start(writes(self), calls(admit_shark, admit_fish, announce))]
    fn start(&mut self, cx: &mut Context<Self>) {
        let (sharks, fish) = (std::mem::take(&mut self.sharks), std::mem::take(&mut self.fish));
        for &Shark { number, motion, .. } in &sharks {
            self.admit_shark(cx, number, motion);
            self.announce(cx, number, motion, (0.0, [0, 0]));
        }
        for &Fish { number, motion, .. } in &fish {
            self.admit_fish(cx, number, motion);
        }
    }

    #[message(calls(admit_shark, announce))]
    fn sight(&mut self, cx: &mut Context<Self>, sighting: Sighting) {
        self.admit_shark(cx, sighting.number, sighting.motion);
        if let Some(entry) = sighting.entry {
            self.announce(cx, sighting.number, sighting.motion, entry);
        }
    }

    #[message(calls(admit_fish))]
    fn cross(&mut self, cx: &mut Context<Self>, crossing: Crossing) {
        self.admit_fish(cx, crossing.number, crossing.motion);
    }

    /// The first fish that is due meets its fate.
    #[timer(writes(fish), sends(Crossing), calls(await_fate))]
    fn fate(&mut self, cx: &mut Context<Self>) {
        let (sectors, now) = (&cx.model().sectors, cx.now());
        let Some(due) = self.fish.iter().position(|fish| fish.due <= now) else { return };
        let Fish { number, motion, eater, .. } = self.fish.swap_remove(due);
        if let Some(shark) = eater {
            let place = sectors.wrap(motion.at(now));
            cx.record(Kill { shark, fish: number, x: place.x, y: place.y });
            cx.count(cx.model().eaten);
        } else if let Some(exit) = sectors.exit(cx.position(), &motion)
            && let Some(next) = cx.toward(exit.step)
        {
            let motion = motion.shifted(-sectors.image(cx.position(), exit.step));
            cx.send(next, 0.0, Crossing { number, motion });
        }
        self.await_fate(cx);
    }

    #[helper(writes(sharks, fish), calls(await_fate))]
    fn admit_shark(&mut self, cx: &mut Context<Self>, number: u32, motion: Motion) {
        let (Sharks { sectors, range, .. }, now) = (cx.model(), cx.now());
        let gone = sectors.near(cx.position(), [0, 0], &motion, *range).map_or(now, |s| *s.end());
        let shark = Shark { number, motion, gone };
        self.sharks.retain(|other| other.gone >= now);
        self.sharks.push(shark);
        self.fish.iter_mut().for_each(|fish| fish.face(&shark, *range, now));
        self.await_fate(cx);
    }

    #[helper(writes(fish), calls(await_fate))]
    fn admit_fish(&mut self, cx: &mut Context<Self>, number: u32, motion: Motion) {
        let (Sharks { sectors, range, .. }, now) = (cx.model(), cx.now());
        let exit = sectors.exit(cx.position(), &motion);
        let due = exit.map_or(f64::INFINITY, |exit| exit.time.max(now));
        let mut fish = Fish { number, motion, due, eater: None };
        self.sharks.iter().for_each(|shark| fish.face(shark, *range, now));
        self.fish.push(fish);
        self.await_fate(cx);
    }

    #[helper]
    fn await_fate(&self, cx: &mut Context<Self>) {
        let due = self.fish.iter().map(|fish| fish.due).fold(f64::INFINITY, f64::min);
        cx.set_timer_at(Self::FATE, due);
    }

    /// Tells each neighbour that the shark will have in range on its way through this sector.
    #[helper(sends(Sighting))]
    fn announce(
        &self,
        cx: &mut Context<Self>,
        number: u32,
        motion: Motion,
        entry: (f64, [i32; 2]),
    ) {
        let (Sharks { sectors, range, .. }, place) = (cx.model(), cx.position());
        let (enters, came_by) = entry;
        let exit = sectors.exit(place, &motion).map(|exit| (exit.time.max(enters), exit.step));
        let leaves = exit.map_or(f64::INFINITY, |(time, _)| time);
        for neighbor in cx.neighbors() {
            let [x, y, _] = neighbor.direction();
            // The sector that it came from still has its copy.
            if [-x, -y] == came_by {
                continue;
            }
            let entry = exit.filter(|(_, step)| *step == [x, y]);
            let span = sectors.near(place, [x, y], &motion, *range);
            let sighted = span.filter(|span| *span.start() <= leaves && *span.end() >= enters);
            // Rounding may hide a sector that the shark only grazes, but it must be passed on.
            let time = sighted.map(|span| span.start().max(enters)).or(entry.map(|_| leaves));
            if let Some(time) = time.filter(|time| time.is_finite()) {
                let motion = motion.shifted(-sectors.image(place, [x, y]));
                cx.send_at(neighbor, time, Sighting { number, motion, entry });
            }
        }
    }

    /// Fish that are still alive.
    #[observe(sum)]
    fn alive(&self) -> usize {
        self.fish.len()
    }

    /// Every sector in a shark's range has a copy of it, and the one that it is in lists it.
    #[snapshot]
    fn creatures(&self, cx: &View<Self>, frame: &mut Frame) {
        let (sectors, now) = (&cx.model().sectors, cx.now());
        let [low, high] = sectors.corners(cx.position());
        let is_inside =
            |at: Vector| (low.x..high.x).contains(&at.x) && (low.y..high.y).contains(&at.y);
        sectors.bound(frame);
        for shark in self.sharks.iter().filter(|it| it.gone >= now && is_inside(it.motion.at(now)))
        {
            shark.motion.snapshot(now, frame).with("number", shark.number).with("shark", true);
        }
        for fish in &self.fish {
            fish.motion.snapshot(now, frame).with("number", fish.number).with("shark", false);
        }
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let (Sharks { sectors, ocean, range, .. }, now) = (cx.model(), cx.now());
        let (dot, place) = (ocean / 500.0, |motion: Motion| sectors.wrap(motion.at(now)).into());
        canvas.frame([0.0, 0.0], [*ocean, *ocean]);
        for shark in self.sharks.iter().filter(|shark| shark.gone >= now) {
            canvas.disc(place(shark.motion), range.max(dot), Color::ORANGE);
        }
        self.fish.iter().for_each(|fish| canvas.disc(place(fish.motion), dot, Color::BLUE));
    }
}
