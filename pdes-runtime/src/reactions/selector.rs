//! Chooses the next reaction by rejection (Thanh, Priami and Zunino's RSSA).
//!
//! Each count has a bracket around it, and a rate of mass action is bounded by its value at the
//! top of the brackets. A bound changes only when a count leaves its bracket. Candidates are drawn
//! by their bounds, and accepted with probability rate ÷ bound.

use super::formula::Variable;
use super::law::MAX_COUNT;
use super::network::{Origin, ReactionNetwork};
use super::tree::Tree;
use crate::{Data, Random};

/// A bracket reaches this share of its count each way, and at least so many molecules.
const SLACK: f64 = 1.0 / 16.0;
const LEAST_SLACK: f64 = 4.0;

#[derive(Clone, Debug, Data)]
pub(super) struct Selector {
    pub values: Vec<f64>,
    /// The least and the greatest value of each variable for which the bounds hold.
    brackets: Vec<[f64; 2]>,
    /// The bound of each reaction. The mixture sets those that are not of mass action.
    pub bounds: Tree,
}

impl Selector {
    pub fn new(network: &ReactionNetwork) -> Self {
        let values: Vec<_> = network.variables.iter().map(|it| it.initial).collect();
        let brackets = values.iter().map(|&value| [value; 2]).collect();
        let mut selector = Self { values, brackets, bounds: Tree::new(network.reactions.len()) };
        (0..).take(network.variables.len()).for_each(|it| selector.bracket(network, Variable(it)));
        (0..network.reactions.len()).for_each(|reaction| selector.bound(network, reaction));
        selector
    }

    /// Gives a variable a new value. `cause` is to blame if a count cannot have it.
    #[inline]
    pub fn set<'a>(
        &mut self,
        network: &ReactionNetwork,
        variable: Variable,
        value: f64,
        cause: impl FnOnce() -> &'a Origin,
    ) {
        self.values[variable.index()] = value;
        let [low, high] = self.brackets[variable.index()];
        if value < low || value > high {
            self.leave_bracket(network, variable, cause());
        }
    }

    #[inline(never)]
    fn leave_bracket(&mut self, network: &ReactionNetwork, variable: Variable, cause: &Origin) {
        let (quantity, value) =
            (&network.variables[variable.index()], self.values[variable.index()]);
        if quantity.is_count && !(0.0..=MAX_COUNT).contains(&value) {
            let species = &quantity.origin.name;
            network.fault(cause, format!("takes {species} to {value}, outside 0 to 9e15"));
        }
        self.bracket(network, variable);
        quantity.bounded.iter().for_each(|&reaction| self.bound(network, reaction));
    }

    /// No bracket holds both a count at which a rate is zero and one at which it is not. So the
    /// total is zero when every rate is, and otherwise a fair share of candidates is accepted.
    fn bracket(&mut self, network: &ReactionNetwork, variable: Variable) {
        let (quantity, value) =
            (&network.variables[variable.index()], self.values[variable.index()]);
        let slack = (value * SLACK).max(LEAST_SLACK);
        self.brackets[variable.index()] = if !quantity.is_count {
            [value; 2]
        } else if quantity.bounded.is_empty() {
            [0.0, MAX_COUNT]
        } else if value < quantity.needed {
            [value; 2]
        } else {
            [(value - slack).max(quantity.needed), (value + slack).min(MAX_COUNT)]
        };
    }

    #[inline]
    fn bound(&mut self, network: &ReactionNetwork, reaction: usize) {
        if let Some(law) = &network.channels[reaction].mass_action {
            self.bounds.set(reaction, law.rate(|it| self.brackets[it.index()][1]));
        }
    }

    /// The next reaction and the wait for it, which is infinite if every rate is zero. For a law
    /// that reads the time, it is only a candidate.
    #[inline]
    pub fn draw(&self, network: &ReactionNetwork, rng: &mut Random) -> (usize, f64) {
        let (total, mut wait) = (self.bounds.total(), 0.0);
        if total <= 0.0 {
            return (0, f64::INFINITY);
        }
        assert!(total.is_finite(), "{}: the sum of the rates is infinite", network.file);
        loop {
            wait += rng.exponential(1.0);
            if let Some((reaction, place)) = self.bounds.find(rng.uniform() * total)
                && let Some(channel) = network.channels.get(reaction)
                && place
                    < match &channel.mass_action {
                        Some(law) => law.rate(|it| self.values[it.index()]),
                        None => self.bounds.weight(reaction),
                    }
            {
                return (reaction, wait / total);
            }
        }
    }
}
