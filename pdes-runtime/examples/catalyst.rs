//! A catalytic surface with two-site reactions: the guide's lattice tutorial.

// ANCHOR: model
use Species::{Co, O, Vacant};
use pdes_runtime::prelude::*;

/// Carbon monoxide burns on a catalyst.
#[derive(Model)]
#[model(entities(Site), topology = Lattice::square().cells([self.size; 2]), speculation_safe)]
struct Catalyst {
    /// Sites along each side.
    #[param(default = 64, range = 2..)]
    size: u32,
    /// The share of the arriving molecules that are CO; the rest are O₂.
    #[param(default = 0.5, range = 0.0..=1.0)]
    monoxide: f64,
    /// Molecules of CO₂ made.
    #[output]
    made: Tally,
}

#[derive(Clone, Copy, Default, Data, Choice)]
enum Species {
    #[default]
    Vacant,
    Co,
    O,
}

#[derive(Entity)]
#[entity(model = Catalyst)]
struct Site {
    #[shared]
    #[observe(shares)]
    holds: Species,
}
// ANCHOR_END: model

#[handlers]
impl Site {
    // ANCHOR: reactions
    #[reaction(holds: Vacant -> Co, rate = model.monoxide)]
    fn adsorb() {}

    #[reaction(holds: Vacant + Vacant -> O + O, rate = (1.0 - model.monoxide) / 2.0)]
    fn split() {}

    #[reaction(holds: Co + O -> Vacant + Vacant, rate = 100.0)]
    fn burn(cx: &mut Context<Self>) {
        cx.count(cx.model().made);
    }
    // ANCHOR_END: reactions

    // ANCHOR: draw
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let [x, y, _] = cx.position();
        canvas.cell(x, y, [Color::WHITE, Color::BLACK, Color::RED][self.holds as usize]);
    }
    // ANCHOR_END: draw
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Catalyst>()
}
