//! A host's priority queues, whose edits can be undone: of holds, of time-outs, and for each thing
//! that processes wait in line for.
//!
//! An entry that is withdrawn stays where it is, until it comes first or most of its line is so. The
//! first entry of a line is therefore always live.

use super::slab::{Id, LineId, Log};
use crate::memory::prefetch_all;
use crate::program::{Block, Tracking};
use serde::{Deserialize, Serialize};

/// The children of an entry in a heap.
const ARITY: usize = 4;
/// A line may have so many more withdrawn entries than live ones.
const SLACK: usize = 16;

/// The least key comes first, and of equal keys the least order.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) key: f64,
    pub(super) order: u64,
    /// What waits: the index of a slot or a claim, or a timer's key.
    pub(super) subject: u64,
}

impl Entry {
    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        (self.key < other.key) | ((self.key == other.key) & (self.order < other.order))
    }

    #[inline(always)]
    pub(super) fn id<I: Id>(&self) -> I {
        I::at(self.subject as usize)
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    /// The live entries.
    pub(super) len: u32,
    /// In a line of a resource's holders, the units that they hold.
    pub(super) units: u32,
    /// In a line of times, that for which its timer is set.
    pub(super) alarm: Option<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Line {
    heap: Vec<Entry>,
    totals: Totals,
}

enum Edit {
    Totals(LineId, Totals),
    Overwritten(LineId, usize, Entry),
    Pushed(LineId),
    Popped(LineId, Entry),
    Rebuilt(LineId, Vec<Entry>),
    Added,
    Reopened(LineId),
    Closed,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lines {
    lines: Vec<Line>,
    closed: Vec<LineId>,
    #[serde(skip)]
    log: Log<Edit>,
}

impl Lines {
    pub(super) fn new(count: usize) -> Self {
        Self { lines: vec![Line::default(); count], ..Self::default() }
    }

    #[inline]
    pub(super) fn block(&self) -> Block {
        Block::of(self.lines.as_slice())
    }

    /// An empty line.
    pub(super) fn open(&mut self) -> LineId {
        if let Some(line) = self.closed.pop() {
            self.log.note(|| Edit::Reopened(line));
            return line;
        }
        self.log.note(|| Edit::Added);
        self.lines.push(Line::default());
        LineId::new(self.lines.len() - 1)
    }

    /// Gives back a line that is empty.
    pub(super) fn close(&mut self, line: LineId) {
        self.log.note(|| Edit::Closed);
        self.closed.push(line);
    }

    #[inline]
    pub(super) fn first(&self, line: LineId) -> Option<Entry> {
        self.lines[line.index()].heap.first().copied()
    }

    /// Withdrawn entries too, in no order.
    pub(super) fn entries(&self, line: LineId) -> &[Entry] {
        &self.lines[line.index()].heap
    }

    #[inline]
    pub(super) fn totals(&self, line: LineId) -> Totals {
        self.lines[line.index()].totals
    }

    #[inline]
    pub(super) fn totals_mut(&mut self, line: LineId) -> &mut Totals {
        let totals = &mut self.lines[line.index()].totals;
        self.log.note(|| Edit::Totals(line, *totals));
        totals
    }

    #[inline(always)]
    pub(super) fn push(&mut self, line: LineId, entry: Entry) {
        self.totals_mut(line).len += 1;
        self.log.note(|| Edit::Pushed(line));
        let heap = &mut self.lines[line.index()].heap;
        let mut place = heap.len();
        heap.push(entry);
        while place > 0 && entry.is_before(&heap[(place - 1) / ARITY]) {
            let parent = (place - 1) / ARITY;
            self.log.note(|| Edit::Overwritten(line, parent, heap[parent]));
            heap[place] = heap[parent];
            place = parent;
        }
        heap[place] = entry;
    }

    /// Notes that one entry of the line has ceased to be live.
    #[inline]
    pub(super) fn withdraw(&mut self, line: LineId, is_live: impl Fn(&Entry) -> bool) {
        let totals = self.totals_mut(line);
        totals.len -= 1;
        let live = totals.len as usize;
        while self.entries(line).len() > live && !is_live(&self.entries(line)[0]) {
            self.pop(line);
        }
        if self.entries(line).len() > 2 * live + SLACK {
            self.rebuild(line, &is_live);
        }
    }

    fn pop(&mut self, line: LineId) {
        let heap = &mut self.lines[line.index()].heap;
        let Some(last) = heap.pop() else { return };
        self.log.note(|| Edit::Popped(line, last));
        let mut place = 0;
        while place < heap.len() {
            self.log.note(|| Edit::Overwritten(line, place, heap[place]));
            // In a long line each level is a miss, so ask for the next before choosing among this.
            let below = heap.get(ARITY * (ARITY * place + 1) + 1..).unwrap_or_default();
            prefetch_all(&below[..below.len().min(ARITY * ARITY)]);
            let children = ARITY * place + 1..heap.len().min(ARITY * place + 1 + ARITY);
            let least = children.reduce(|a, b| if heap[b].is_before(&heap[a]) { b } else { a });
            let Some(child) = least.filter(|&child| heap[child].is_before(&last)) else {
                return heap[place] = last;
            };
            heap[place] = heap[child];
            place = child;
        }
    }

    /// Leaves the live entries, sorted, which makes them a heap.
    #[cold]
    fn rebuild(&mut self, line: LineId, is_live: &dyn Fn(&Entry) -> bool) {
        let heap = &mut self.lines[line.index()].heap;
        self.log.note(|| Edit::Rebuilt(line, heap.clone()));
        heap.retain(is_live);
        heap.sort_unstable_by(|a, b| a.key.total_cmp(&b.key).then(a.order.cmp(&b.order)));
    }

    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        let Self { lines, closed, log } = self;
        log.track(&mut saved.log, tracking, |edit| match edit {
            Edit::Totals(line, totals) => lines[line.index()].totals = totals,
            Edit::Overwritten(line, place, entry) => lines[line.index()].heap[place] = entry,
            Edit::Pushed(line) => drop(lines[line.index()].heap.pop()),
            Edit::Popped(line, entry) => lines[line.index()].heap.push(entry),
            Edit::Rebuilt(line, heap) => lines[line.index()].heap = heap,
            Edit::Added => drop(lines.pop()),
            Edit::Reopened(line) => closed.push(line),
            Edit::Closed => drop(closed.pop()),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Random, numeric::digest::digest};

    #[test]
    fn the_least_live_entry_is_first_and_undoing_restores_every_place() {
        let (mut lines, line, mut rng) = (Lines::new(1), LineId::new(0), Random::new(2));
        let (mut live, mut history) = (Vec::<(u32, u64)>::new(), Vec::new());
        for order in 0..2000 {
            let (before, mut saved) = (digest(&lines), Lines::default());
            lines.track(&mut saved, Tracking::Begin);
            if live.is_empty() || rng.chance(if order % 500 < 250 { 0.8 } else { 0.2 }) {
                let key = rng.below(9) as u32;
                live.push((key, order));
                lines.push(line, Entry { key: key.into(), order, subject: 0 });
            } else {
                live.swap_remove(rng.below(live.len()));
                lines.withdraw(line, |entry| live.iter().any(|it| it.1 == entry.order));
            }
            lines.track(&mut saved, Tracking::End);
            history.push((before, saved));
            assert_eq!(lines.first(line).map(|it| it.order), live.iter().min().map(|it| it.1));
            assert!(lines.entries(line).len() <= 2 * live.len() + SLACK);
        }
        for (before, mut saved) in history.into_iter().rev() {
            lines.track(&mut saved, Tracking::Undo);
            assert_eq!(digest(&lines), before);
        }
    }
}
