//! Exact thinning rests on bounds that hold, and no statistical test would find a rare miss.

use super::formula::{Binary, Formula, Unary};
use super::interval::Interval;
use crate::Random;

fn random_formula(depth: u32, rng: &mut Random) -> Formula {
    use Binary::*;
    const FUNCTIONS: &str =
        "abs floor sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh";
    const OPERATORS: [Binary; 9] = [Add, Multiply, Divide, Power, Min, Max, Less, AtMost, Equal];
    let (kind, choice) = (rng.below(if depth == 0 { 3 } else { 10 }), rng.below(1 << 20));
    let mut operand = || random_formula(depth - 1, rng);
    match kind {
        0 => ((choice % 13) as f64 / 2.0 - 3.0).into(),
        1 | 2 => Formula::time(),
        3 | 4 => {
            let named = FUNCTIONS.split(' ').filter_map(Unary::named);
            let all: Vec<_> = named.chain([Unary::Negate, Unary::Factorial]).collect();
            operand().apply(all[choice % all.len()])
        }
        5 => operand().choose(operand(), operand()),
        _ => operand().with(OPERATORS[choice % OPERATORS.len()], operand()),
    }
}

/// Whether every part of the formula is finite at this time.
fn is_defined(formula: &Formula, time: f64) -> bool {
    formula.value(&[], time).is_finite() && formula.term().operands().all(|it| is_defined(it, time))
}

#[test]
fn a_formula_stays_within_its_bounds() {
    let (rng, mut bounded) = (&mut Random::new(1), 0);
    for _ in 0..20_000 {
        let formula = random_formula(3, rng);
        let start = rng.below(17) as f64 / 2.0 - 4.0;
        let time = Interval { low: start, high: start + [0.01, 0.5, 3.0][rng.below(3)] };
        let Interval { low, high } = Interval::of(&formula, &|_| unreachable!(), time);
        bounded += u32::from((high - low).is_finite());
        let times =
            (0..=12).map(|k| (start + (time.high - start) * f64::from(k) / 12.0).min(time.high));
        for at in times.filter(|&at| is_defined(&formula, at)) {
            let value = formula.value(&[], at);
            let margin = 1e-12 * value.abs();
            // A bound of NaN claims nothing.
            let is_outside = value < low - margin || value > high + margin;
            assert!(!is_outside, "{value} at {at} in {time:?}, outside {low}..{high}: {formula:?}");
        }
    }
    assert!(bounded > 12_000, "only {bounded} formulas had finite bounds");
}
