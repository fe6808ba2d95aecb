//! Gathers what a reader finds into a network, and refuses what cannot be simulated.

use super::formula::{Formula, Variable};
use super::law::{self, MAX_COUNT, MassAction};
use super::network::{Channel, Event, Origin, Quantity, Reaction, ReactionNetwork, Species};
pub(crate) use super::trigger::Trigger;
use crate::input::Text;
use crate::{Error, Result};
use std::collections::HashSet;
use std::fmt::Display;

/// The most terms in all of a network's formulas, with their definitions written out.
const MAX_TERMS: u64 = 50_000_000;
/// The most molecules of one species that a reaction makes or uses.
const MAX_CHANGE: f64 = 1e9;

pub(crate) struct Draft<'a> {
    text: &'a Text,
    network: ReactionNetwork,
    observed: HashSet<String>,
    terms: u64,
}

/// The whole number that `value` is, but for rounding.
pub(super) fn whole(value: f64) -> Option<f64> {
    let nearest = value.round();
    let is_near = (value - nearest).abs() <= 1e-12 * nearest.abs();
    (is_near && nearest.abs() <= MAX_COUNT).then_some(nearest + 0.0)
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a Text) -> Self {
        let (variables, species, reactions, channels, timed, events, observables) =
            Default::default();
        let file = text.name().to_owned();
        let network = ReactionNetwork {
            file,
            variables,
            species,
            reactions,
            channels,
            timed,
            events,
            observables,
        };
        let mut draft = Self { text, network, observed: HashSet::new(), terms: 0 };
        draft.variable(Origin { name: String::new(), line: 0 }, 1.0);
        draft
    }

    pub fn refuse(&self, origin: &Origin, cause: impl Display) -> Error {
        self.text.error(origin.line, format!("{} {cause}", origin.name))
    }

    fn admit(&mut self, origin: &Origin, formula: &Formula) -> Result<()> {
        self.terms += u64::from(formula.terms());
        if self.terms > MAX_TERMS {
            return Err(self.refuse(origin, "takes the file's formulas past 50,000,000 terms"));
        }
        Ok(())
    }

    /// Adds a number that events set.
    pub fn variable(&mut self, origin: Origin, initial: f64) -> Variable {
        self.network.variables.push(Quantity {
            origin,
            initial,
            is_count: false,
            bounded: Vec::new(),
            needed: 1.0,
            exact: Vec::new(),
            is_in_trigger: false,
        });
        Variable(self.network.variables.len() as u32 - 1)
    }

    /// Adds a species that reactions change.
    pub fn species(&mut self, name: &str, origin: Origin, amount: f64) -> Result<Variable> {
        let Some(count) = whole(amount).filter(|&count| count >= 0.0) else {
            let cause = format!(
                "starts with an amount of {amount:?}; give a whole number of molecules, up to 9e15"
            );
            return Err(self.refuse(&origin, cause));
        };
        let variable = self.variable(origin, count);
        self.network.variables[variable.index()].is_count = true;
        self.network.species.insert(name.to_owned(), Species(variable));
        Ok(variable)
    }

    pub fn observable(&mut self, name: &str, origin: &Origin, value: Formula) -> Result<()> {
        self.admit(origin, &value)?;
        if name == "time" || !self.observed.insert(name.to_owned()) {
            return Err(self.refuse(origin, "has the name of another column of the samples"));
        }
        self.network.observables.push((name.to_owned(), value));
        Ok(())
    }

    /// The net changes of a reaction, which may list a species several times.
    fn net(&self, origin: &Origin, listed: &[(Variable, f64)]) -> Result<Vec<(Variable, f64)>> {
        let (mut listed, mut changes) = (listed.to_vec(), Vec::new());
        listed.sort_by_key(|it| it.0);
        for alike in listed.chunk_by(|a, b| a.0 == b.0) {
            let (variable, change) = (alike[0].0, alike.iter().map(|it| it.1).sum::<f64>());
            match whole(change).filter(|it| it.abs() <= MAX_CHANGE) {
                Some(0.0) => {}
                Some(change) => changes.push((variable, change)),
                None => {
                    let species = &self.network.variables[variable.index()].origin.name;
                    let advice = "give a whole number of molecules, up to 1e9";
                    let cause = format!("changes {species} by {change:?}; {advice}");
                    return Err(self.refuse(origin, cause));
                }
            }
        }
        Ok(changes)
    }

    /// Adds a reaction that goes one way, `law` times in a unit of time.
    pub fn reaction(
        &mut self,
        origin: Origin,
        law: Formula,
        changes: &[(Variable, f64)],
    ) -> Result<()> {
        self.admit(&origin, &law)?;
        let changes = self.net(&origin, changes)?;
        self.network.reactions.push(Reaction { origin, law, changes });
        Ok(())
    }

    /// Adds a reaction whose law is a net rate, as one reaction each way. They cannot be drawn as
    /// one, since at equilibrium the net rate is zero and the noise is not.
    pub fn reversible(
        &mut self,
        origin: Origin,
        law: Formula,
        changes: &[(Variable, f64)],
    ) -> Result<()> {
        self.admit(&origin, &law)?;
        let changes = self.net(&origin, changes)?;
        let reversed: Vec<_> = changes.iter().map(|&(it, change)| (it, -change)).collect();
        let reads_all_used = |rate: &Formula, changes: &[(Variable, f64)]| {
            let read = rate.variables();
            changes.iter().all(|(it, change)| *change > 0.0 || read.binary_search(it).is_ok())
        };
        match law::directions(&law) {
            Some([forth, back]) if back.constant() == Some(0.0) => {
                self.reaction(origin, forth, &changes)
            }
            Some([forth, back])
                if reads_all_used(&forth, &changes) && reads_all_used(&back, &reversed) =>
            {
                let name = format!("the reverse of {}", origin.name);
                self.reaction(origin.clone(), forth, &changes)?;
                self.reaction(Origin { name, ..origin }, back, &reversed)
            }
            _ => Err(self.refuse(
                &origin,
                "is reversible, but its law is not a forward rate less a reverse one; \
                 write a reaction for each way, with `reversible=\"false\"`",
            )),
        }
    }

    /// The trigger of the event at `origin`.
    pub fn trigger(&mut self, origin: &Origin, condition: &Formula) -> Result<Trigger> {
        self.admit(origin, condition)?;
        Trigger::new(condition).ok_or_else(|| {
            let advice = "compare it with a moment, as in `time >= start + 5`";
            self.refuse(origin, format!("has a trigger that is not linear in the time; {advice}"))
        })
    }

    pub fn event(&mut self, event: Event) -> Result<()> {
        let assigned = event.assignments.iter().map(|it| &it.value);
        for formula in assigned.chain(&event.delay).chain(&event.priority) {
            self.admit(&event.origin, formula)?;
        }
        self.network.events.push(event);
        Ok(())
    }

    /// Finds what follows each variable.
    pub fn finish(mut self) -> ReactionNetwork {
        let ReactionNetwork { variables, reactions, channels, timed, events, .. } =
            &mut self.network;
        for variable in events.iter().flat_map(|it| it.trigger.condition.variables()) {
            variables[variable.index()].is_in_trigger = true;
        }
        for (index, Reaction { law, .. }) in reactions.iter().enumerate() {
            let mass_action = MassAction::of(law, |it| variables[it.index()].is_count);
            for variable in law.variables() {
                let quantity = &mut variables[variable.index()];
                match mass_action {
                    Some(MassAction { offset, .. }) => {
                        quantity.bounded.push(index);
                        quantity.needed = quantity.needed.max(1.0 + offset);
                    }
                    None => quantity.exact.push(index),
                }
            }
            timed.extend(law.reads_time().then_some(index));
            channels.push(Channel { mass_action, plain_changes: None });
        }
        for (channel, Reaction { law, changes, .. }) in channels.iter_mut().zip(&*reactions) {
            let mut changed = changes.iter().map(|it| &variables[it.0.index()]);
            let is_followed = changed.any(|it| it.is_in_trigger || !it.exact.is_empty());
            let mut plain = [(Variable::ONE, 0); _];
            if changes.len() <= plain.len() && !is_followed && !law.reads_time() {
                plain.iter_mut().zip(changes).for_each(|(to, it)| *to = (it.0, it.1 as i32));
                channel.plain_changes = Some(plain);
            }
        }
        self.network
    }
}
