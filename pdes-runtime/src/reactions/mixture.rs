//! The state of a network, and its steps.

use super::agenda::Agenda;
use super::formula::Variable;
use super::network::{Origin, ReactionNetwork, Species};
use super::selector::Selector;
use super::stretch::Stretch;
use crate::{Data, Random};

/// The most events at one time.
const MAX_CASCADE: usize = 10_000;
/// The most steps in a row that move the time by no more than it can resolve.
const MAX_STALLS: u32 = 100_000;

/// The amounts of a network's species, and what happens to them next.
///
/// Its methods take the network that it was made from. [The module](super) has an example.
///
/// # Panics
///
/// If a rate is negative, infinite or NaN, if a count would be negative or not whole, or if time
/// stands still. The message names the line of the file. In a handler, that is a fault.
#[derive(Clone, Debug, Data)]
pub struct Mixture {
    selector: Selector,
    /// For each law that reads the time.
    stretches: Vec<Stretch>,
    agenda: Agenda,
    /// The time of the last step.
    now: f64,
    /// The time of the next step, and its reaction unless it is at the deadline.
    next: (f64, Option<usize>),
    /// When the first stretch ends, or the agenda needs a look.
    deadline: f64,
    stalls: u32,
}

impl Mixture {
    /// The state at time 0, after the events of that time.
    pub fn new(network: &ReactionNetwork, rng: &mut Random) -> Self {
        let mut mixture = Self {
            selector: Selector::new(network),
            stretches: vec![Stretch::FIRST; network.timed.len()],
            agenda: Agenda::new(network),
            now: 0.0,
            next: (0.0, None),
            deadline: 0.0,
            stalls: 0,
        };
        mixture.run_events(network, rng);
        let general = network.channels.iter().enumerate().filter(|it| it.1.mass_action.is_none());
        general.for_each(|(reaction, _)| mixture.refresh(network, reaction));
        mixture.settle(network, &[], rng);
        mixture.plan(network, rng);
        mixture
    }

    /// When to call [`step`](Self::step); infinite if nothing more can happen.
    ///
    /// It is the last `f64` before the step's own time. A sample shows only what came before it,
    /// and SBML has it show an event at its own time.
    #[inline]
    pub fn due(&self) -> f64 {
        if self.next.0 == f64::INFINITY { f64::INFINITY } else { self.next.0.next_down() }
    }

    /// Carries out what is due, and draws what follows it.
    ///
    /// A step is a reaction, with the events that it triggers. Where a formula reads the time, it
    /// may also be an event, a rejected candidate, or the renewal of a bound.
    #[inline]
    pub fn step(&mut self, network: &ReactionNetwork, rng: &mut Random) {
        let reaction;
        (self.now, reaction) = self.next;
        if let Some(reaction) = reaction
            && let Some(changes) = &network.channels[reaction].plain_changes
        {
            for &(variable, change) in changes {
                let count = self.selector.values[variable.index()] + f64::from(change);
                self.selector.set(network, variable, count, || &network.reactions[reaction].origin);
            }
        } else {
            self.step_fully(network, reaction, rng);
        }
        self.plan(network, rng);
    }

    /// Adds molecules from outside, or takes them away, at the time `now` of the caller's event.
    /// [`due`](Self::due) changes.
    pub fn add(
        &mut self,
        network: &ReactionNetwork,
        Species(variable): Species,
        molecules: i64,
        now: f64,
        rng: &mut Random,
    ) {
        assert!(now <= self.due(), "molecules are added at {now}, after a step that was due");
        self.now = self.now.max(now);
        let origin = &network.variables[variable.index()].origin;
        self.change(network, &[(variable, molecules as f64)], origin, rng);
        self.plan(network, rng);
    }

    /// How many molecules of a species there are.
    pub fn count(&self, Species(variable): Species) -> u64 {
        self.selector.values[variable.index()] as u64
    }

    /// The value of each of the network's [observables](ReactionNetwork::observables), at a `time`
    /// before the next step.
    pub fn observe(&self, network: &ReactionNetwork, time: f64) -> impl Iterator<Item = f64> {
        network.observables.iter().map(move |(_, it)| it.value(&self.selector.values, time))
    }

    /// Draws the next step. Waits have no memory, so one that passes the deadline is dropped.
    #[inline]
    fn plan(&mut self, network: &ReactionNetwork, rng: &mut Random) {
        let (reaction, wait) = self.selector.draw(network, rng);
        // The time is never negative, so this is `next_up` without its branches.
        let soonest = f64::from_bits(self.now.to_bits() + 1);
        let time = if self.now + wait > soonest { self.now + wait } else { soonest };
        self.next =
            if time < self.deadline { (time, Some(reaction)) } else { (self.deadline, None) };
        self.stalls = if self.next.0 > soonest { 0 } else { self.stalls + 1 };
        let file = &network.file;
        assert!(self.stalls < MAX_STALLS, "{file}: its steps are too short to move the time");
    }

    #[inline(never)]
    fn step_fully(&mut self, network: &ReactionNetwork, reaction: Option<usize>, rng: &mut Random) {
        assert!(self.now.is_finite(), "no step is due");
        let Some(index) = reaction else { return self.settle(network, &[], rng) };
        let reaction = &network.reactions[index];
        if !reaction.law.reads_time()
            || rng.uniform() * self.selector.bounds.weight(index) < self.rate(network, index)
        {
            self.change(network, &reaction.changes, &reaction.origin, rng);
        }
    }

    fn change(
        &mut self,
        network: &ReactionNetwork,
        changes: &[(Variable, f64)],
        cause: &Origin,
        rng: &mut Random,
    ) {
        let mut is_triggering = false;
        for &(variable, change) in changes {
            let count = self.selector.values[variable.index()] + change;
            self.selector.set(network, variable, count, || cause);
            is_triggering |= network.variables[variable.index()].is_in_trigger;
        }
        if is_triggering || !network.timed.is_empty() {
            self.settle(network, changes, rng);
        } else {
            changes.iter().for_each(|it| self.refresh_readers(network, it.0));
        }
    }

    /// Runs the events of this moment, and then brings the rates and the deadline up to date.
    /// Rates come last, since one may have no meaning in a state that an event ends at once.
    fn settle(&mut self, network: &ReactionNetwork, changes: &[(Variable, f64)], rng: &mut Random) {
        let assigned = self.run_events(network, rng);
        for variable in changes.iter().map(|it| it.0).chain(assigned) {
            self.refresh_readers(network, variable);
        }
        self.deadline = self.agenda.next_time(network, &self.selector.values, self.now);
        for (place, &reaction) in network.timed.iter().enumerate() {
            if self.stretches[place].end <= self.now {
                self.refresh(network, reaction);
            }
            self.deadline = self.deadline.min(self.stretches[place].end);
        }
    }

    /// Gives the variables that the events have set.
    fn run_events(&mut self, network: &ReactionNetwork, rng: &mut Random) -> Vec<Variable> {
        let (Self { agenda, selector, now, .. }, mut assigned) = (self, Vec::new());
        for count in 0.. {
            agenda.look(network, &selector.values, *now);
            let Some((event, values)) = agenda.take(network, &selector.values, *now, rng) else {
                break;
            };
            if count == MAX_CASCADE + network.events.len() {
                network.fault(&event.origin, "is in an endless chain of events at one time");
            }
            for (variable, value) in values {
                selector.set(network, variable, value, || &event.origin);
                assigned.push(variable);
            }
        }
        assigned
    }

    fn refresh_readers(&mut self, network: &ReactionNetwork, variable: Variable) {
        network.variables[variable.index()].exact.iter().for_each(|&it| self.refresh(network, it));
    }

    /// Sets the bound of a reaction that is not of mass action.
    fn refresh(&mut self, network: &ReactionNetwork, reaction: usize) {
        let mut bound = self.rate(network, reaction);
        if let Ok(place) = network.timed.binary_search(&reaction) {
            let law = &network.reactions[reaction].law;
            bound = self.stretches[place].renew(law, &self.selector.values, self.now);
        }
        self.selector.bounds.set(reaction, bound);
    }

    fn rate(&self, network: &ReactionNetwork, reaction: usize) -> f64 {
        let reaction = &network.reactions[reaction];
        let rate = reaction.law.value(&self.selector.values, self.now);
        if !(0.0..f64::INFINITY).contains(&rate) {
            let cause = format!("has the rate {rate}, which must be finite and at least 0");
            network.fault(&reaction.origin, cause);
        }
        rate
    }
}
