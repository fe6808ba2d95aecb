//! Makes entries final.

use super::{Deeds, Entry, Journal, Output};
use crate::kernel::Kernel;
use crate::kernel::books::Books;
use crate::program::Program;
use crate::queue::key::Key;

/// How many entries apart a commit looks for landmarks.
const LEAP: usize = 16;

impl<M: Program> Journal<M> {
    /// The number of an event that stands, is before `floor`, and ran after only earlier ones.
    /// Failing that, the number of the first entry.
    fn landmark_before(&self, floor: &Key) -> usize {
        let leaps = self.entries.numbers().step_by(LEAP).map(|index| (index, &self.entries[index]));
        let is_landmark = |Entry { deeds, live, .. }: &Entry<M>| {
            *live && deeds.include(Deeds::COUNTED) && !deeds.include(Deeds::LATE)
        };
        let landmarks = leaps.filter(|(_, entry)| is_landmark(entry));
        let last = landmarks.take_while(|(_, entry)| entry.key.before(floor)).last();
        last.map_or(self.entries.start(), |(index, _)| index)
    }

    /// Enters in the books what the live entries before both `end` and `floor` have produced.
    /// Returns the number of the first output of an entry from `end` on.
    fn release(&self, end: usize, floor: &Key, books: &mut Books) -> usize {
        for number in self.outputs.numbers() {
            let (index, ref output) = self.outputs[number];
            if index >= end {
                return number;
            }
            let Entry { ref key, live, .. } = self.entries[index];
            match *output {
                _ if !live || !key.before(floor) => {}
                Output::Term { output, value } => books.ledger.post(output, value, key.time()),
                Output::Logged(ref logged) => books.log.push((**logged).clone()),
                Output::Imprecise => books.imprecise = true,
            }
        }
        self.outputs.end()
    }
}

impl<M: Program> Entry<M> {
    /// The time of the last event, given that this one stands too.
    #[inline(always)]
    fn last_time(&self, before: f64) -> f64 {
        let is_later = self.deeds.include(Deeds::COUNTED) & (self.key.time() > before);
        if is_later { self.key.time() } else { before }
    }
}

impl<M: Program> Kernel<M> {
    /// Commits the entries before `floor`, which nothing can undo any more.
    pub(in crate::kernel) fn commit(&mut self, floor: &Key) {
        let (journal, books) = (&mut self.journal, &mut self.books);
        for (_, fault) in journal.suspects.extract_if(.., |(_, fault)| fault.key < *floor) {
            books.keep_earliest(fault);
        }
        journal.reels.commit(floor, &mut self.states, &mut self.effects.spares);
        let (mut end, mut last_time) = (journal.landmark_before(floor), books.last_time);
        'entries: while end < journal.entries.end() {
            for entry in journal.entries.run_from(end) {
                if entry.live {
                    if !entry.key.before(floor) {
                        break 'entries;
                    }
                    last_time = entry.last_time(last_time);
                }
                end += 1;
            }
        }
        books.last_time = last_time;
        journal.outputs.forget_before(journal.release(end, floor, books));
        journal.undo.forget_before(journal.first_record(end));
        journal.entries.forget_before(end);
        journal.stores.forget_before(end);
        journal.chains.forget_before(end);
        journal.looks.forget_before(journal.looks.partition_point(|&index| index < end));
        journal.band.narrow(end);
        journal.hinterland.commit(floor);
        if journal.uncommitted() == 0 {
            journal.high = Key::default();
        }
    }

    /// Ends speculation once every region has reached `floor`. Only a fault leaves later entries.
    /// The run is then over, and they stay for the sake of cancellations still in flight.
    pub(in crate::kernel) fn settle(&mut self, floor: &Key) {
        self.commit(floor);
        let (journal, books) = (&self.journal, &mut self.books);
        journal.release(journal.entries.end(), floor, books);
        for entry in journal.entries.numbers().map(|index| &journal.entries[index]) {
            if entry.live && entry.key < *floor {
                books.last_time = entry.last_time(books.last_time);
            }
        }
    }
}
