//! One bounded clock that reads neighbours: sweeps, with vectors on a wide lattice.

use super::common::*;

const FLIP: Cause =
    Cause::Clock { own: Spin, neighbors: Some(Spin), bounded: true, per_edge: false };

const CAST: Cast = Cast {
    wide: true,
    ..Cast::new(&[("Site", &[Role::new("flip", FLIP).looks(Load).writes(&[Spin, Load]).mute()])])
};

scripted!(Spins, CAST, topology, Site);

#[handlers]
impl Site {
    #[rate(of = flip, bound = model.case.bound, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().case.rate(self.spin, cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin)).sum())
    }

    #[poisson(reads(neighbors.load), writes(self))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        let seen = cx.neighbors().map(|n| glimpse(n.index(), 0, n.load)).sum();
        let (body, _) = decide!(cx, self.body(), 0, 0, seen);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
    }

    #[observe(sum, reads(neighbors.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin)).sum::<u64>() % 1000
    }
}
