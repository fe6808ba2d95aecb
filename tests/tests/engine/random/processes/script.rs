//! What each process of a case does at each step. Times are whole numbers, so ties are everywhere.

use crate::random::shape::pick;
use pdes_runtime::{Data, Random};

pub const TANK: f64 = 4.0;
pub const SHELF: usize = 2;
/// A host remembers so many of its latest processes.
pub const KNOWN: usize = 4;

#[derive(Clone, Copy, Data)]
pub enum Goal {
    Hold(f64),
    /// Resource 0 is by priority, and resource 1 pre-emptive.
    Request {
        resource: usize,
        priority: u8,
    },
    Take(f64),
    Pour(f64),
    Get,
    Put,
    RequestOrGet,
    Receive {
        parity: u64,
    },
    /// Until the host's level leaves this remainder by 3.
    Level(u32),
    /// Until it is even, which uses no local.
    Even,
    Join(usize),
}

#[derive(Clone, Copy)]
pub enum Deed {
    /// Within a time, and interruptibly.
    Wait(Goal, f64),
    Release(usize),
    Capacity(usize, u32),
    Spawn,
    Interrupt(usize),
    Kill(usize),
    TellKnown(usize, f64),
    TellParent(f64),
    InterruptParent(f64),
    Raise,
    Travel(u32, f64),
    End,
}

pub struct Script(pub u64);

impl Script {
    pub fn hosts(&self) -> u32 {
        1 + (self.0 % 5) as u32
    }

    pub fn founders(&self, host: u32) -> impl Iterator<Item = u64> + use<> {
        (0..pick(&mut Random::new(self.0), &[2, 5, 12, 24])).map(move |k| u64::from(host) * 100 + k)
    }

    pub fn child(label: u64, step: u32) -> u64 {
        Random::new(label).fork(step.into()).below(1 << 30) as u64
    }

    /// A process never asks for a resource that it holds.
    pub fn deed(&self, label: u64, step: u32, holds: [bool; 2]) -> Deed {
        let rng = &mut Random::new(self.0).fork(label).fork(step.into());
        let (known, resource, delay) = (rng.below(KNOWN), rng.below(2), pick(rng, &[1.0, 2.0]));
        let amount = pick(rng, &[1.0, 2.0, TANK]);
        let goal = match rng.below(40) {
            0..6 => Goal::Hold(pick(rng, &[0.0, 1.0, 1.0, 2.0, 3.0])),
            6..14 if holds[resource] => return Deed::Release(resource),
            6..14 => Goal::Request { resource, priority: rng.below(3) as u8 },
            14 | 15 => Goal::Take(amount),
            16 | 17 => Goal::Pour(amount),
            18 => Goal::Get,
            19 | 20 => Goal::Put,
            21 if !holds[0] => Goal::RequestOrGet,
            22 | 23 => Goal::Receive { parity: rng.below(2) as u64 },
            24 => Goal::Level(rng.below(3) as u32),
            25 => Goal::Even,
            26 => Goal::Join(known),
            27 => return Deed::Capacity(resource, rng.below(4) as u32),
            28 | 29 => return Deed::Spawn,
            30 => return Deed::Interrupt(known),
            31 if rng.chance(0.5) => return Deed::Kill(known),
            32 | 33 => return Deed::TellKnown(known, delay),
            34 => return Deed::TellParent(delay),
            35 => return Deed::InterruptParent(delay),
            36 | 37 => return Deed::Travel(rng.below(self.hosts() as usize) as u32, delay),
            38 => return Deed::End,
            _ => return Deed::Raise,
        };
        Deed::Wait(goal, pick(rng, &[0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 8.0, f64::INFINITY]))
    }
}

/// How a wait ended.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code, reason = "the fields are compared as text")]
pub enum Outcome {
    Done,
    Granted(usize),
    Got(u64),
    TimedOut,
    Signal(f64),
    Preempted(f64),
}

pub fn line(label: u64, step: u32, outcome: Outcome) -> String {
    format!("{label} at step {step}: {outcome:?}")
}
