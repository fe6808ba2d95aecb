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

scripted!(Mixture, CAST, weighted of u8, Atom, Ion);

/// The sum of the glimpses of one field, over neighbours of both kinds.
macro_rules! see {
    ($cx:ident, $field:ident) => {{
        let first = $cx.neighbors_of::<Atom>().map(|n| glimpse(n.index(), *n.edge(), n.$field));
        let second = $cx.neighbors_of::<Ion>().map(|n| glimpse(n.index(), *n.edge(), n.$field));
        first.chain(second).sum::<u64>()
    }};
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
