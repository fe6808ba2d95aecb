//! Numbers that are written out.

use syn::{Expr, Lit, UnOp};

/// The value of a number that is written out, with its sign.
pub fn literal(expression: &Expr) -> Option<f64> {
    match expression {
        Expr::Lit(it) => match &it.lit {
            Lit::Int(number) => number.base10_parse().ok(),
            Lit::Float(number) => number.base10_parse().ok(),
            _ => None,
        },
        Expr::Unary(it) if matches!(it.op, UnOp::Neg(_)) => literal(&it.expr).map(|value| -value),
        Expr::Paren(it) => literal(&it.expr),
        Expr::Group(it) => literal(&it.expr),
        _ => None,
    }
}
