//! What can be told of a rate law before a run: whether it is mass action, and its two directions.

use super::formula::{Binary, Formula, Term, Unary, Variable};
use super::interval::Interval;

/// Counts up to this are exact in an `f64`.
pub(super) const MAX_COUNT: f64 = 9e15;

/// A rate of `constant × first × (second − offset)`, which never falls as a count rises.
#[derive(Clone, Copy, Debug)]
pub(super) struct MassAction {
    pub constant: f64,
    pub first: Variable,
    pub second: Variable,
    /// 1 where two molecules of one species meet, and else 0.
    pub offset: f64,
}

impl MassAction {
    /// The law in this form, if it has it. `is_count` tells the variables that count molecules.
    pub fn of(law: &Formula, is_count: impl Fn(Variable) -> bool) -> Option<Self> {
        let (constant, factors) = factors(law)?;
        let none = (Variable::ONE, 0.0);
        let [(first, _), (second, offset)] = match factors[..] {
            _ if !factors.iter().all(|it| is_count(it.0)) => return None,
            [] => [none, none],
            [only] => [only, none],
            [first, second] => [first, second],
            _ => return None,
        };
        Some(Self { constant, first, second, offset })
    }

    #[inline]
    pub fn rate(&self, count: impl Fn(Variable) -> f64) -> f64 {
        self.constant * count(self.first) * (count(self.second) - self.offset)
    }
}

/// The constant and the factors, each a variable less an offset, of a product such as
/// `k × A × (A − 1) × B / 2`. For whole variables, it is never negative.
fn factors(law: &Formula) -> Option<(f64, Vec<(Variable, f64)>)> {
    let (mut constant, mut factors, mut unseen) = (1.0, Vec::new(), vec![law]);
    while let Some(formula) = unseen.pop() {
        match formula.term() {
            Term::Number(number) => constant *= number,
            Term::Variable(variable) => factors.push((*variable, 0.0)),
            Term::Binary(Binary::Multiply, a, b) => unseen.extend([b, a]),
            Term::Binary(Binary::Divide, a, b) => {
                constant /= b.constant()?;
                unseen.push(a);
            }
            Term::Binary(Binary::Add, a, b) => match a.term() {
                Term::Variable(variable) => factors.push((*variable, 0.0 - b.constant()?)),
                _ => return None,
            },
            _ => return None,
        }
    }
    factors.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let is_falling = (0..factors.len()).all(|k| {
        let (variable, offset) = factors[k];
        offset == 0.0 || (k > 0 && factors[k - 1] == (variable, offset - 1.0))
    });
    (is_falling && (0.0..f64::INFINITY).contains(&constant)).then_some((constant, factors))
}

/// Whether the formula is at least 0 for any variables that are.
pub(super) fn is_never_negative(formula: &Formula) -> bool {
    let any = Interval { low: 0.0, high: MAX_COUNT };
    Interval::of(formula, &|_| any, any).low >= 0.0 || factors(formula).is_some()
}

/// The forward and the reverse rate in a net rate such as `V × (kf × A × B − kr × C)`.
pub(super) fn directions(law: &Formula) -> Option<[Formula; 2]> {
    if is_never_negative(law) {
        return Some([law.clone(), 0.0.into()]);
    }
    let scaled = |net, scale: &dyn Fn(Formula) -> Formula| {
        Some(directions(net)?.map(|it| if it.constant() == Some(0.0) { it } else { scale(it) }))
    };
    let sum = |a: Formula, b: Formula| match (a.constant(), b.constant()) {
        (Some(0.0), _) => b,
        (_, Some(0.0)) => a,
        _ => a + b,
    };
    match law.term() {
        Term::Number(number) if *number < 0.0 => Some([0.0.into(), (-number).into()]),
        Term::Unary(Unary::Negate, net) => directions(net).map(|[forth, back]| [back, forth]),
        Term::Binary(Binary::Add, a, b) => {
            let ([a_forth, a_back], [b_forth, b_back]) = (directions(a)?, directions(b)?);
            Some([sum(a_forth, b_forth), sum(a_back, b_back)])
        }
        Term::Binary(operator @ (Binary::Multiply | Binary::Divide), net, factor)
            if is_never_negative(factor) =>
        {
            scaled(net, &|it| it.with(*operator, factor.clone()))
        }
        Term::Binary(Binary::Multiply, factor, net) if is_never_negative(factor) => {
            scaled(net, &|it| factor.clone() * it)
        }
        _ => None,
    }
}
