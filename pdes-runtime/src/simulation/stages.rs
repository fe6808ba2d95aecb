//! What ran for how long.

use super::plan::Method;
use crate::sync::{Backend, Protocol};
use serde::Serialize;

/// The part of a run that one back end, protocol and thread count ran, in one turn or several.
/// A [`Report`](crate::Report) lists them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stage {
    /// The back end.
    pub backend: Backend,
    /// Its protocol; `sequential` has none.
    pub protocol: Option<Protocol>,
    /// Workers in each process.
    pub threads: usize,
    /// How many times the run took it up.
    pub turns: u64,
    /// The events that it committed.
    pub events: u64,
    /// The time that it took, with that for starting it.
    pub wall_seconds: f64,
}

impl Stage {
    #[cfg(feature = "cli")]
    pub(crate) fn method(&self) -> Method {
        Method { backend: self.backend, protocol: self.protocol, threads: self.threads }
    }
}

/// A stretch of a run with no switch in it.
#[derive(Clone)]
pub(super) struct Turn {
    pub(super) method: Method,
    pub(super) ghosts: u64,
    pub(super) peers: usize,
    pub(super) events: u64,
    pub(super) undone: u64,
    pub(super) seconds: f64,
    /// How often the workers stopped for the caller.
    pub(super) pauses: u64,
    pub(super) figures: Vec<(String, f64)>,
}

/// Each stage with its longest turn, in the order in which they first ran.
#[derive(Clone, Default)]
pub(super) struct Stages {
    all: Vec<(Stage, Turn)>,
    /// The pauses of the turn under way.
    pub(super) pauses: u64,
}

impl Stages {
    pub(super) fn close(&mut self, turn: Turn) {
        self.pauses = 0;
        let Turn { method, events, seconds, .. } = turn;
        let Some((stage, longest)) = self.all.iter_mut().find(|(_, it)| it.method == method) else {
            let Method { backend, protocol, threads } = method;
            let stage =
                Stage { backend, protocol, threads, turns: 1, events, wall_seconds: seconds };
            return self.all.push((stage, turn));
        };
        stage.turns += 1;
        stage.events = stage.events.wrapping_add(events);
        stage.wall_seconds += seconds;
        if seconds > longest.seconds {
            *longest = turn;
        }
    }

    pub(super) fn seconds(&self) -> f64 {
        self.all.iter().map(|(stage, _)| stage.wall_seconds).sum()
    }

    pub(super) fn list(&self) -> Vec<Stage> {
        self.all.iter().map(|(stage, _)| stage.clone()).collect()
    }

    /// Each stage's longest turn.
    pub(super) fn turns(&self) -> impl Iterator<Item = &Turn> {
        self.all.iter().map(|(_, turn)| turn)
    }

    /// The longest turn of the stage that ran longest. Some turn must have been closed.
    pub(super) fn main(&self) -> &Turn {
        let longest = self.all.iter().max_by(|a, b| a.0.wall_seconds.total_cmp(&b.0.wall_seconds));
        &longest.expect("a turn has been closed").1
    }
}
