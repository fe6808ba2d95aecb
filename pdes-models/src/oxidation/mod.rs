//! CO oxidation on RuO₂(110): reaction patterns on a lattice with two sites in a cell.

mod constants;

use Adsorbate::{Co, Empty, O};
use constants::Constants;
use pdes_runtime::prelude::*;

/// CO burns on RuO₂(110), whose rows of bridge sites and of cus sites alternate.
#[derive(Model)]
#[model(entities(Site), topology = rows().cells([self.size; 2]), until = 1e-4, speculation_safe)]
pub struct Oxidation {
    /// Cells along each side.
    #[param(default = 20, range = 1..)]
    size: u32,
    /// The temperature, in K.
    #[param(default = 600.0, above = 0.0)]
    temperature: f64,
    /// The pressure of CO, in bar.
    #[param(default = 1.0, range = 0.0..)]
    p_co: f64,
    /// The pressure of O₂, in bar.
    #[param(default = 1.0, range = 0.0..)]
    p_o2: f64,
    /// The chemical potential of CO at that temperature and pressure, in eV.
    #[param(default = -1.19)]
    mu_co: f64,
    /// That of O₂.
    #[param(default = -1.22)]
    mu_o2: f64,
    #[table(Constants::new(self.temperature, [self.p_co, self.p_o2], [self.mu_co, self.mu_o2]))]
    k: Constants,
    /// Molecules of CO₂ made.
    #[output]
    co2: Tally,
}

/// Sublattice 0 is the bridge sites, and 1 the cus sites.
fn rows() -> Lattice<2> {
    Lattice::new([[2.0, 0.0], [0.0, 1.0]]).basis([[0.0, 0.0], [0.5, 0.0]])
}

#[derive(Clone, Copy, Default, PartialEq, Data)]
enum Adsorbate {
    #[default]
    Empty,
    Co,
    O,
}

#[derive(Entity)]
#[entity(model = Oxidation)]
struct Site {
    #[shared]
    holds: Adsorbate,
}

#[handlers]
impl Site {
    #[reaction(holds: Empty -> Co, rate = model.k.co_on)]
    fn co_adsorbs() {}

    #[reaction(holds: Co -> Empty, rate = model.k.co_off[sublattice[0]])]
    fn co_desorbs() {}

    #[reaction(holds: Empty + Empty -> O + O, rate = model.k.o2_on)]
    fn o2_adsorbs() {}

    #[reaction(holds: O + O -> Empty + Empty, rate = model.k.o2_off[sublattice[0]][sublattice[1]])]
    fn o2_desorbs() {}

    #[reaction(holds: Co + Empty -> Empty + Co, rate = model.k.co_hop[sublattice[0]][sublattice[1]])]
    fn co_hops() {}

    #[reaction(holds: O + Empty -> Empty + O, rate = model.k.o_hop[sublattice[0]][sublattice[1]])]
    fn o_hops() {}

    #[reaction(holds: O + Co -> Empty + Empty, rate = model.k.burn[sublattice[0]][sublattice[1]])]
    fn burns(cx: &mut Context<Self>) {
        cx.count(cx.model().co2);
    }

    /// The share of the bridge sites that hold CO.
    #[observe(mean)]
    fn co_bridge(&self, cx: &View<Self>) -> Option<bool> {
        (cx.sublattice() == 0).then_some(self.holds == Co)
    }

    /// The share of the bridge sites that hold O.
    #[observe(mean)]
    fn o_bridge(&self, cx: &View<Self>) -> Option<bool> {
        (cx.sublattice() == 0).then_some(self.holds == O)
    }

    /// The share of the cus sites that hold CO.
    #[observe(mean)]
    fn co_cus(&self, cx: &View<Self>) -> Option<bool> {
        (cx.sublattice() == 1).then_some(self.holds == Co)
    }

    /// The share of the cus sites that hold O.
    #[observe(mean)]
    fn o_cus(&self, cx: &View<Self>) -> Option<bool> {
        (cx.sublattice() == 1).then_some(self.holds == O)
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let [x, y, _] = cx.location();
        canvas.cell(
            x as u32,
            y as u32,
            [Color::WHITE, Color::BLACK, Color::RED][self.holds as usize],
        );
    }
}
