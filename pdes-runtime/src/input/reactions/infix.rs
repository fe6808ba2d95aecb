//! The expressions of a `.net` file.

use super::MAX_NESTING;
use crate::input::message::quoted;
use crate::reactions::formula::{Binary, Formula, Unary};
use std::f64::consts::{E, LN_2, PI};

/// A formula, or why there is none.
pub(super) type Parsed = Result<Formula, String>;

/// Reads an expression. `lookup` gives what a name stands for.
pub(super) fn parse(source: &str, lookup: &dyn Fn(&str) -> Parsed) -> Parsed {
    let mut parser = Parser { rest: source, depth: 0, lookup };
    let formula = parser.logic()?;
    if parser.rest.trim_start().is_empty() {
        Ok(formula)
    } else {
        Err(parser.expected("an operator"))
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    lookup: &'a dyn Fn(&str) -> Parsed,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end of the expression"),
            rest => format!("expected {what} at {}", quoted(rest)),
        }
    }

    /// Takes the first of these symbols that comes next.
    fn take(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        let rest = self.rest.trim_start();
        let symbol = symbols.iter().find(|&symbol| rest.starts_with(symbol))?;
        self.rest = &rest[symbol.len()..];
        Some(symbol)
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        let end = self.rest.find(|it| !belongs(it)).unwrap_or(self.rest.len());
        (taken, self.rest) = self.rest.split_at(end);
        taken
    }

    fn logic(&mut self) -> Parsed {
        let (mut operands, mut joint) = (vec![self.comparison()?], None);
        while let Some(symbol) = self.take(&["&&", "||"]) {
            // BioNetGen and its simulator read this, and a chain of powers, in different ways.
            if joint.replace(symbol).is_some_and(|earlier| earlier != symbol) {
                return Err("`&&` beside `||` is ambiguous; add brackets".to_owned());
            }
            operands.push(self.comparison()?);
        }
        let join = if joint == Some("&&") { Formula::and } else { Formula::or };
        Ok(Formula::join(&operands, 0.0, join).within_limits()?)
    }

    fn comparison(&mut self) -> Parsed {
        let a = self.sum()?;
        let Some(symbol) = self.take(&["<=", ">=", "==", "!=", "~=", "<", ">"]) else {
            return Ok(a);
        };
        let b = self.sum()?;
        Ok(match symbol {
            "<" => a.with(Binary::Less, b),
            ">" => b.with(Binary::Less, a),
            "<=" => a.with(Binary::AtMost, b),
            ">=" => b.with(Binary::AtMost, a),
            "==" => a.with(Binary::Equal, b),
            _ => a.with(Binary::Equal, b).negation(),
        })
    }

    fn sum(&mut self) -> Parsed {
        let mut terms = vec![self.product()?];
        while let Some(sign) = self.take(&["+", "-"]) {
            let term = self.product()?;
            terms.push(if sign == "-" { -term } else { term });
        }
        Ok(Formula::sum(&terms))
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.signed(Self::power)?;
        while let Some(symbol) = self.take(&["*", "/"]) {
            let factor = self.signed(Self::power)?;
            product = if symbol == "*" { product * factor } else { product / factor };
            product = product.within_limits()?;
        }
        Ok(product)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut is_negative = false;
        while let Some(sign) = self.take(&["+", "-"]) {
            is_negative ^= sign == "-";
        }
        operand(self).map(|it| if is_negative { -it } else { it })
    }

    fn power(&mut self) -> Parsed {
        const SYMBOLS: &[&str] = &["^", "**"];
        let base = self.atom()?;
        if self.take(SYMBOLS).is_none() {
            return Ok(base);
        }
        let exponent = self.signed(Self::atom)?;
        match self.take(SYMBOLS) {
            Some(_) => Err("a power of a power is ambiguous; add brackets".to_owned()),
            None => Ok(base.with(Binary::Power, exponent)),
        }
    }

    fn atom(&mut self) -> Parsed {
        self.rest = self.rest.trim_start();
        match self.rest.chars().next() {
            Some('(') => match &self.arguments()?[..] {
                [only] => Ok(only.clone()),
                _ => Err("brackets must hold one expression".to_owned()),
            },
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() || first == '_' => {
                let name = self.take_while(|it| it.is_alphanumeric() || it == '_');
                let is_call = self.rest.trim_start().starts_with('(');
                let arguments = if is_call { self.arguments()? } else { Vec::new() };
                match name {
                    _ if !arguments.is_empty() => call(name, &arguments),
                    "time" if is_call => Ok(Formula::time()),
                    "_pi" => Ok(PI.into()),
                    "_e" => Ok(E.into()),
                    _ => (self.lookup)(name),
                }
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Parsed {
        let start = self.rest;
        if self.take_while(|it| it.is_ascii_alphanumeric() || it == '.').ends_with(['e', 'E']) {
            self.take(&["+", "-"]);
            self.take_while(|it| it.is_ascii_digit());
        }
        let word = &start[..start.len() - self.rest.len()];
        let number =
            word.parse::<f64>().map_err(|_| format!("{} is not a number", quoted(word)))?;
        Ok(number.into())
    }

    /// A list in brackets.
    fn arguments(&mut self) -> Result<Vec<Formula>, String> {
        self.take(&["("]);
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(format!("brackets nest over {MAX_NESTING} deep"));
        }
        let mut arguments = Vec::new();
        while self.take(&[")"]).is_none() {
            if !arguments.is_empty() && self.take(&[","]).is_none() {
                return Err(self.expected("`)`"));
            }
            arguments.push(self.logic()?);
        }
        self.depth -= 1;
        Ok(arguments)
    }
}

fn call(name: &str, arguments: &[Formula]) -> Parsed {
    Ok(match (name, arguments) {
        ("if", [test, a, b]) => test.clone().choose(a.clone(), b.clone()),
        ("min", _) => Formula::join(arguments, 0.0, |a, b| a.with(Binary::Min, b)),
        ("max", _) => Formula::join(arguments, 0.0, |a, b| a.with(Binary::Max, b)),
        ("sum", _) => Formula::sum(arguments),
        ("avg", _) => Formula::sum(arguments) / (arguments.len() as f64).into(),
        ("rint", [x]) => (x.clone() + 0.5.into()).apply(Unary::Floor),
        ("ceil", [x]) => x.clone().ceiling(),
        ("log2", [x]) => x.clone().apply(Unary::Ln) / LN_2.into(),
        (_, [x]) if let Some(function) = Unary::named(name) => x.clone().apply(function),
        _ => {
            let count = crate::wording::counted(arguments.len(), "argument");
            return Err(format!("the function {} of {count} is not supported", quoted(name)));
        }
    })
}
