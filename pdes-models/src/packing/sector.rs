//! A sector moves its disks by lazy scheduling, and watches for the jam.

use super::Packing;
use super::disk::{Disk, rebound};
use pdes_runtime::motion::{Agenda, Roster, Vector};
use pdes_runtime::prelude::*;
use pdes_runtime::smallvec::SmallVec;

/// A sector measures the time between collisions over this many of them.
const BATCH: u64 = 256;
/// A gap under this many times the resolution is a contact.
const CONTACT: f64 = 1000.0;

#[derive(Clone, Copy, Data)]
enum Next {
    Leave { step: [i32; 2] },
    Wall(u8),
    Hit { name: u32, changes: u32, edge: Option<u8> },
}

/// It spreads at zero delay, so every sector stops at the same instant.
#[derive(Clone, Data)]
struct Jam;

/// A small square of the container.
#[derive(Entity)]
#[entity(model = Packing, setup = model.scatter(rng))]
pub struct Sector {
    /// The disks whose centres are inside.
    #[shared]
    #[init(setup[id.index()].iter().copied().collect())]
    pub disks: Roster<Disk, 12>,
    agenda: Agenda<Next>,
    /// Collisions so far, with disks and with walls.
    #[observe(sum)]
    collisions: u64,
    batch_began: f64,
    jammed_at: Option<f64>,
}

#[handlers]
impl Sector {
    #[start(calls(plan))]
    fn start(&mut self, cx: &mut Context<Self>) {
        for index in 0..self.disks.len() {
            self.plan(cx, index, None);
        }
        cx.set_timer_at(Self::ACT, self.agenda.alarm(0.0));
    }

    #[timer(writes(self), calls(plan, hit, count), sends(Disk))]
    fn act(&mut self, cx: &mut Context<Self>) {
        let (model, now) = (cx.model(), cx.now());
        let (name, next) = self.agenda.pop().expect("the timer is set for an event");
        let index = self.disks.iter().position(|disk| disk.name == name).expect("it is here");
        match next {
            Next::Leave { step } => {
                let mut disk = self.disks.swap_remove(index);
                disk.kick(now, Vector::ZERO);
                disk.motion.position -= model.sectors.image(cx.position(), step);
                cx.send(cx.toward(step).expect("an exit leads to a sector"), 0.0, disk);
            }
            Next::Wall(wall) => {
                let outward = model.container.walls[usize::from(wall)].outward;
                let disk = &mut self.disks[index];
                let closing = disk.motion.velocity.dot(outward) + disk.size * model.growth / 2.0;
                disk.kick(now, outward * -rebound(closing, 1.0, cx.rng()));
                self.count(cx);
                self.plan(cx, index, None);
            }
            Next::Hit { name, changes, edge } => {
                let told = self.hit(cx, index, (name, changes), edge);
                self.plan(cx, index, told);
            }
        }
        cx.set_timer_at(Self::ACT, self.agenda.alarm(now));
    }

    /// A disk has come in, or a neighbour's disk has hit one of these.
    #[message(writes(self), calls(plan))]
    fn update(&mut self, cx: &mut Context<Self>, disk: Disk) {
        self.disks.retain(|old| old.name != disk.name);
        self.disks.push(disk);
        self.plan(cx, self.disks.len() - 1, None);
        if self.jammed_at.is_none() {
            cx.set_timer_at(Self::ACT, self.agenda.alarm(cx.now()));
        }
    }

    #[message(writes(jammed_at), sends(Jam))]
    fn jam(&mut self, cx: &mut Context<Self>, jam: Jam) {
        if self.jammed_at.is_none() {
            self.jammed_at = Some(cx.now());
            cx.cancel_timer(Self::ACT);
            cx.broadcast(0.0, jam);
        }
    }

    /// Collides with a partner that has not changed. Returns its name if it is sent the news.
    #[helper(writes(self), reads(neighbors.disks), calls(plan, count), sends(Disk))]
    fn hit(
        &mut self,
        cx: &mut Context<Self>,
        index: usize,
        partner: (u32, u32),
        edge: Option<u8>,
    ) -> Option<u32> {
        let (model, now) = (cx.model(), cx.now());
        let across = edge.map(|edge| cx.neighbor(edge.into()));
        let others = across.map_or(&self.disks, |sector| sector.disks);
        let place = others.iter().position(|other| (other.name, other.changes) == partner)?;
        let (mut other, disk) = (others[place], &mut self.disks[index]);
        let step = across.map_or([0; 3], |sector| sector.direction());
        let apart = other.motion.shifted(model.sectors.image(cx.position(), step));
        let apart = apart.relative_to(&disk.motion).advanced(now);
        let normal = apart.position / apart.position.length();
        let closing = model.growth * (disk.size + other.size) / 2.0 - apart.velocity.dot(normal);
        let impulse = normal * rebound(closing, 0.5, cx.rng());
        disk.kick(now, -impulse);
        other.kick(now, impulse);
        self.count(cx);
        if let Some(sector) = across {
            cx.send(sector, 0.0, other);
            return Some(other.name);
        }
        self.disks[place] = other;
        self.plan(cx, place, None);
        None
    }

    /// Counts a collision. They come ever faster near the jam, and would never let time pass it.
    #[helper(writes(collisions, batch_began), schedules(Jam))]
    fn count(&mut self, cx: &mut Context<Self>) {
        self.collisions += 1;
        if self.collisions.is_multiple_of(BATCH) {
            let flights = 2.0 * BATCH as f64 / self.disks.len() as f64;
            if cx.now() - self.batch_began < flights * cx.model().resolution {
                cx.schedule(0.0, Jam);
            }
            self.batch_began = cx.now();
        }
    }

    /// Finds a disk's next event. The disk that was `told` of a collision looks for itself.
    #[helper(writes(agenda), reads(neighbors.disks))]
    fn plan(&mut self, cx: &mut Context<Self>, index: usize, told: Option<u32>) {
        let (model, place, disk) = (cx.model(), cx.position(), self.disks[index]);
        let (mut first, mut next) = (f64::INFINITY, None);
        if let Some(exit) = model.sectors.exit(place, &disk.motion) {
            (first, next) = (exit.time, Some(Next::Leave { step: exit.step }));
        }
        for (number, wall) in (0..).zip(&model.container.walls) {
            if let Some(time) = disk.meets_wall(wall, model).filter(|&time| time < first) {
                (first, next) = (time, Some(Next::Wall(number)));
            }
        }
        let mut look = |others: &[Disk], image: Vector, edge: Option<u8>| {
            for other @ &Disk { name, changes, .. } in others {
                if let Some(time) = disk.meets(other, image, model).filter(|&time| time < first)
                    && name != disk.name
                    && Some(name) != told
                {
                    (first, next) = (time, Some(Next::Hit { name, changes, edge }));
                }
            }
            first
        };
        let until = look(&self.disks, Vector::ZERO, None);
        let reach = model.diameter(until) * (disk.size + model.impurity.unwrap_or(1.0)) / 2.0;
        for (edge, image) in model.sectors.within_reach(place, &disk.motion, cx.now()..until, reach)
        {
            let sector = cx.neighbor(edge);
            let others = if sector.id() == cx.id() { &self.disks } else { sector.disks };
            look(others, image, Some(edge as u8));
        }
        self.agenda.forget(disk.name);
        if let Some(next) = next {
            self.agenda.add(first, disk.name, next);
        }
    }

    /// The time at which the disks are seen: now, or when they jammed.
    #[helper(reads(now))]
    fn moment(&self, cx: &View<Self>) -> f64 {
        self.jammed_at.unwrap_or(cx.now())
    }

    /// The points at which a disk touches others and the walls.
    #[helper(reads(neighbors.disks), calls(moment))]
    fn touches(&self, cx: &View<Self>, disk: &Disk) -> SmallVec<[Vector; 6]> {
        let (model, time) = (cx.model(), self.moment(cx));
        let (center, radius) = (disk.motion.at(time), model.diameter(time) / 2.0);
        let reach = disk.size * radius + CONTACT * model.resolution;
        let image = |step| model.sectors.image(cx.position(), step);
        let around = cx.neighbors().map(|sector| (sector.disks, image(sector.direction())));
        let mut ways = SmallVec::<[Vector; 6]>::new();
        for (others, image) in around.chain([(&self.disks, Vector::ZERO)]) {
            for other in others.iter().filter(|other| other.name != disk.name) {
                let line = other.motion.at(time) + image - center;
                if line.length() < reach + other.size * radius {
                    ways.push(line / line.length());
                }
            }
        }
        let walls = model.container.walls.iter();
        let near = walls.filter(|wall| wall.offset - center.dot(wall.outward) < reach);
        ways.extend(near.map(|wall| wall.outward));
        ways.into_iter().map(|way| center + way * (disk.size * radius)).collect()
    }

    /// Disks with under three contacts, which is too few to hold them.
    #[observe(sum, calls(touches))]
    fn rattlers(&self, cx: &View<Self>) -> usize {
        self.disks.iter().filter(|disk| self.touches(cx, disk).len() < 3).count()
    }

    /// The diameter of an ordinary disk. In a perfect crystal it is 1.
    #[observe(max, calls(moment))]
    fn diameter(&self, cx: &View<Self>) -> f64 {
        cx.model().diameter(self.moment(cx))
    }

    /// 1 once the disks have jammed.
    #[observe(min)]
    fn jammed(&self) -> bool {
        self.jammed_at.is_some()
    }

    /// The disks' area, as a number of ordinary disks.
    #[observe(sum, hidden)]
    fn bulk(&self) -> f64 {
        self.disks.iter().map(|disk| disk.size * disk.size).sum()
    }

    #[snapshot(calls(moment))]
    fn disks(&self, cx: &View<Self>, frame: &mut Frame) {
        let (model, time) = (cx.model(), self.moment(cx));
        model.sectors.bound(frame);
        for disk in &self.disks {
            let radius = disk.size * model.diameter(time) / 2.0;
            disk.motion.snapshot(time, frame).with("name", disk.name).with("radius", radius);
        }
    }

    #[draw(calls(touches, moment))]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let (model, time) = (cx.model(), self.moment(cx));
        canvas.frame([0.0; 2], model.sectors.size().into());
        for disk in &self.disks {
            let (center, touches) = (disk.motion.at(time), self.touches(cx, disk));
            let site = model.container.sites.get(disk.name as usize);
            let shade = if touches.len() < 3 { 0.08 } else { touches.len() as f64 / 8.0 };
            let color =
                if disk.size > 1.0 { Color::RED } else { Color::WHITE.mix(Color::BLUE, shade) };
            canvas.disc(center.into(), disk.size * model.diameter(time) / 2.0, color);
            if let Some(&site) = site.filter(|_| model.magnify > 0.0) {
                let tip = site + (center - site) * model.magnify;
                canvas.line(site.into(), tip.into(), Color::BLACK);
            } else {
                for point in touches {
                    canvas.line(center.into(), point.into(), Color::BLACK);
                }
            }
        }
    }
}
