//! A host's priority queues, whose edits can be undone: of holds, of time-outs, and for each thing
//! that processes wait in line for.
//!
//! An entry that is withdrawn stays where it is, until it comes first or most of its line is so. The
//! first entry of a line is therefore always live.

use super::slab::{Id, LineId, Log};
use crate::memory::prefetch_all;
use crate::program::{Block, Tracking};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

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
    /// Stands first in an empty line.
    const NONE: Self = Self { key: f64::INFINITY, order: u64::MAX, subject: 0 };

    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        (self.key < other.key) | ((self.key <= other.key) & (self.order < other.order))
    }

    #[inline(always)]
    pub(super) fn id<I: Id>(&self) -> I {
        I::at(self.subject as usize)
    }
}

/// The part of a line that has a fixed size.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Head {
    /// Its key is infinite if the line is empty.
    pub(super) first: Entry,
    /// The live entries.
    pub(super) len: u32,
    /// In a line of a resource's holders, the units that they hold.
    pub(super) units: u32,
    /// In a line of times, that for which its timer is set. Infinite if it is not.
    pub(super) alarm: f64,
    /// Whether the rest of the line is sorted, and not merely a heap.
    is_sorted: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Line {
    head: Head,
    /// A plain queue for as long as entries come in order, and then a heap until it is next empty.
    rest: VecDeque<Entry>,
}

impl Default for Line {
    fn default() -> Self {
        let head =
            Head { first: Entry::NONE, len: 0, units: 0, alarm: f64::INFINITY, is_sorted: true };
        Self { head, rest: VecDeque::new() }
    }
}

enum Edit {
    Head(LineId, Head),
    Overwritten(LineId, usize, Entry),
    Pushed(LineId),
    PoppedFront(LineId, Entry),
    PoppedBack(LineId, Entry),
    Rebuilt(LineId, VecDeque<Entry>),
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

    #[inline(always)]
    pub(super) fn head(&self, line: LineId) -> &Head {
        &self.lines[line.index()].head
    }

    #[inline(always)]
    pub(super) fn head_mut(&mut self, line: LineId) -> &mut Head {
        self.edit(line).head
    }

    #[inline(always)]
    pub(super) fn first(&self, line: LineId) -> Option<Entry> {
        let head = self.head(line);
        (head.len > 0).then_some(head.first)
    }

    /// Withdrawn entries too, in no order.
    pub(super) fn entries(&self, line: LineId) -> impl Iterator<Item = Entry> {
        self.first(line).into_iter().chain(self.lines[line.index()].rest.iter().copied())
    }

    /// Returns whether the entry is now the first.
    #[inline(always)]
    pub(super) fn push(&mut self, line: LineId, entry: Entry) -> bool {
        let Editor { head, mut rest } = self.edit(line);
        head.len += 1;
        if head.len == 1 {
            head.first = entry;
            return true;
        }
        let is_first = entry.is_before(&head.first);
        let later = if is_first { std::mem::replace(&mut head.first, entry) } else { entry };
        head.is_sorted =
            rest.entries.back().is_none_or(|last| head.is_sorted & last.is_before(&later));
        rest.log.note(|| Edit::Pushed(line));
        rest.entries.push_back(later);
        if !head.is_sorted {
            rest.sift_up();
        }
        is_first
    }

    /// Takes out the first entry.
    #[inline(always)]
    pub(super) fn pop(&mut self, line: LineId, is_live: impl Fn(&Entry) -> bool) {
        let Editor { head, mut rest } = self.edit(line);
        head.len -= 1;
        if rest.entries.len() == head.len as usize {
            rest.pop_into(head);
        } else {
            self.skip_withdrawn(line, is_live);
        }
    }

    /// Notes that one entry of the line has ceased to be live.
    #[inline]
    pub(super) fn withdraw(&mut self, line: LineId, is_live: impl Fn(&Entry) -> bool) {
        if !is_live(&self.head(line).first) {
            return self.pop(line, is_live);
        }
        let mut editor = self.edit(line);
        editor.head.len -= 1;
        editor.tidy(&is_live);
    }

    /// Replaces the first entry with the next that is live.
    #[inline(never)]
    fn skip_withdrawn(&mut self, line: LineId, is_live: impl Fn(&Entry) -> bool) {
        let mut editor = self.edit(line);
        let Editor { head, rest } = &mut editor;
        rest.pop_into(head);
        while rest.entries.len() >= head.len as usize
            && head.first.order != Entry::NONE.order
            && !is_live(&head.first)
        {
            rest.pop_into(head);
        }
        editor.tidy(&is_live);
    }

    #[inline(always)]
    fn edit(&mut self, line: LineId) -> Editor<'_> {
        let Line { head, rest } = &mut self.lines[line.index()];
        self.log.note(|| Edit::Head(line, *head));
        Editor { head, rest: Rest { line, entries: rest, log: &mut self.log } }
    }

    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        let Self { lines, closed, log } = self;
        log.track(&mut saved.log, tracking, |edit| match edit {
            Edit::Head(line, head) => lines[line.index()].head = head,
            Edit::Overwritten(line, place, entry) => lines[line.index()].rest[place] = entry,
            Edit::Pushed(line) => drop(lines[line.index()].rest.pop_back()),
            Edit::PoppedFront(line, entry) => lines[line.index()].rest.push_front(entry),
            Edit::PoppedBack(line, entry) => lines[line.index()].rest.push_back(entry),
            Edit::Rebuilt(line, rest) => lines[line.index()].rest = rest,
            Edit::Added => drop(lines.pop()),
            Edit::Reopened(line) => closed.push(line),
            Edit::Closed => drop(closed.pop()),
        });
    }
}

/// A line whose head has been logged.
struct Editor<'a> {
    head: &'a mut Head,
    rest: Rest<'a>,
}

impl Editor<'_> {
    /// Drops the withdrawn entries if they are too many.
    #[inline]
    fn tidy(&mut self, is_live: &dyn Fn(&Entry) -> bool) {
        if self.rest.entries.len() >= 2 * self.head.len as usize + SLACK {
            self.rest.rebuild(is_live);
            self.head.is_sorted = true;
        }
    }
}

/// The entries of a line after its first.
struct Rest<'a> {
    line: LineId,
    entries: &'a mut VecDeque<Entry>,
    log: &'a mut Log<Edit>,
}

impl Rest<'_> {
    /// Makes the least the line's first.
    #[inline(always)]
    fn pop_into(&mut self, head: &mut Head) {
        if !head.is_sorted {
            head.first = pop_heap(self.line, self.entries, self.log);
        } else if let Some(least) = self.entries.pop_front() {
            head.first = least;
            self.log.note(|| Edit::PoppedFront(self.line, head.first));
        } else {
            head.first = Entry::NONE;
        }
    }

    #[inline(always)]
    fn sift_up(&mut self) {
        sift_up(self.line, self.entries, self.log);
    }

    /// Leaves the live entries, sorted.
    #[cold]
    fn rebuild(&mut self, is_live: &dyn Fn(&Entry) -> bool) {
        self.log.note(|| Edit::Rebuilt(self.line, self.entries.clone()));
        self.entries.retain(is_live);
        let live = self.entries.make_contiguous();
        live.sort_unstable_by(|a, b| a.key.total_cmp(&b.key).then(a.order.cmp(&b.order)));
    }
}

/// Moves the last entry to its place in the heap.
#[inline(never)]
fn sift_up(line: LineId, heap: &mut VecDeque<Entry>, log: &mut Log<Edit>) {
    let mut place = heap.len() - 1;
    let entry = heap[place];
    while place > 0 && entry.is_before(&heap[(place - 1) / ARITY]) {
        let parent = (place - 1) / ARITY;
        log.note(|| Edit::Overwritten(line, parent, heap[parent]));
        heap[place] = heap[parent];
        place = parent;
    }
    heap[place] = entry;
}

#[inline(never)]
fn pop_heap(line: LineId, heap: &mut VecDeque<Entry>, log: &mut Log<Edit>) -> Entry {
    let Some(last) = heap.pop_back() else { return Entry::NONE };
    log.note(|| Edit::PoppedBack(line, last));
    let Some(&top) = heap.front() else { return last };
    let mut place = 0;
    loop {
        log.note(|| Edit::Overwritten(line, place, heap[place]));
        // In a long line each level is a miss, so ask for the next before choosing among this.
        let below = heap.as_slices().0.get(ARITY * (ARITY * place + 1) + 1..).unwrap_or_default();
        prefetch_all(&below[..below.len().min(ARITY * ARITY)]);
        let children = ARITY * place + 1..heap.len().min(ARITY * place + 1 + ARITY);
        let least = children.reduce(|a, b| if heap[b].is_before(&heap[a]) { b } else { a });
        let Some(child) = least.filter(|&child| heap[child].is_before(&last)) else {
            heap[place] = last;
            return top;
        };
        heap[place] = heap[child];
        place = child;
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
                // In some stretches the entries come in order.
                let key = if order % 300 < 100 { 9 } else { rng.below(9) as u32 };
                live.push((key, order));
                lines.push(line, Entry { key: key.into(), order, subject: 0 });
            } else if rng.chance(0.5) {
                let least = *live.iter().min().unwrap();
                live.retain(|&it| it != least);
                lines.pop(line, |entry| live.iter().any(|it| it.1 == entry.order));
            } else {
                live.swap_remove(rng.below(live.len()));
                lines.withdraw(line, |entry| live.iter().any(|it| it.1 == entry.order));
            }
            lines.track(&mut saved, Tracking::End);
            history.push((before, saved));
            assert_eq!(lines.first(line).map(|it| it.order), live.iter().min().map(|it| it.1));
            assert!(lines.entries(line).count() <= 2 * live.len() + SLACK);
        }
        for (before, mut saved) in history.into_iter().rev() {
            lines.track(&mut saved, Tracking::Undo);
            assert_eq!(digest(&lines), before);
        }
    }
}
