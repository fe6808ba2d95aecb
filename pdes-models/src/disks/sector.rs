//! A sector predicts and carries out the events of the disks inside it.
//!
//! A disk looks around whenever it changes course or sector. So of any two that are about to
//! collide, the one that changed later has an event no later than that collision.

use super::{Disks, Scheduling};
use pdes_runtime::motion::{Agenda, Motion, Roster, Vector};
use pdes_runtime::prelude::*;
use std::hint::select_unpredictable;

/// A disk. As a message, it is news to the sector that holds it from now on.
#[derive(Clone, Copy, Data)]
pub struct Disk {
    /// Its path since it last changed course or sector.
    pub motion: Motion,
    stamp: Stamp,
}

/// One straight stretch of one disk's path. A prediction holds while its partner's stamp does.
#[derive(Clone, Copy, PartialEq, Data)]
struct Stamp {
    name: u32,
    changes: u32,
}

impl Disk {
    pub(super) fn new(name: u32, motion: Motion) -> Self {
        Self { motion, stamp: Stamp { name, changes: 0 } }
    }

    fn kicked(&self, now: f64, impulse: Vector) -> Self {
        let motion = Motion::new(self.motion.at(now), self.motion.velocity + impulse, now);
        Self { motion, stamp: Stamp { changes: self.stamp.changes.wrapping_add(1), ..self.stamp } }
    }
}

#[derive(Clone, Copy, Data)]
enum Next {
    Leave {
        step: [i8; 2],
    },
    /// The partner is along this edge, or else in the same sector.
    Hit {
        partner: Stamp,
        edge: Option<u8>,
    },
}

/// A small square of the plane.
#[derive(Entity)]
#[entity(model = Disks, setup = model.scatter(rng))]
pub struct Sector {
    /// The disks whose centres are inside.
    #[shared]
    #[init(setup[id.index()].iter().copied().collect())]
    pub disks: Roster<Disk, 7>,
    agenda: Agenda<Next>,
    /// Collisions so far.
    #[observe(sum)]
    collisions: u64,
    /// The momentum that collisions have passed from disk to disk.
    #[observe(sum)]
    impulse: f64,
}

#[handlers]
impl Sector {
    #[start(calls(predict))]
    fn start(&mut self, cx: &mut Context<Self>) {
        for index in 0..self.disks.len() {
            let disk = self.disks[index];
            self.predict(cx, &disk, disk.stamp);
        }
        cx.set_timer_at(Self::ACT, self.agenda.alarm(cx.now()));
    }

    // ANCHOR: act
    #[timer(writes(self), calls(collide, predict), sends(Disk))]
    fn act(&mut self, cx: &mut Context<Self>) {
        let (name, next) = self.agenda.pop().expect("the timer is set for an event");
        let index = self.index_of(name).expect("a disk's events leave with it");
        match next {
            Next::Leave { step } => {
                let step = step.map(i32::from);
                let mut disk = self.disks.swap_remove(index).kicked(cx.now(), Vector::ZERO);
                disk.motion.position -= cx.model().sectors.image(cx.position(), step);
                self.agenda.forget(name);
                cx.send(cx.toward(step).expect("a torus has no edge"), 0.0, disk);
            }
            Next::Hit { partner, edge } => {
                let hit = self.collide(cx, index, partner, edge);
                if hit || cx.model().scheduling == Scheduling::Lazy {
                    let disk = self.disks[index];
                    self.predict(cx, &disk, partner);
                }
            }
        }
        cx.set_timer_at(Self::ACT, self.agenda.alarm(cx.now()));
    }

    /// A disk has come in, or a neighbour's disk has hit one of these.
    #[message(writes(self), calls(predict))]
    fn update(&mut self, cx: &mut Context<Self>, disk: Disk) {
        match self.index_of(disk.stamp.name) {
            Some(index) => self.disks[index] = disk,
            None => self.disks.push(disk),
        }
        self.predict(cx, &disk, disk.stamp);
        cx.set_timer_at(Self::ACT, self.agenda.alarm(cx.now()));
    }
    // ANCHOR_END: act

    /// Carries out a collision, unless the partner has changed since it was predicted.
    #[helper(writes(self), reads(neighbors.disks), calls(predict), sends(Disk))]
    fn collide(
        &mut self,
        cx: &mut Context<Self>,
        index: usize,
        partner: Stamp,
        edge: Option<u8>,
    ) -> bool {
        let (now, neighbor) = (cx.now(), edge.map(|edge| cx.neighbor(edge.into())));
        let others = neighbor.map_or(&self.disks, |neighbor| neighbor.disks);
        let Some(place) = others.iter().position(|other| other.stamp == partner) else {
            return false;
        };
        let (disk, other) = (self.disks[index], others[place]);
        let step = neighbor.map_or([0; 3], |neighbor| neighbor.direction());
        let image = cx.model().sectors.image(cx.position(), step);
        let line = other.motion.at(now) + image - disk.motion.at(now);
        // Equal masses swap their velocities along the line of centres.
        let impulse = (disk.motion.velocity - other.motion.velocity).dot(line) / line.squared();
        self.disks[index] = disk.kicked(now, line * -impulse);
        self.collisions += 1;
        self.impulse += impulse;
        let other = other.kicked(now, line * impulse);
        if let Some(neighbor) = neighbor {
            cx.send(neighbor, 0.0, other);
        } else {
            self.disks[place] = other;
            self.predict(cx, &other, other.stamp);
        }
        true
    }

    /// Replaces a disk's events. Its sector may not have heard yet that `outdated` has changed.
    #[helper(writes(agenda), reads(neighbors.disks))]
    fn predict(&mut self, cx: &mut Context<Self>, disk: &Disk, outdated: Stamp) {
        let (Disks { sectors, scheduling, .. }, place) = (cx.model(), cx.position());
        let name = disk.stamp.name;
        self.agenda.forget(name);
        let exit = sectors.exit(place, &disk.motion);
        // Nothing after the horizon needs predicting, since the disk will look again by then.
        let mut horizon = exit.map_or(f64::INFINITY, |exit| exit.time);
        let mut last = exit.map(|exit| Next::Leave { step: exit.step.map(|step| step as i8) });
        let mut look = |others: &[Disk], motion: Motion, edge: Option<u8>| {
            let hits = others.iter().map(|other| {
                let time = motion.contact(&other.motion, 1.0).unwrap_or(f64::INFINITY);
                (select_unpredictable(other.stamp == outdated, f64::INFINITY, time), other.stamp)
            });
            if *scheduling == Scheduling::Lazy {
                let (time, partner) = hits.fold((horizon, outdated), earlier);
                last =
                    select_unpredictable(time < horizon, Some(Next::Hit { partner, edge }), last);
                horizon = time;
            } else {
                for (time, partner) in hits.filter(|&(time, _)| time < horizon) {
                    self.agenda.add(time, name, Next::Hit { partner, edge });
                }
            }
            horizon
        };
        let until = look(&self.disks, disk.motion, None);
        for (edge, image) in sectors.within_reach(place, &disk.motion, cx.now()..until, 1.0) {
            let neighbor = cx.neighbor(edge);
            // In a tiny square, a sector is its own neighbour.
            let others = if neighbor.id() == cx.id() { &self.disks } else { neighbor.disks };
            look(others, disk.motion.shifted(-image), Some(edge as u8));
        }
        if let Some(last) = last {
            self.agenda.add(horizon, name, last);
        }
    }

    fn index_of(&self, name: u32) -> Option<usize> {
        self.disks.iter().position(|disk| disk.stamp.name == name)
    }

    /// The kinetic energy of a disk, which is kT.
    #[observe(mean)]
    fn kinetic_energy(&self) -> impl Iterator<Item = f64> {
        self.disks.iter().map(|disk| disk.motion.velocity.squared() / 2.0)
    }

    #[snapshot]
    fn disks(&self, cx: &View<Self>, frame: &mut Frame) {
        cx.model().sectors.bound(frame);
        for Disk { motion, stamp } in &self.disks {
            motion.snapshot(cx.now(), frame).with("name", stamp.name).with("radius", 0.5);
        }
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        canvas.frame([0.0; 2], cx.model().sectors.size().into());
        for Disk { motion, .. } in &self.disks {
            canvas.disc(
                motion.at(cx.now()).into(),
                0.5,
                Color::ramp(motion.velocity.length() / 3.0),
            );
        }
    }
}

/// Which of two hits comes first is as good as random, so a branch would often be guessed wrongly.
fn earlier(one: (f64, Stamp), other: (f64, Stamp)) -> (f64, Stamp) {
    select_unpredictable(other.0 < one.0, other, one)
}
