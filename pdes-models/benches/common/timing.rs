//! Times runs from start to finish, taking turns so that a change in the machine's load hits all alike.

use pdes_runtime::{Options, Parameters, Report, Result};
use std::time::Instant;

/// A race has at least so many turns, and a short one has more until it has taken so long for each
/// contender.
const TURNS: usize = 3;
const LEAST_SECONDS: f64 = 2.0;

/// A bundled model, its parameters as `KEY=VALUE` words, and the length of the run.
#[derive(Clone, Copy)]
pub struct Case<'a>(pub &'a str, pub &'a str, pub f64);

impl Case<'_> {
    pub fn run(self, options: &Options) -> Result<Report> {
        let Self(name, settings, until) = self;
        let model = pdes_models::find(name).expect("a bundled model");
        let parameters: Parameters =
            settings.split(' ').filter_map(|it| it.split_once('=')).collect();
        let mut simulation = model.start(&parameters, options)?;
        let stop = simulation.run_until(until)?;
        simulation.report(stop)
    }
}

/// What a contender returned, with its least time in seconds.
pub struct Timed<T> {
    pub seconds: f64,
    pub value: T,
}

/// Times `contender(0)`, `contender(1)` and so on, several times each.
pub fn race<T>(contenders: usize, contender: impl Fn(usize) -> Result<T>) -> Result<Vec<Timed<T>>> {
    let once = |index| {
        let started = Instant::now();
        contender(index).map(|value| Timed { seconds: started.elapsed().as_secs_f64(), value })
    };
    let started = Instant::now();
    let mut best = (0..contenders).map(once).collect::<Result<Vec<_>>>()?;
    let allowed = LEAST_SECONDS * contenders as f64;
    for _ in (1..).take_while(|&turn| turn < TURNS || started.elapsed().as_secs_f64() < allowed) {
        let least = best.iter().map(|timed| timed.seconds).fold(f64::INFINITY, f64::min);
        // One that is far behind will not win on a second try.
        for (index, timed) in best
            .iter_mut()
            .enumerate()
            .filter(|(_, timed)| contenders <= 3 || timed.seconds < 2.0 * least)
        {
            timed.seconds = timed.seconds.min(once(index)?.seconds);
        }
    }
    Ok(best)
}
