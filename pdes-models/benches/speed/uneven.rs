//! Models with three quarters of their work in one half of their lattices.

use pdes_runtime::{ModelType, Parameters, Report, math::exp, prelude::*};

const SIDE: u32 = 128;

pub fn run(model: ModelType, options: &Options) -> Result<Report> {
    let mut simulation = model.start(&Parameters::default(), options)?;
    let stop = simulation.run_until(1000.0)?;
    simulation.report(stop)
}

/// Sites call random neighbours, at a rate that rises from the first row to the last.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([SIDE; 2]), speculation_safe)]
pub struct Calls {}

#[derive(Clone, Data)]
struct Call;

#[derive(Entity)]
#[entity(model = Calls)]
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

/// Sites take on the warmth around them, more often the later their row. It runs by sweeps.
#[derive(Model)]
#[model(entities(Patch), topology = Topology::torus([SIDE; 2]), speculation_safe)]
pub struct Warmth {}

#[derive(Entity)]
#[entity(model = Warmth)]
struct Patch {
    #[shared]
    #[init(rng.uniform())]
    warmth: f64,
}

#[handlers]
impl Patch {
    #[rate(of = settle, bound = 1.0)]
    fn settle_rate(&self, cx: &View<Self>) -> f64 {
        f64::from(cx.position()[1]) / f64::from(SIDE)
    }

    /// Dear enough that the accepted attempts are most of the work.
    #[poisson(reads(neighbors.warmth), writes(warmth))]
    fn settle(&mut self, cx: &mut Context<Self>) {
        let around = cx.neighbors().map(|neighbor| neighbor.warmth);
        self.warmth = around.fold(cx.rng().uniform(), |own, theirs| exp(-own * exp(-theirs)));
    }
}
