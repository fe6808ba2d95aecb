//! Ballistic deposition: balls fall straight down, and stick where they first touch.

mod ball;

use ball::Ball;
use pdes_runtime::motion::Roster;
use pdes_runtime::prelude::*;
use pdes_runtime::smallvec::SmallVec;
use std::f64::consts::{FRAC_PI_4, FRAC_PI_6};

/// Off-lattice ballistic deposition of sticking balls of diameter 1.
#[derive(Model)]
#[model(entities(Column), topology = self.floor(), records(Landing), speculation_safe)]
pub struct Deposition {
    /// 2 for disks that fall on a line, 3 for spheres that fall on a plane.
    #[param(default = 2, range = 2..=3)]
    dimensions: usize,
    /// The side of the periodic floor, in diameters.
    #[param(default = 256, range = 1..)]
    size: u32,
    /// The width and height of the part of the deposit that is kept to be drawn.
    #[param(default = 256, range = 0..=2048)]
    picture: u32,
    /// Balls deposited.
    #[output]
    particles: Tally,
    /// The heights of their centres.
    #[output(width = 1.0)]
    profile: Bins,
    /// The volume fraction between a quarter and three quarters of the mean height.
    #[output(value = self.bulk_density(sample))]
    density: Derived,
}

impl Deposition {
    fn floor(&self) -> Topology {
        Topology::torus(&[self.size; 2][..self.dimensions - 1]).with_diagonals()
    }

    fn bulk_density(&self, sample: &Sample) -> f64 {
        let (height, side) = (sample["height"], f64::from(self.size));
        let (ball, area) =
            if self.dimensions == 2 { (FRAC_PI_4, side) } else { (FRAC_PI_6, side * side) };
        sample.histogram("profile").filter(|_| height > 0.0).map_or(0.0, |profile| {
            ball * profile.count_between(0.25 * height, 0.75 * height) / (area * 0.5 * height)
        })
    }
}

/// Where a ball's centre came to rest.
#[derive(Record)]
struct Landing {
    x: f64,
    y: f64,
    z: f64,
}

/// The balls whose centres lie over one unit cell of the floor.
#[derive(Entity)]
#[entity(model = Deposition)]
struct Column {
    /// Those that a falling ball might still hit, oldest first.
    #[shared]
    exposed: Roster<Ball, 10>,
    /// Those in the picture, each with the time at which it landed.
    drawn: Vec<(Ball, f64)>,
}

#[handlers]
impl Column {
    #[poisson(rate = 1.0, reads(neighbors.exposed), writes(exposed, drawn))]
    fn fall(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        let mut around = SmallVec::<[Ball; 80]>::from_slice(&self.exposed);
        for neighbor in cx.neighbors() {
            around.extend(neighbor.exposed.iter().map(|ball| ball.shifted(neighbor.direction())));
        }
        let ball = Ball::dropped_on(&around, model.dimensions, cx.rng());
        around.push(ball);

        // The two newest are seldom buried yet, and testing them would cost more than keeping them.
        let mut older = 2..self.exposed.len();
        self.exposed
            .retain(|old| older.next().is_none() || !old.is_buried(&around, model.dimensions));
        self.exposed.push(ball);

        let [column, row, _] = cx.position();
        if row == 0 && column < model.picture && ball.z < f64::from(model.picture) {
            self.drawn.push((ball, cx.now()));
        }
        let (x, y) = (f64::from(column) + f64::from(ball.x), f64::from(row) + f64::from(ball.y));
        cx.record(Landing { x, y, z: ball.z });
        cx.count(model.particles);
        cx.add(model.profile, ball.z);
    }

    /// The top of the highest ball over a cell.
    #[observe(mean)]
    fn height(&self) -> f64 {
        self.exposed.iter().map(|ball| ball.z + 0.5).fold(0.0, f64::max)
    }

    /// Balls that are kept because they might still be hit.
    #[observe(sum)]
    fn surface(&self) -> usize {
        self.exposed.len()
    }

    /// The colour changes every ten units of time, so each band shows an earlier surface.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        for (ball, time) in &self.drawn {
            let center = [f64::from(cx.position()[0]) + f64::from(ball.x), ball.z];
            canvas.disc(center, 0.5, if time % 20.0 < 10.0 { Color::BLUE } else { Color::ORANGE });
        }
    }
}
