//! Arithmetic over a network's variables and the time. Truth is 1, and falsehood 0.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// The deepest formula, which bounds every recursion over one.
const MAX_DEPTH: u32 = 500;
/// The most terms of one formula, with its definitions written out.
const MAX_TERMS: u32 = 1_000_000;

/// The place of a changing value in a mixture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable(pub(super) u32);

impl Variable {
    /// Always 1. It stands in for a missing reactant.
    pub(super) const ONE: Self = Self(0);

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Negate,
    Abs,
    Floor,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Factorial,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl Unary {
    /// The function of this name in C.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "abs" => Self::Abs,
            "floor" => Self::Floor,
            "sqrt" => Self::Sqrt,
            "exp" => Self::Exp,
            "ln" => Self::Ln,
            "log10" => Self::Log10,
            "sin" => Self::Sin,
            "cos" => Self::Cos,
            "tan" => Self::Tan,
            "asin" => Self::Asin,
            "acos" => Self::Acos,
            "atan" => Self::Atan,
            "sinh" => Self::Sinh,
            "cosh" => Self::Cosh,
            "tanh" => Self::Tanh,
            "asinh" => Self::Asinh,
            "acosh" => Self::Acosh,
            "atanh" => Self::Atanh,
            _ => return None,
        })
    }

    /// Through `libm`, so that every machine gets the same bits.
    pub(super) fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Log10 => libm::log10(x),
            Self::Factorial => libm::tgamma(x + 1.0),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tan => libm::tan(x),
            Self::Asin => libm::asin(x),
            Self::Acos => libm::acos(x),
            Self::Atan => libm::atan(x),
            Self::Sinh => libm::sinh(x),
            Self::Cosh => libm::cosh(x),
            Self::Tanh => libm::tanh(x),
            Self::Asinh => libm::asinh(x),
            Self::Acosh => libm::acosh(x),
            Self::Atanh => libm::atanh(x),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    AtMost,
    Equal,
}

impl Binary {
    #[inline]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            Self::Min => std::cmp::min_by(a, b, f64::total_cmp),
            Self::Max => std::cmp::max_by(a, b, f64::total_cmp),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
        }
    }
}

#[derive(Debug)]
pub(super) enum Term {
    Number(f64),
    Variable(Variable),
    Time,
    Unary(Unary, Formula),
    Binary(Binary, Formula, Formula),
    /// The condition, and the values if it holds and if not.
    If(Formula, Formula, Formula),
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = &Formula> {
        let operands = match self {
            Self::Number(_) | Self::Variable(_) | Self::Time => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::If(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }
}

#[derive(Debug)]
struct Node {
    term: Term,
    terms: u32,
    depth: u32,
    reads_time: bool,
}

/// An expression with its constants folded. A definition that is used twice is shared.
#[derive(Clone, Debug)]
pub(crate) struct Formula(Arc<Node>);

impl Formula {
    fn new(term: Term) -> Self {
        let terms = term.operands().map(Self::terms).fold(1, u32::saturating_add);
        let depth = 1 + term.operands().map(|it| it.0.depth).max().unwrap_or(0);
        let reads_time = matches!(term, Term::Time) || term.operands().any(Self::reads_time);
        Self(Arc::new(Node { term, terms, depth, reads_time }))
    }

    pub(crate) fn time() -> Self {
        Self::new(Term::Time)
    }

    pub(crate) fn apply(self, function: Unary) -> Self {
        match self.constant() {
            Some(x) => function.apply(x).into(),
            None => Self::new(Term::Unary(function, self)),
        }
    }

    pub(crate) fn with(self, operator: Binary, other: Self) -> Self {
        match (self.constant(), operator, other.constant()) {
            (Some(a), _, Some(b)) => operator.apply(a, b).into(),
            (Some(1.0), Binary::Multiply, _) => other,
            (_, Binary::Multiply | Binary::Divide | Binary::Power, Some(1.0)) => self,
            (_, Binary::Power, Some(2.0)) => self.clone() * self,
            _ => Self::new(Term::Binary(operator, self, other)),
        }
    }

    /// `then` where this holds, and else `otherwise`.
    pub(crate) fn choose(self, then: Self, otherwise: Self) -> Self {
        match self.constant() {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => Self::new(Term::If(self, then, otherwise)),
        }
    }

    pub(crate) fn negation(self) -> Self {
        self.with(Binary::Equal, 0.0.into())
    }

    pub(crate) fn truth(self) -> Self {
        self.negation().negation()
    }

    pub(crate) fn and(self, other: Self) -> Self {
        self.choose(other.truth(), 0.0.into())
    }

    pub(crate) fn or(self, other: Self) -> Self {
        self.choose(1.0.into(), other.truth())
    }

    pub(crate) fn ceiling(self) -> Self {
        -(-self).apply(Unary::Floor)
    }

    /// Joins operands in a balanced tree, so that a long sum is not deep.
    pub(crate) fn join(operands: &[Self], none: f64, join: fn(Self, Self) -> Self) -> Self {
        match operands {
            [] => none.into(),
            [only] => only.clone(),
            _ => {
                let (left, right) = operands.split_at(operands.len().div_ceil(2));
                join(Self::join(left, none, join), Self::join(right, none, join))
            }
        }
    }

    pub(crate) fn sum(operands: &[Self]) -> Self {
        Self::join(operands, 0.0, Self::add)
    }

    pub(crate) fn product(operands: &[Self]) -> Self {
        Self::join(operands, 1.0, Self::mul)
    }

    /// Itself, or the limit that it passes. A reader asks after each operation.
    pub(crate) fn within_limits(self) -> Result<Self, &'static str> {
        if self.0.depth > MAX_DEPTH {
            Err("with its definitions written out, this formula is over 500 operations deep")
        } else if self.terms() > MAX_TERMS {
            Err("with its definitions written out, this formula has over 1,000,000 terms")
        } else {
            Ok(self)
        }
    }

    #[inline]
    pub(super) fn term(&self) -> &Term {
        &self.0.term
    }

    pub(super) fn terms(&self) -> u32 {
        self.0.terms
    }

    pub(super) fn reads_time(&self) -> bool {
        self.0.reads_time
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        if let Term::Number(number) = self.term() { Some(*number) } else { None }
    }

    /// The variables that it reads, in order and once each.
    pub(super) fn variables(&self) -> Vec<Variable> {
        let (mut found, mut unseen) = (Vec::new(), vec![self]);
        while let Some(formula) = unseen.pop() {
            match formula.term() {
                Term::Variable(variable) => found.push(*variable),
                term => unseen.extend(term.operands()),
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    #[inline]
    pub(super) fn value(&self, values: &[f64], time: f64) -> f64 {
        match self.term() {
            Term::Number(number) => *number,
            Term::Variable(variable) => values[variable.index()],
            _ => self.compute(values, time),
        }
    }

    fn compute(&self, values: &[f64], time: f64) -> f64 {
        let value = |operand: &Self| operand.value(values, time);
        match self.term() {
            Term::Number(_) | Term::Variable(_) => value(self),
            Term::Time => time,
            Term::Unary(function, a) => function.apply(value(a)),
            Term::Binary(operator, a, b) => operator.apply(value(a), value(b)),
            Term::If(test, a, b) => value(if value(test) == 0.0 { b } else { a }),
        }
    }
}

impl From<f64> for Formula {
    fn from(number: f64) -> Self {
        Self::new(Term::Number(number))
    }
}

impl From<Variable> for Formula {
    fn from(variable: Variable) -> Self {
        Self::new(Term::Variable(variable))
    }
}

impl Neg for Formula {
    type Output = Self;

    fn neg(self) -> Self {
        match self.term() {
            Term::Unary(Unary::Negate, inner) => inner.clone(),
            _ => self.apply(Unary::Negate),
        }
    }
}

impl Add for Formula {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.with(Binary::Add, other)
    }
}

impl Sub for Formula {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.with(Binary::Add, -other)
    }
}

impl Mul for Formula {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.with(Binary::Multiply, other)
    }
}

impl Div for Formula {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.with(Binary::Divide, other)
    }
}
