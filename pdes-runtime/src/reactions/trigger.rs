//! The condition of an event, and the times at which it can change by itself.

use super::formula::{Binary, Formula, Term, Unary};

/// A condition that reads the time only in comparisons with moments, which do not.
#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    pub(super) condition: Formula,
    moments: Vec<Formula>,
}

impl Trigger {
    /// `None` unless each use of the time is in a comparison that is linear in it.
    pub(crate) fn new(condition: &Formula) -> Option<Self> {
        let mut moments = Vec::new();
        Some(Self { condition: solve(condition, &mut moments)?, moments })
    }

    /// The first time after `now` at which the condition may differ, if no variable changes.
    pub(super) fn next_change(&self, values: &[f64], now: f64) -> f64 {
        let moments = self.moments.iter().map(|moment| moment.value(values, now));
        // A strict comparison turns just after its moment.
        let turns = moments.flat_map(|moment| [moment, moment.next_up()]);
        turns.filter(|&time| time > now).fold(f64::INFINITY, f64::min)
    }
}

/// Rewrites each comparison that is linear in the time as one of the time with a moment.
fn solve(formula: &Formula, moments: &mut Vec<Formula>) -> Option<Formula> {
    use Binary::{AtMost, Equal, Less};
    Some(match formula.term() {
        _ if !formula.reads_time() => formula.clone(),
        Term::Number(_) | Term::Variable(_) | Term::Time => return None,
        Term::Unary(function, a) => solve(a, moments)?.apply(*function),
        Term::Binary(operator, a, b) => {
            if matches!(operator, Less | AtMost | Equal)
                && let Some((slope, rest)) = linear(&(a.clone() - b.clone()))
                && slope.is_normal()
            {
                let (time, moment) = (Formula::time(), -rest / slope.into());
                moments.push(moment.clone());
                if slope > 0.0 {
                    time.with(*operator, moment)
                } else {
                    moment.with(*operator, time)
                }
            } else {
                solve(a, moments)?.with(*operator, solve(b, moments)?)
            }
        }
        Term::If(test, a, b) => {
            solve(test, moments)?.choose(solve(a, moments)?, solve(b, moments)?)
        }
    })
}

/// The slope and the rest of a formula that is `slope × time + rest`.
fn linear(formula: &Formula) -> Option<(f64, Formula)> {
    let scaled = |operator: Binary, line: &Formula, factor: &Formula| {
        let (number, (slope, rest)) = (factor.constant()?, linear(line)?);
        Some((operator.apply(slope, number), rest.with(operator, factor.clone())))
    };
    match formula.term() {
        _ if !formula.reads_time() => Some((0.0, formula.clone())),
        Term::Time => Some((1.0, 0.0.into())),
        Term::Unary(Unary::Negate, a) => linear(a).map(|(slope, rest)| (-slope, -rest)),
        Term::Binary(Binary::Add, a, b) => {
            let (a, b) = (linear(a)?, linear(b)?);
            Some((a.0 + b.0, a.1 + b.1))
        }
        Term::Binary(Binary::Multiply, a, b) if b.reads_time() => scaled(Binary::Multiply, b, a),
        Term::Binary(operator @ (Binary::Multiply | Binary::Divide), a, b) => {
            scaled(*operator, a, b)
        }
        _ => None,
    }
}
