//! A catalytic surface with two-site reactions: the guide's lattice tutorial.

// ANCHOR: model
use pdes_runtime::prelude::*;

/// Carbon monoxide burns on a catalyst.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([self.size; 2]), sampling = rejection_free)]
#[model(speculation_safe)]
struct Catalyst {
    /// Sites along each side.
    #[param(default = 64, range = 2..)]
    size: u32,
    /// The share of the arriving molecules that are CO; the rest are O₂.
    #[param(default = 0.5, range = 0.0..=1.0)]
    monoxide: f64,
    /// The rate at which a CO and an O on adjacent sites react.
    #[param(default = 100.0, range = 0.0..)]
    reaction: f64,
    /// Molecules of CO₂ made.
    #[output]
    made: Tally,
    /// CO₂ made for each site and unit of time.
    #[output(value = sample["made"] / f64::from(self.size).powi(2) / sample.time().max(1e-9))]
    turnover: Derived,
}

#[derive(Clone, Copy, Default, PartialEq, Data)]
enum Species {
    #[default]
    Vacant,
    Monoxide,
    Oxygen,
}

#[derive(Entity)]
#[entity(model = Catalyst)]
struct Site {
    #[shared]
    holds: Species,
}
// ANCHOR_END: model

#[handlers]
impl Site {
    // ANCHOR: one
    #[poisson(rate = model.monoxide, when = self.holds == Species::Vacant, writes(holds))]
    fn adsorb(&mut self) {
        self.holds = Species::Monoxide;
    }
    // ANCHOR_END: one

    // ANCHOR: two
    #[rate(of = split, per_edge, classes, reads(neighbors.holds))]
    fn split_rate(&self, cx: &View<Self>) -> f64 {
        match (self.holds, cx.partner().holds) {
            (Species::Vacant, Species::Vacant) => (1.0 - cx.model().monoxide) / 4.0,
            _ => 0.0,
        }
    }

    #[poisson(writes(holds, neighbors.holds))]
    fn split(&mut self, cx: &mut Context<Self>) {
        self.holds = Species::Oxygen;
        *cx.joint(cx.partner()).holds = Species::Oxygen;
    }

    #[rate(of = react, per_edge, classes, reads(neighbors.holds))]
    fn react_rate(&self, cx: &View<Self>) -> f64 {
        match (self.holds, cx.partner().holds) {
            (Species::Monoxide, Species::Oxygen) => cx.model().reaction,
            _ => 0.0,
        }
    }

    #[poisson(writes(holds, neighbors.holds))]
    fn react(&mut self, cx: &mut Context<Self>) {
        self.holds = Species::Vacant;
        *cx.joint(cx.partner()).holds = Species::Vacant;
        cx.count(cx.model().made);
    }
    // ANCHOR_END: two

    // ANCHOR: observe
    /// The share of the sites that hold CO.
    #[observe(mean)]
    fn co(&self) -> bool {
        self.holds == Species::Monoxide
    }

    /// The share of the sites that hold O.
    #[observe(mean)]
    fn oxygen(&self) -> bool {
        self.holds == Species::Oxygen
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let [x, y, _] = cx.position();
        let color = match self.holds {
            Species::Vacant => Color::WHITE,
            Species::Monoxide => Color::BLACK,
            Species::Oxygen => Color::RED,
        };
        canvas.cell(x, y, color);
    }
    // ANCHOR_END: observe
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Catalyst>()
}
