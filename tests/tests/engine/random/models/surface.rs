//! Rates that see beyond the neighbours or vary in time, and reaction patterns.

use super::common::*;
use pdes_runtime::__private::{Held, Species};

const HOP: Cause = Cause::Clock { own: Load, neighbors: Some(Load), bounded: true, per_edge: true };

const CAST: Cast = Cast {
    lateral: true,
    ..Cast::new(&[(
        "Site",
        &[
            Role::new("hop", HOP).writes(&[Load]).joins().mute(),
            Role::new("warm", Cause::Varying).writes(&[Spin]).mute(),
            Role::new("spin_reactions", Cause::Reactions),
        ],
    )])
};

#[derive(Model)]
#[model(entities(Site), topology = self.case.network.topology(), records(Note))]
pub struct Surface {
    #[param(default = 0)]
    number: u64,
    #[table(Case::new(self.number, CAST))]
    case: Case,
    #[output]
    total: Tally,
    #[output]
    level: Gauge,
    #[output(width = 1.0)]
    values: Bins,
}

/// A spin, whose species is its remainder by 3.
#[derive(Clone, Copy, PartialEq, Data)]
struct Third(u16);

const A: Third = Third(0);
const B: Third = Third(1);
const C: Third = Third(2);

impl Species for Third {
    const COUNT: usize = 3;

    fn number(&self) -> Held {
        (self.0 % 3) as Held
    }

    fn numbered(number: Held) -> Self {
        Self(number.into())
    }
}

#[derive(Entity)]
#[entity(model = Surface, init = Self::born(model.case.newborn(rng)))]
pub struct Site {
    #[shared]
    spin: Third,
    #[shared]
    load: u16,
    mind: Mind,
}

impl Scripted for Surface {
    const CAST: Cast = CAST;

    fn get(simulation: &Simulation<Self>, entity: u32) -> Body {
        simulation.entity(entity).map(Site::body).unwrap()
    }

    fn put(simulation: &mut Simulation<Self>, entity: u32, body: Body) -> Result<()> {
        simulation.edit(entity, |own| *own = Site::born(body))
    }
}

#[handlers]
impl Site {
    fn born(Body { spin, load, mind }: Body) -> Self {
        Self { spin: Third(spin), load, mind }
    }

    fn body(&self) -> Body {
        Body { spin: self.spin.0, load: self.load, mind: self.mind }
    }

    #[rate(of = hop, bound = model.case.bound, per_edge, lateral, reads(neighbors.load))]
    fn hop_rate(&self, cx: &View<Self>) -> f64 {
        let here: u64 = cx.neighbors().map(|n| glimpse(n.index(), 0, n.load)).sum();
        let there: u64 = cx.around(cx.partner()).map(|n| glimpse(n.id().index(), 1, n.load)).sum();
        cx.model().case.rate(self.load, here + there)
    }

    #[poisson(writes(mind, load, neighbors.load))]
    fn hop(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 0, cx.partner().index() as u64, 0);
        (self.mind, self.load) = (body.mind, body.load);
        for deed in deeds {
            if let Deed::Join { edge, load } = deed {
                *cx.joint(cx.neighbor(edge)).load = load;
            }
        }
    }

    #[rate(of = warm, monotone, stretch = Case::STRETCH, reads(now, neighbors.load))]
    fn warm_rate(&self, cx: &View<Self>) -> f64 {
        let seen = cx.neighbors().map(|n| glimpse(n.index(), 0, n.load)).sum();
        cx.model().case.rate_at(self.spin.0, seen, cx.now())
    }

    #[poisson(writes(mind, spin))]
    fn warm(&mut self, cx: &mut Context<Self>) {
        let (body, _) = decide!(cx, self.body(), 1, 0, 0);
        (self.mind, self.spin) = (body.mind, Third(body.spin));
    }

    #[reaction(spin: A -> B, rate = model.case.pace())]
    fn turn() {}

    #[reaction(spin: C + B -> A + A, rate = 2.0 * model.case.pace())]
    fn burn() {}

    #[reaction(spin: x + y -> y + x, when = x != y, rate = model.case.pace())]
    fn exchange() {}

    #[reaction(spin: A + B + C -> C + C + A, rate = model.case.pace())]
    fn rotate() {}

    #[reaction(spin: C + A -> B + C, rate = model.case.pace() * around[1].count(C) as f64)]
    fn join() {}

    #[observe(sum, reads(neighbors.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin.0)).sum::<u64>() % 1000
    }
}
