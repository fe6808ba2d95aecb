//! Billiards in one dimension, driven by events or by time.

mod start;

use pdes_runtime::motion::{Motion, Vector};
use pdes_runtime::prelude::*;
use std::path::PathBuf;

/// Equal elastic balls in a gutter with a wall at each end.
#[derive(Model)]
#[model(entities(Ball), topology = Topology::grid([self.count()]), check = self.check_room())]
#[model(speculation_safe)]
pub struct Gutter {
    /// How many balls start at random, with velocities from the standard normal distribution.
    #[param(default = 100, range = 1..)]
    balls: u32,
    /// A CSV file of centres `x` and velocities `v`, which replaces the random start.
    #[param]
    start: Option<PathBuf>,
    /// The gutter runs from 0 to here.
    #[param(default = 200.0, above = 0.0, range = ..=1e12)]
    length: f64,
    /// The diameter of a ball.
    #[param(default = 1.0, range = 0.0..)]
    diameter: f64,
    /// The step of the time-driven form; 0 is event-driven.
    #[param(default = 0.0, range = 0.0..)]
    stepping: f64,
    #[table(self.start.as_deref().map(|file| start::read(file, self.length, self.diameter)).transpose()?)]
    listed: Option<Vec<Motion>>,
    /// Collisions of ball with ball.
    #[output]
    collisions: Tally,
    /// Collisions of a ball with a wall.
    #[output]
    bounces: Tally,
}

/// A ball. They are numbered from left to right, and each looks after its collision with the next.
#[derive(Entity)]
#[entity(model = Gutter, setup = model.line_up(rng))]
pub struct Ball {
    /// Its line since it last collided.
    #[shared]
    #[init(setup[id.index()])]
    pub motion: Motion,
    /// The steps taken in the time-driven form.
    steps: u64,
}

/// What a ball is about to hit.
enum Obstacle {
    Wall,
    NextBall,
}

#[handlers]
impl Ball {
    #[start(calls(predict))]
    fn start(&self, cx: &mut Context<Self>) {
        if cx.model().stepping > 0.0 {
            cx.set_timer(Self::STEP, cx.model().stepping);
        }
        self.predict(cx);
    }

    #[change(watches(motion, neighbors.motion), calls(predict))]
    fn deflected(&self, cx: &mut Context<Self>) {
        self.predict(cx);
    }

    /// The event-driven form jumps to the moment of contact.
    #[helper(calls(next_contact))]
    fn predict(&self, cx: &mut Context<Self>) {
        if cx.model().stepping == 0.0 {
            let time = self.next_contact(cx).map_or(f64::INFINITY, |(time, _)| time);
            cx.set_timer_at(Self::TOUCH, time.max(cx.now()));
        }
    }

    #[timer(calls(collide))]
    fn touch(&mut self, cx: &mut Context<Self>) {
        self.collide(cx);
    }

    /// The time-driven form looks for an overlap after every step, and gives a ball at most one
    /// collision in each.
    #[timer(writes(steps), calls(collide))]
    fn step(&mut self, cx: &mut Context<Self>) {
        self.steps += 1;
        cx.set_timer_at(Self::STEP, (self.steps + 1) as f64 * cx.model().stepping);
        if self.motion.time < cx.now() {
            self.collide(cx);
        }
    }

    /// Rebounds from whatever the ball has reached by now.
    #[helper(writes(motion, neighbors.motion), calls(next_contact))]
    fn collide(&mut self, cx: &mut Context<Self>) {
        let now = cx.now();
        let Some((_, obstacle)) = self.next_contact(cx).filter(|(time, _)| *time <= now) else {
            return;
        };
        self.motion = self.motion.advanced(now);
        if let (Obstacle::NextBall, Some(next)) = (obstacle, cx.toward([1])) {
            let mut other = next.motion.advanced(now);
            std::mem::swap(&mut self.motion.velocity, &mut other.velocity);
            *cx.joint(next).motion = other;
            cx.count(cx.model().collisions);
        } else {
            self.motion.velocity.x = -self.motion.velocity.x;
            cx.count(cx.model().bounces);
        }
    }

    #[helper(reads(neighbors.motion))]
    fn next_contact(&self, cx: &View<Self>) -> Option<(f64, Obstacle)> {
        let Gutter { length, diameter, .. } = *cx.model();
        let meets = |motion: Motion, outward: f64, offset: f64, reach: f64| {
            motion.wall_contact(Vector::new(outward, 0.0), offset, reach, 0.0)
        };
        let wall = |outward, offset| {
            meets(self.motion, outward, offset, diameter / 2.0).map(|time| (time, Obstacle::Wall))
        };
        let left = if cx.id().0 == 0 { wall(-1.0, 0.0) } else { None };
        let right = match cx.toward([1]) {
            // Seen from the next ball, its centre is a wall at the origin.
            Some(next) => meets(self.motion.relative_to(&next.motion), 1.0, 0.0, diameter)
                .map(|time| (time, Obstacle::NextBall)),
            None => wall(1.0, length),
        };
        left.into_iter().chain(right).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The kinetic energy of a ball of unit mass.
    #[observe(mean)]
    fn kinetic_energy(&self) -> f64 {
        self.motion.velocity.squared() / 2.0
    }

    /// The centre of mass.
    #[observe(mean)]
    fn centre(&self, cx: &View<Self>) -> f64 {
        self.motion.at(cx.now()).x
    }

    #[snapshot]
    fn ball(&self, cx: &View<Self>, frame: &mut Frame) {
        self.motion.snapshot(cx.now(), frame).with("radius", cx.model().diameter / 2.0);
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let Gutter { length, diameter, .. } = *cx.model();
        let margin = diameter.max(length / 50.0);
        canvas.frame([0.0, -margin], [length, margin]);
        let color = if self.motion.velocity.x < 0.0 { Color::BLUE } else { Color::ORANGE };
        canvas.disc(self.motion.at(cx.now()).into(), diameter / 2.0, color);
    }
}
