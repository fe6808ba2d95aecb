//! The exclusion process: a joint step, in which one event changes two sites.

use pdes_runtime::{ensure_memory, prelude::*};

/// Particles on a ring hop right at rate 1 into empty sites.
#[derive(Model)]
#[model(
    entities(Site),
    topology = Topology::ring(self.size),
    check = ensure_memory("parameter `size`", self.size.into()),
    sampling = rejection_free,
    speculation_safe
)]
pub struct Exclusion {
    /// Sites on the ring.
    #[param(default = 1000, range = 1..)]
    size: u32,
    /// Particles, which start on uniformly random sites.
    #[param(default = 300, range = 0..=self.size)]
    particles: u32,
    /// Hops so far.
    #[output]
    hops: Tally,
    /// Hops per bond per unit time.
    #[output(value = self.per_bond(sample["hops"], sample.time()))]
    current: Derived,
}

impl Exclusion {
    fn scatter(&self, rng: &mut Random) -> Vec<bool> {
        let mut sites: Vec<_> = (0..self.size).map(|site| site < self.particles).collect();
        sites.shuffle(rng);
        sites
    }

    fn per_bond(&self, hops: f64, time: f64) -> f64 {
        if time > 0.0 { hops / f64::from(self.size) / time } else { 0.0 }
    }
}

/// A site's edge to the next one.
const RIGHT: usize = 1;

#[derive(Entity)]
#[entity(model = Exclusion, setup = model.scatter(rng))]
struct Site {
    /// The fraction of the sites that hold a particle.
    #[shared]
    #[init(setup[id.index()])]
    #[observe(mean, name = "density")]
    full: bool,
}

#[handlers]
impl Site {
    #[rate(of = hop, bound = 1.0, classes, reads(neighbors.full))]
    fn hop_rate(&self, cx: &View<Self>) -> f64 {
        f64::from(self.full && !cx.neighbor(RIGHT).full)
    }

    #[poisson(writes(full, neighbors.full))]
    fn hop(&mut self, cx: &mut Context<Self>) {
        self.full = false;
        *cx.joint(cx.neighbor(RIGHT)).full = true;
        cx.count(cx.model().hops);
    }

    /// The ring runs clockwise, with a unit of length for each site.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let radius = f64::from(cx.entities()) / std::f64::consts::TAU;
        let (sin, cos) = (f64::from(cx.id().0) / radius).sin_cos();
        let (size, color) = if self.full { (0.45, Color::BLUE) } else { (0.12, Color::GRAY) };
        canvas.disc([radius * sin, radius * cos], size, color);
    }
}
