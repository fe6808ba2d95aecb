//! Aircraft fly straight across a periodic sky, and their near misses are counted.

// ANCHOR: model
use pdes_runtime::motion::{Agenda, Motion, Sectors, Vector};
use pdes_runtime::prelude::*;

/// Aircraft that fly straight at unit speed.
#[derive(Model)]
#[model(entities(Sector), topology = self.sectors.topology(), speculation_safe)]
struct Sky {
    /// How many aircraft there are.
    #[param(default = 1000, range = 0..=1_000_000)]
    aircraft: u32,
    /// The side of the sky. Two aircraft that come within 1 of each other have a near miss.
    #[param(default = 200.0, range = 30.0..=10_000.0)]
    side: f64,
    #[table(Sectors::periodic([self.side; 2], 10.0))]
    sectors: Sectors,
    /// Near misses so far.
    #[output]
    misses: Tally,
}

#[derive(Clone, Copy, Data)]
struct Aircraft {
    name: u32,
    motion: Motion,
}

impl Sky {
    fn scatter(&self, rng: &mut Random) -> Vec<Vec<Aircraft>> {
        let fleet = (0..self.aircraft).map(|name| {
            let position = Vector::new(rng.uniform(), rng.uniform()) * self.side;
            let velocity = Vector::at_angle(rng.uniform() * std::f64::consts::TAU);
            Aircraft { name, motion: Motion::new(position, velocity, 0.0) }
        });
        self.sectors.distribute(fleet, |aircraft| aircraft.motion.position)
    }
}
// ANCHOR_END: model

// ANCHOR: sector
#[derive(Clone, Copy, Data)]
enum Next {
    Miss,
    Leave([i32; 2]),
}

#[derive(Entity)]
#[entity(model = Sky, setup = model.scatter(rng))]
struct Sector {
    #[shared]
    #[init(setup[id.index()].clone())]
    inside: Vec<Aircraft>,
    agenda: Agenda<Next>,
}
// ANCHOR_END: sector

#[handlers]
impl Sector {
    // ANCHOR: predict
    #[helper(writes(agenda), reads(neighbors.inside))]
    fn predict(&mut self, cx: &mut Context<Self>, Aircraft { name, motion }: Aircraft) {
        let (sectors, here) = (&cx.model().sectors, cx.position());
        let exit = sectors.exit(here, &motion).expect("it flies");
        self.agenda.add(exit.time, name, Next::Leave(exit.step));

        let around = cx.neighbors().map(|n| (n.inside, n.position(), n.direction()));
        for (others, there, step) in around.chain([(&self.inside, here, [0; 3])]) {
            // At the start all look at once, so one of each pair must look away.
            for other in others.iter().filter(|other| cx.now() > 0.0 || other.name < name) {
                let seen = other.motion.shifted(sectors.image(here, step));
                let leaves = sectors.exit(there, &other.motion).expect("it flies").time;
                if let Some(time) = motion.contact(&seen, 1.0)
                    && cx.now() < time
                    && time < exit.time.min(leaves)
                {
                    self.agenda.add(time, name, Next::Miss);
                }
            }
        }
    }
    // ANCHOR_END: predict

    // ANCHOR: events
    #[start(calls(predict))]
    fn start(&mut self, cx: &mut Context<Self>) {
        for aircraft in self.inside.clone() {
            self.predict(cx, aircraft);
        }
        cx.set_timer_at(Self::DUE, self.agenda.alarm(cx.now()));
    }

    #[timer(writes(inside, agenda), sends(Aircraft))]
    fn due(&mut self, cx: &mut Context<Self>) {
        match self.agenda.pop().expect("the timer is set for an event") {
            (_, Next::Miss) => cx.count(cx.model().misses),
            (name, Next::Leave(step)) => {
                let image = cx.model().sectors.image(cx.position(), step);
                for mut aircraft in self.inside.extract_if(.., |aircraft| aircraft.name == name) {
                    aircraft.motion = aircraft.motion.advanced(cx.now()).shifted(-image);
                    cx.send(cx.toward(step).expect("the sky has no edge"), 0.0, aircraft);
                }
            }
        }
        cx.set_timer_at(Self::DUE, self.agenda.alarm(cx.now()));
    }

    #[message(writes(inside), calls(predict))]
    fn enter(&mut self, cx: &mut Context<Self>, aircraft: Aircraft) {
        self.predict(cx, aircraft);
        self.inside.push(aircraft);
        cx.set_timer_at(Self::DUE, self.agenda.alarm(cx.now()));
    }
    // ANCHOR_END: events

    // ANCHOR: snapshot
    #[snapshot]
    fn aircraft(&self, cx: &View<Self>, frame: &mut Frame) {
        cx.model().sectors.bound(frame);
        for Aircraft { name, motion } in &self.inside {
            motion.snapshot(cx.now(), frame).with("name", name);
        }
    }
    // ANCHOR_END: snapshot

    // ANCHOR: draw
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        for aircraft in &self.inside {
            canvas.disc(aircraft.motion.at(cx.now()).into(), 0.5, Color::BLUE);
        }
    }
    // ANCHOR_END: draw
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Sky>()
}
