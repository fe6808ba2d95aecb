//! One round of a reduction over the tree of workers, which never waits.
//!
//! Each peer gets one report in a round. A worker sends up the value of its subtree, and then gives
//! each child the value of all that lies outside the child's. Neighbours get no value, but channels keep
//! their order, so a worker that has every peer's report has every packet that was sent before them.

use super::channels::{Kind, Peer, Role};
use super::worker::{ReadNote, Worker, WriteNote};
use crate::Result;
use crate::bytes::{append, take};
use crate::execute::Executor;
use crate::transport::tree::FAN_OUT;
use serde::{Serialize, de::DeserializeOwned};

pub(super) trait Value: Copy + Serialize + DeserializeOwned {}

impl<T: Copy + Serialize + DeserializeOwned> Value for T {}

/// Who is sent to next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Aside,
    Up,
    Down,
    Nobody,
}

pub(super) struct Reduction<T> {
    /// The order of the values must not change its result.
    combine: fn(T, T) -> T,
    own: Option<T>,
    children: [Option<T>; FAN_OUT],
    outside: Option<T>,
    stage: Stage,
}

impl<T: Value> Reduction<T> {
    pub(super) fn new(combine: fn(T, T) -> T) -> Self {
        Self { combine, own: None, children: [None; _], outside: None, stage: Stage::Aside }
    }

    pub(super) fn own(&self) -> Option<T> {
        self.own
    }

    /// Gives this worker's value. A call of [`advance`](Self::advance) must follow at once.
    pub(super) fn contribute(&mut self, own: T) {
        self.own = Some(own);
    }

    fn all(&self, values: impl IntoIterator<Item = Option<T>>) -> Option<T> {
        values.into_iter().flatten().reduce(self.combine)
    }

    /// Reads the frames that have been fetched, up to the next round's.
    pub(super) fn listen<E: Executor + ?Sized>(
        &mut self,
        worker: &mut Worker<E>,
        read: &mut ReadNote<'_>,
    ) -> Result<()> {
        for from in worker.peers() {
            let role = worker.channel(from).role;
            worker.read(from, &mut |kind, note| {
                if kind == Kind::Report {
                    match (role, take(note)?) {
                        (Role::Child(k), value) => self.children[k] = value,
                        (_, value) => self.outside = self.all([self.outside, value]),
                    }
                }
                if note.is_empty() { Ok(()) } else { read(from, note) }
            })?;
        }
        Ok(())
    }

    /// Sends the reports that are due, each with what `write` adds. Returns whether the round is complete.
    pub(super) fn advance<E: Executor + ?Sized>(
        &mut self,
        worker: &mut Worker<E>,
        write: &mut WriteNote<'_>,
    ) -> Result<bool> {
        while self.own.is_some() {
            let is_awaited = |role| match self.stage {
                Stage::Aside => false,
                Stage::Up => matches!(role, Role::Child(_)),
                Stage::Down => role != Role::Aside,
                Stage::Nobody => true,
            };
            let mut channels = worker.peers().map(|peer| worker.channel(peer));
            if channels.any(|channel| is_awaited(channel.role) && !channel.has_reported) {
                break;
            } else if self.stage == Stage::Nobody {
                return Ok(true);
            }
            for to in worker.peers() {
                self.report(worker, to, write)?;
            }
            self.stage = match self.stage {
                Stage::Aside => Stage::Up,
                Stage::Up => Stage::Down,
                _ => Stage::Nobody,
            };
        }
        Ok(false)
    }

    /// Reports to a peer, if it is its turn.
    fn report<E: Executor + ?Sized>(
        &self,
        worker: &mut Worker<E>,
        to: Peer,
        write: &mut WriteNote<'_>,
    ) -> Result<()> {
        let mut children = self.children;
        let value = match (self.stage, worker.channel(to).role) {
            (Stage::Aside, Role::Aside) => None,
            (Stage::Up, Role::Above) => self.all(children.into_iter().chain([self.own])),
            (Stage::Down, Role::Child(k)) => {
                children[k] = self.outside;
                self.all(children.into_iter().chain([self.own]))
            }
            _ => return Ok(()),
        };
        worker.post_frame(to, Kind::Report, &mut |note| {
            append(note, &value).and_then(|()| write(to, note))
        })
    }

    /// Ends a complete round, and returns the value of all the other workers, if there are any.
    pub(super) fn close<E: Executor + ?Sized>(&mut self, worker: &mut Worker<E>) -> Option<T> {
        let others = self.all(self.children.into_iter().chain([self.outside]));
        worker.channels.all.iter_mut().for_each(|channel| channel.has_reported = false);
        *self = Self::new(self.combine);
        others
    }
}
