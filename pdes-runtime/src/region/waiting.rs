//! The messages that an entity's guards have not let in yet.

use crate::program::{HandlerId, Recycled, SpareMessages};
use crate::topology::EntityId;
use serde::{Serialize, Serializer};
use smallvec::SmallVec;
use std::collections::VecDeque;

#[derive(Clone, Serialize)]
pub(crate) struct Waiting<T> {
    /// Greater than that of every message that was waiting when it came.
    #[serde(skip)]
    serial: u64,
    pub(crate) sender: EntityId,
    pub(crate) message: T,
}

impl<T: Recycled + Clone> Waiting<T> {
    pub(crate) fn copy_with(&self, spare: &mut SpareMessages) -> Self {
        Self { message: spare.copy(&self.message), ..*self }
    }
}

/// The messages for one handler, the oldest first.
#[derive(Clone)]
struct Line<T> {
    handler: HandlerId,
    messages: VecDeque<Waiting<T>>,
}

/// Where a message waits.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    line: usize,
    index: usize,
}

/// What a search makes of a message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Message,
    /// The rest of its handler's messages are of no interest.
    Handler,
    Stop,
}

/// A line for each handler, so that a guard that shuts out all its messages is asked only once.
#[derive(Clone)]
pub(crate) struct WaitingList<T> {
    lines: Vec<Line<T>>,
}

impl<T> Default for WaitingList<T> {
    fn default() -> Self {
        Self { lines: Vec::new() }
    }
}

impl<T> WaitingList<T> {
    /// The position of the newest message.
    pub(crate) fn newest(&self) -> Option<Position> {
        let last = |(line, it): (usize, &Line<T>)| {
            Some((it.messages.back()?.serial, Position { line, index: it.messages.len() - 1 }))
        };
        self.lines.iter().enumerate().filter_map(last).max_by_key(|it| it.0).map(|it| it.1)
    }

    pub(crate) fn get(&self, Position { line, index }: Position) -> &Waiting<T> {
        &self.lines[line].messages[index]
    }

    pub(crate) fn push(&mut self, handler: HandlerId, sender: EntityId, message: T) -> Position {
        let serial = self.newest().map_or(0, |newest| self.get(newest).serial + 1);
        let line = self.line_of(handler);
        let messages = &mut self.lines[line].messages;
        messages.push_back(Waiting { serial, sender, message });
        Position { line, index: messages.len() - 1 }
    }

    pub(crate) fn remove(&mut self, Position { line, index }: Position) -> Waiting<T> {
        self.lines[line].messages.remove(index).expect("a message waits there")
    }

    /// Undoes [`remove`](Self::remove).
    pub(crate) fn put_back(&mut self, handler: HandlerId, waiting: Waiting<T>) {
        let line = self.line_of(handler);
        let messages = &mut self.lines[line].messages;
        messages.insert(messages.partition_point(|it| it.serial < waiting.serial), waiting);
    }

    fn line_of(&mut self, handler: HandlerId) -> usize {
        self.lines.iter().position(|line| line.handler == handler).unwrap_or_else(|| {
            self.lines.reserve_exact(1);
            self.lines.push(Line { handler, messages: VecDeque::new() });
            self.lines.len() - 1
        })
    }

    /// Visits the messages from the oldest on.
    #[inline]
    pub(crate) fn search<'a>(&'a self, mut visit: impl FnMut(Position, &'a Waiting<T>) -> Next) {
        let mut cursors: SmallVec<[usize; 4]> = SmallVec::from_elem(0, self.lines.len());
        loop {
            let heads = self.lines.iter().zip(&cursors).enumerate();
            let heads =
                heads.filter_map(|(line, (it, &index))| Some((line, it.messages.get(index)?)));
            let Some((line, waiting)) = heads.min_by_key(|(_, it)| it.serial) else { return };
            match visit(Position { line, index: cursors[line] }, waiting) {
                Next::Message => cursors[line] += 1,
                Next::Handler => cursors[line] = usize::MAX,
                Next::Stop => return,
            }
        }
    }

    /// The oldest first.
    pub(crate) fn in_order(&self) -> SmallVec<[&Waiting<T>; 8]> {
        let mut all = SmallVec::new();
        self.search(|_, waiting| {
            all.push(waiting);
            Next::Message
        });
        all
    }
}

/// An entity's list, as one sequence. A model with no guards has none, which is an empty one.
pub(crate) struct InOrder<'a, T>(pub(crate) Option<&'a WaitingList<T>>);

impl<T: Serialize> Serialize for InOrder<'_, T> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.map(WaitingList::in_order).unwrap_or_default().as_slice().serialize(serializer)
    }
}
