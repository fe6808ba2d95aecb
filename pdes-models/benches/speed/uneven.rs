//! A model with three quarters of its work in one half of its lattice.

use pdes_runtime::{Report, prelude::*};

const SIDE: u32 = 128;

/// Sites call random neighbours, at a rate that rises from the first row to the last.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([SIDE; 2]))]
pub struct Uneven {}

impl Uneven {
    pub fn run(options: &Options) -> Result<Report> {
        let mut simulation = Simulation::new(Self {}, options)?;
        let stop = simulation.run_until(1000.0)?;
        simulation.report(stop)
    }
}

#[derive(Clone, Data)]
struct Call;

#[derive(Entity)]
#[entity(model = Uneven)]
struct Site {
    calls: u64,
}

#[handlers]
impl Site {
    #[rate(of = call)]
    fn call_rate(&self, cx: &View<Self>) -> f64 {
        f64::from(cx.position()[1]) / f64::from(SIDE)
    }

    #[poisson(sends(Call), lookahead = 0.25)]
    fn call(&self, cx: &mut Context<Self>) {
        let edge = cx.rng().below(4);
        cx.send(cx.neighbor(edge), 0.25, Call);
    }

    #[message(writes(calls))]
    fn answer(&mut self, _: Call) {
        self.calls += 1;
    }
}
