//! A reaction network, in the form in which it is simulated.

use super::formula::{Formula, Variable};
use super::law::MassAction;
use super::trigger::Trigger;
use std::collections::BTreeMap;
use std::fmt::Display;

/// The species, reactions, rules and events of a file. It does not change during a run.
///
/// [The module](super) has an example.
#[derive(Clone, Debug)]
pub struct ReactionNetwork {
    pub(super) file: String,
    pub(super) variables: Vec<Quantity>,
    pub(super) species: BTreeMap<String, Species>,
    pub(super) reactions: Vec<Reaction>,
    /// For each reaction, what most steps need of it.
    pub(super) channels: Vec<Channel>,
    /// The reactions whose laws read the time, in order.
    pub(super) timed: Vec<usize>,
    pub(super) events: Vec<Event>,
    pub(super) observables: Vec<(String, Formula)>,
}

/// A species whose molecules are counted, from [`ReactionNetwork::species`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Species(pub(super) Variable);

impl ReactionNetwork {
    /// The names of the observables: the species of an SBML file, or the groups of a `.net` file.
    pub fn observables(&self) -> impl Iterator<Item = &str> {
        self.observables.iter().map(|(name, _)| name.as_str())
    }

    /// The species of this name, unless it is fixed, follows a rule or takes part in no reaction.
    pub fn species(&self, name: &str) -> Option<Species> {
        self.species.get(name).copied()
    }

    /// Ends the run with a fault that names a part of the file.
    #[cold]
    pub(super) fn fault(&self, origin: &Origin, cause: impl Display) -> ! {
        panic!("{}:{}: {} {cause}", self.file, origin.line, origin.name)
    }
}

/// Where something is declared, and what messages call it, such as "reaction `bind`".
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub name: String,
    pub line: usize,
}

/// A variable: the count of a species, or a number that events set.
#[derive(Clone, Debug)]
pub(super) struct Quantity {
    pub origin: Origin,
    pub initial: f64,
    pub is_count: bool,
    /// The reactions of mass action that read it. They follow its bracket.
    pub bounded: Vec<usize>,
    /// Below this count, one of those has a rate of zero.
    pub needed: f64,
    /// The other reactions that read it. They follow each change.
    pub exact: Vec<usize>,
    pub is_in_trigger: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Reaction {
    pub origin: Origin,
    pub law: Formula,
    /// What it adds to each count, without zeros.
    pub changes: Vec<(Variable, f64)>,
}

/// A reaction in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Channel {
    pub mass_action: Option<MassAction>,
    /// Its changes, filled up with changes of nothing, if they are few, its law does not read the
    /// time, and nothing follows them but brackets.
    pub plain_changes: Option<[(Variable, i32); 3]>,
}

/// Assignments that follow when a trigger turns true, as SBML defines them.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub origin: Origin,
    pub trigger: Trigger,
    /// What the trigger is taken to have been before time 0.
    pub was_true: bool,
    /// Whether it still happens if the trigger has turned false again.
    pub is_persistent: bool,
    /// Whether the new values are computed when it is triggered, and not when it happens.
    pub computes_early: bool,
    pub delay: Option<Formula>,
    pub priority: Option<Formula>,
    pub assignments: Vec<Assignment>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub variable: Variable,
    pub value: Formula,
    /// The size of the compartment, where the value is a concentration.
    pub size: Option<Formula>,
}
