//! A copy of a settled region, to go back to if something that was not saved must be undone.
//!
//! States are copied as values, so a model whose state does not survive serde still keeps its history.

use super::Kernel;
use super::columns::Columns;
use super::event::{Letter, Streak};
use crate::output::ledger::Ledger;
use crate::program::Program;
use crate::topology::{EntityId, partition::Owners};
use std::collections::HashMap;
use std::sync::Arc;

pub(super) struct Savepoint<M: Program> {
    owners: Arc<Owners>,
    copies: Copies<M>,
    events: u64,
    last_time: f64,
    imprecise: bool,
    ledger: Ledger,
}

/// The large parts, whose allocations serve one savepoint after another.
struct Copies<M: Program> {
    states: Vec<M::State>,
    columns: Columns<M::Message>,
    streaks: HashMap<EntityId, Streak>,
    letters: Vec<Letter<M>>,
    times: Vec<f64>,
    rates: Vec<f64>,
}

impl<M: Program> Default for Copies<M> {
    fn default() -> Self {
        Self {
            states: Vec::new(),
            columns: Columns::new(Kernel::<M>::TRAITS, 0, 0),
            streaks: HashMap::new(),
            letters: Vec::new(),
            times: Vec::new(),
            rates: Vec::new(),
        }
    }
}

fn copy_states<M: Program>(from: &[M::State], into: &mut Vec<M::State>) {
    into.truncate(from.len());
    for (state, old) in from.iter().zip(into.iter_mut()) {
        M::copy(state, old);
    }
    into.extend(from[into.len()..].iter().map(M::duplicate));
}

impl<M: Program> Kernel<M> {
    /// The region must be [at rest](Self::is_at_rest).
    pub(super) fn set_savepoint(&mut self) {
        let mut copies = self.savepoint.take().map(|old| old.copies).unwrap_or_default();
        copy_states::<M>(&self.states, &mut copies.states);
        copies.columns.copy(&self.columns);
        copies.times.clone_from(&self.agenda.times);
        copies.rates.clone_from(&self.rates);
        copies.streaks.clone_from(&self.streaks);
        let spare = &mut self.effects.spare_messages;
        copies.letters.drain(..).for_each(|letter| spare.keep(letter.message));
        copies.letters.reserve(self.mail.len());
        self.mail.iter().for_each(|letter| copies.letters.push(letter.copy_with(spare)));
        let books = &self.books;
        self.savepoint = Some(Savepoint {
            owners: self.world.layout.owners.clone(),
            copies,
            events: books.events,
            last_time: books.last_time,
            imprecise: books.imprecise,
            ledger: books.ledger.clone(),
        });
    }

    /// Undoes everything since the savepoint, moves of the borders included. No packet may be in
    /// flight. The log is left to the caller, who knows how much of it has been handed on.
    #[cold]
    pub(super) fn return_to_savepoint(&mut self) {
        let saved = self.savepoint.as_ref().expect("only an insured run goes back");
        let (copies, books) = (&saved.copies, &mut self.books);
        self.world.layout = self.world.layout.with_owners(saved.owners.clone());
        self.rim = Self::rim(&self.world.layout);
        copy_states::<M>(&copies.states, &mut self.states);
        self.columns.copy(&copies.columns);
        self.rates.clone_from(&copies.rates);
        self.streaks.clone_from(&copies.streaks);
        self.agenda.renumber(Self::slots(&self.world.layout), &[]);
        self.agenda.load(0, &copies.times);
        let spare = &mut self.effects.spare_messages;
        self.mail.extract(|_| true, |letter| spare.keep(letter.message));
        copies.letters.iter().for_each(|letter| self.mail.push(letter.copy_with(spare)));
        self.step.clear();
        self.journal = Default::default();
        books.undone += books.events - saved.events;
        (books.events, books.last_time) = (saved.events, saved.last_time);
        (books.imprecise, books.fault, books.is_spoilt) = (saved.imprecise, None, false);
        books.ledger.clone_from(&saved.ledger);
    }
}
