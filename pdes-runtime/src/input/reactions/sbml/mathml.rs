//! The numbers, constants and operators of MathML, as SBML uses them.

use super::element::{Element, SEPARATOR};
use crate::Result;
use crate::input::message::quoted;
use crate::reactions::formula::{Binary, Formula, Unary};
use crate::wording::counted;
use std::f64::consts::{E, PI};

/// As SBML Level 3 fixes it.
const AVOGADRO: f64 = 6.022_141_79e23;

/// The last part of the address that says what a `csymbol` is.
pub(super) fn symbol<'e>(element: &'e Element) -> Result<&'e str> {
    let address = element.required("definitionURL")?;
    Ok(address.strip_prefix("http://www.sbml.org/sbml/symbols/").unwrap_or(address))
}

pub(super) fn unsupported_symbol(element: &Element) -> Result<Formula> {
    Err(element.error(format!("the csymbol {} is not supported", quoted(symbol(element)?))))
}

/// The value of a number or a named constant.
pub(super) fn constant(element: &Element) -> Result<Formula> {
    Ok(Formula::from(match &*element.name {
        "cn" => number(element)?,
        "true" => 1.0,
        "false" => 0.0,
        "pi" => PI,
        "exponentiale" => E,
        "infinity" => f64::INFINITY,
        "notanumber" => f64::NAN,
        "csymbol" if symbol(element)? == "avogadro" => AVOGADRO,
        "csymbol" => return unsupported_symbol(element),
        _ => return Err(element.unsupported()),
    }))
}

fn number(element: &Element) -> Result<f64> {
    if let Some(base) = element.attribute("base").filter(|&base| base != "10") {
        return Err(element.error(format!("a number in base {} is not supported", quoted(base))));
    }
    let (kind, content) = (element.attribute("type").unwrap_or("real"), &element.content);
    let parse = |word: &str| word.parse::<f64>().ok();
    let value = match (kind, content.split_once(SEPARATOR)) {
        _ if !element.children.is_empty() => None,
        ("real" | "integer" | "double", None) => parse(content),
        ("e-notation", Some((mantissa, exponent))) => parse(&format!("{mantissa}e{exponent}")),
        ("rational", Some((above, below))) => parse(above).zip(parse(below)).map(|(a, b)| a / b),
        _ => None,
    };
    let wrong = || format!("{} is not a number of the type {}", quoted(content), quoted(kind));
    value.ok_or_else(|| element.error(wrong()))
}

/// The child that may come between an operator and its operands.
pub(super) fn qualifier(operator: &str) -> Option<&'static str> {
    match operator {
        "root" => Some("degree"),
        "log" => Some("logbase"),
        _ => None,
    }
}

/// Applies an operator. The value of its qualifier, if it has one, is the first operand.
pub(super) fn apply(operator: &Element, operands: &[Formula]) -> Result<Formula> {
    let chain = |relation: fn(Formula, Formula) -> Formula| {
        let links = operands.windows(2).map(|pair| relation(pair[0].clone(), pair[1].clone()));
        Formula::join(&links.collect::<Vec<_>>(), 1.0, Formula::and)
    };
    let truths = || operands.iter().cloned().map(Formula::truth).collect::<Vec<_>>();
    let name = &*operator.name;
    let formula = match (name, operands) {
        ("plus", _) => Some(Formula::sum(operands)),
        ("times", _) => Some(Formula::product(operands)),
        ("min", [_, ..]) => Some(Formula::join(operands, 0.0, |a, b| a.with(Binary::Min, b))),
        ("max", [_, ..]) => Some(Formula::join(operands, 0.0, |a, b| a.with(Binary::Max, b))),
        ("and", _) => Some(Formula::join(&truths(), 1.0, Formula::and)),
        ("or", _) => Some(Formula::join(&truths(), 0.0, Formula::or)),
        ("xor", _) => Some(Formula::join(&truths(), 0.0, |a, b| (a - b).truth())),
        ("eq", _) => Some(chain(|a, b| a.with(Binary::Equal, b))),
        ("lt", _) => Some(chain(|a, b| a.with(Binary::Less, b))),
        ("gt", _) => Some(chain(|a, b| b.with(Binary::Less, a))),
        ("leq", _) => Some(chain(|a, b| a.with(Binary::AtMost, b))),
        ("geq", _) => Some(chain(|a, b| b.with(Binary::AtMost, a))),
        (_, [x]) => unary(name, x.clone()),
        (_, [a, b]) => binary(name, a.clone(), b.clone()),
        _ => None,
    };
    formula.ok_or_else(|| {
        let operands = counted(operands.len(), "operand");
        operator.error(format!("{operator} with {operands} is not supported"))
    })
}

fn unary(name: &str, x: Formula) -> Option<Formula> {
    let inverse = |x| Formula::from(1.0) / x;
    let reciprocal = |name| match name {
        "sec" => Some("cos"),
        "csc" => Some("sin"),
        "cot" => Some("tan"),
        "sech" => Some("cosh"),
        "csch" => Some("sinh"),
        "coth" => Some("tanh"),
        _ => None,
    };
    Some(match (name, name.strip_prefix("arc")) {
        ("minus", _) => -x,
        ("not", _) => x.negation(),
        ("ceiling", _) => x.ceiling(),
        ("factorial", _) => x.apply(Unary::Factorial),
        ("root", _) => x.apply(Unary::Sqrt),
        ("log", _) => x.apply(Unary::Log10),
        (_, Some(of)) => match reciprocal(of) {
            Some(of) => inverse(x).apply(Unary::named(&format!("a{of}"))?),
            None => x.apply(Unary::named(&format!("a{of}"))?),
        },
        (_, None) => match reciprocal(name) {
            Some(of) => inverse(x.apply(Unary::named(of)?)),
            None => x.apply(Unary::named(name)?),
        },
    })
}

fn binary(name: &str, a: Formula, b: Formula) -> Option<Formula> {
    let toward_zero = |x: Formula| {
        let is_negative = x.clone().with(Binary::Less, 0.0.into());
        is_negative.choose(x.clone().ceiling(), x.apply(Unary::Floor))
    };
    Some(match name {
        "minus" => a - b,
        "divide" => a / b,
        "power" => a.with(Binary::Power, b),
        "root" => b.with(Binary::Power, Formula::from(1.0) / a),
        "log" => b.apply(Unary::Log10) / a.apply(Unary::Log10),
        "quotient" => toward_zero(a / b),
        "rem" => a.clone() - b.clone() * toward_zero(a / b),
        "neq" => a.with(Binary::Equal, b).negation(),
        "implies" => a.negation().or(b),
        _ => return None,
    })
}
