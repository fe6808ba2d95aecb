//! Several bounded clocks on two kinds, with edge data: sweeps without vectors.

use super::common::*;
use crate::random::roles::Field;

const fn clock(name: &'static str, own: Field, neighbors: Option<Field>) -> Role {
    Role::new(name, Cause::Clock { own, neighbors, bounded: true, per_edge: false }).mute()
}

const CAST: Cast = Cast {
    weighted: true,
    ..Cast::new(&[
        (
            "Atom",
            &[
                clock("flip", Spin, Some(Load)).writes(&[Spin]),
                clock("drift", Load, None).writes(&[Load]),
            ],
        ),
        ("Ion", &[clock("flip", Load, Some(Spin)).looks(Load).writes(&[Spin, Load])]),
    ])
};

scripted!(Mixture, CAST, Atom, Ion);

/// The sum of the glimpses of one field, over neighbours of both kinds.
macro_rules! see {
    ($cx:ident, $field:ident) => {{
        let first = $cx.neighbors_of::<Atom>().map(|n| glimpse(n.index(), *n.edge(), n.$field));
        let second = $cx.neighbors_of::<Ion>().map(|n| glimpse(n.index(), *n.edge(), n.$field));
        first.chain(second).sum::<u64>()
    }};
}

/// Two kinds of spin on a weighted graph.
#[derive(Model)]
#[model(entities(Atom if self.case.kinds[id.index()] == 0, Ion), topology = self.case.network.as_graph(|data| data), records(Note), edge = u8)]
pub struct Mixture {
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

#[derive(Entity)]
#[entity(model = Mixture, init = Self::born(model.case.newborn(rng)))]
pub struct Atom {
    #[shared]
    spin: u16,
    #[shared]
    load: u16,
    mind: Mind,
}

#[handlers]
impl Atom {
    #[rate(of = flip, bound = model.case.bound, reads(Atom.load, Ion.load))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().case.rate(self.spin, see!(cx, load))
    }

    #[poisson(writes(mind, spin))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        let (body, _) = decide!(cx, self.body(), 0, 0, 0);
        self.mind = body.mind;
        self.spin = body.spin;
    }

    #[poisson(rate = model.case.rate(self.load, 0), bound = model.case.bound, writes(mind, load))]
    fn drift(&mut self, cx: &mut Context<Self>) {
        let (body, _) = decide!(cx, self.body(), 1, 0, 0);
        self.mind = body.mind;
        self.load = body.load;
    }

    #[observe(sum, reads(Atom.spin, Ion.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        see!(cx, spin) % 1000
    }
}

#[derive(Entity)]
#[entity(model = Mixture, init = Self::born(model.case.newborn(rng)))]
pub struct Ion {
    #[shared]
    spin: u16,
    #[shared]
    load: u16,
    mind: Mind,
}

#[handlers]
impl Ion {
    #[rate(of = flip, bound = model.case.bound, reads(Atom.spin, Ion.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().case.rate(self.load, see!(cx, spin))
    }

    #[poisson(reads(Atom.load, Ion.load), writes(self))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        let seen = see!(cx, load);
        let (body, _) = decide!(cx, self.body(), 0, 0, seen);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
    }

    #[observe(sum, reads(Atom.spin, Ion.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        see!(cx, spin) % 1000
    }
}
