//! Exact answers for models of Poisson clocks, and the ways of drawing such a model's history.

use pdes_runtime::{Backend, Options, Sampling};
use std::collections::BTreeMap;

/// The ways whose histories differ and whose law is the same: both samplings, and the dispenser.
pub fn each_sampler() -> [Options; 3] {
    let sequential = Options::new().backend(Backend::Sequential);
    [
        sequential.clone().sampling(Sampling::Thinned),
        sequential.sampling(Sampling::RejectionFree),
        Options::new().backend(Backend::Dispenser),
    ]
}

/// Solves a master equation by uniformisation: the chance of each state at `time`.
///
/// `jumps` gives the states that follow one, each with its rate. Finitely many must be reachable.
pub fn master_equation<S: Clone + Ord>(
    start: S,
    jumps: impl Fn(&S) -> Vec<(S, f64)>,
    time: f64,
) -> Vec<(S, f64)> {
    let (mut states, mut numbers) = (vec![start.clone()], BTreeMap::from([(start, 0)]));
    let (mut flows, mut fastest, mut from) = (Vec::new(), 1.0_f64, 0);
    while from < states.len() {
        let possible: Vec<_> = jumps(&states[from]).into_iter().filter(|j| j.1 > 0.0).collect();
        fastest = fastest.max(possible.iter().map(|(_, rate)| rate).sum());
        for (state, rate) in possible {
            let to = *numbers.entry(state.clone()).or_insert(states.len());
            if to == states.len() {
                states.push(state);
            }
            flows.push((from, to, rate));
        }
        from += 1;
    }
    let mut chances = vec![0.0; states.len()];
    chances[0] = 1.0;
    // Each slice expects at most one tick, so 20 Poisson terms leave out under 1e-18.
    let slices = (fastest * time).ceil();
    let ticks = fastest * time / slices;
    for _ in 0..slices as usize {
        let mut term = std::mem::replace(&mut chances, vec![0.0; states.len()]);
        let mut weight = (-ticks).exp();
        for count in 1..=20 {
            chances.iter_mut().zip(&term).for_each(|(sum, chance)| *sum += weight * chance);
            let before = term.clone();
            for &(from, to, rate) in &flows {
                let moved = before[from] * rate / fastest;
                term[from] -= moved;
                term[to] += moved;
            }
            weight *= ticks / f64::from(count);
        }
    }
    states.into_iter().zip(chances).collect()
}

/// The mean of `value` over states with the given chances.
pub fn expectation<S>(law: &[(S, f64)], value: impl Fn(&S) -> f64) -> f64 {
    law.iter().map(|(state, chance)| chance * value(state)).sum()
}

/// The share of calls that find all `servers` busy, at a `load` in erlangs.
pub fn erlang_b(load: f64, servers: u32) -> f64 {
    (1..=servers).fold(1.0, |fewer, count| load * fewer / (f64::from(count) + load * fewer))
}
