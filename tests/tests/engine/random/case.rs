//! A random small model and what is done with it, all drawn from one number.

use super::roles::{Cast, Cause, Role};
use super::shape::{Network, pick};
use pdes_runtime::{Random, Sampling};

/// How likely a handler is to do each thing. Many are zero in any one case, so that the rest
/// are not drowned.
#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub send: f64,
    pub schedule: f64,
    pub set_timer: f64,
    pub write: f64,
    pub join: f64,
    pub sleep: f64,
    pub finish: f64,
    pub promise: f64,
    pub output: f64,
    /// That a delay is the least allowed, and that it is otherwise a multiple of a quarter.
    pub hurry: f64,
    pub tie: f64,
    /// That a guard refuses.
    pub refuse: f64,
    /// That a handler panics, and that a rate is negative.
    pub panic: f64,
    pub bad_rate: f64,
}

/// What the caller does next.
#[derive(Clone, Copy, Debug)]
pub enum Move {
    RunUntil(f64),
    Step,
    /// Saves a checkpoint, and goes on from it with other threads.
    Resume,
    Edit {
        entity: u32,
        edit: Edit,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Edit {
    pub spin: Option<u16>,
    pub load: Option<u16>,
    pub fuel: u32,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub cast: Cast,
    pub network: Network,
    pub kinds: Vec<usize>,
    pub habits: Habits,
    pub lookahead: f64,
    pub bound: f64,
    /// How many values a shared field takes.
    pub values: usize,
    /// How many events an entity acts in, which keeps every history finite.
    pub fuel: usize,
    pub sampling: Sampling,
    pub epoch: Option<f64>,
    pub moves: Vec<Move>,
}

impl Case {
    /// The stretches of a rate that varies in time.
    pub const STRETCH: f64 = 0.125;

    pub fn new(number: u64, cast: Cast) -> Self {
        let rng = &mut Random::new(number);
        let network =
            if cast.lateral { Network::sparse(rng) } else { Network::random(rng, cast.wide) };
        let second_kind = if cast.kinds.len() > 1 { pick(rng, &[0.0, 0.3, 0.6]) } else { 0.0 };
        let habits = Habits {
            send: pick(rng, &[0.0, 0.4, 0.6, 0.6, 0.9]),
            schedule: pick(rng, &[0.0, 0.1, 0.4]),
            set_timer: pick(rng, &[0.0, 0.3, 0.7]),
            write: pick(rng, &[0.1, 0.3, 0.9]),
            join: pick(rng, &[0.0, 0.2, 0.6]),
            sleep: pick(rng, &[0.0, 0.0, 0.1]),
            finish: pick(rng, &[0.0, 0.0, 0.02]),
            promise: pick(rng, &[0.0, 0.3, 1.0]),
            output: pick(rng, &[0.1, 0.5]),
            hurry: pick(rng, &[0.0, 0.1, 0.4]),
            tie: pick(rng, &[0.0, 0.5, 1.0]),
            refuse: pick(rng, &[0.0, 0.3, 0.6]),
            panic: pick(rng, &[0.0, 0.0, 0.0, 0.0, 0.003]),
            bad_rate: pick(rng, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.002]),
        };
        let values = pick(rng, &[2, 3, 1000]);
        let only_clocks = cast.kinds[0].1[0].cause != Cause::Start;
        Self {
            kinds: (0..network.size()).map(|_| usize::from(rng.chance(second_kind))).collect(),
            lookahead: pick(rng, &[0.0, 0.0, 0.25, 0.25, 0.01, 1.0]),
            bound: pick(
                rng,
                if only_clocks { &[0.0, 0.7, 1.0, 1.0, 2.0, 3.0] } else { &[0.0, 0.3, 1.5] },
            ),
            fuel: pick(rng, &[6, 15, 40]),
            sampling: if rng.chance(if only_clocks { 0.7 } else { 0.5 }) {
                Sampling::Thinned
            } else {
                Sampling::RejectionFree
            },
            moves: Self::moves(rng, network.size(), values),
            epoch: pick(rng, &[None, None, None, Some(0.25), Some(0.3), Some(1.0)]),
            cast,
            network,
            habits,
            values,
        }
    }

    fn moves(rng: &mut Random, size: u32, values: usize) -> Vec<Move> {
        let (mut moves, mut time) = (Vec::new(), 0.0);
        for _ in 0..pick(rng, &[0, 3, 8]) {
            moves.push(match rng.below(6) {
                0 => Move::Step,
                5 => Move::Resume,
                1 | 2 => {
                    let mut value = || rng.chance(0.5).then_some(rng.below(values) as u16);
                    let edit = Edit { spin: value(), load: value(), fuel: rng.below(8) as u32 };
                    Move::Edit { entity: rng.below(size as usize) as u32, edit }
                }
                _ => {
                    time += pick(rng, &[0.25, 0.5, 1.0, 0.37]);
                    Move::RunUntil(time)
                }
            });
        }
        moves.push(Move::RunUntil(time + pick(rng, &[2.0, 5.0])));
        moves
    }

    pub fn roles(&self, entity: u32) -> &'static [Role] {
        self.cast.kinds[self.kinds[entity as usize]].1
    }
}
