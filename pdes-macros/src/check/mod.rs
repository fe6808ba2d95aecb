//! Finds the mistakes that show in the tokens. What it reports it also takes out of the
//! description, so that the compiler does not report it again in other words.

mod block;
mod body;
mod items;
mod neighbors;
mod signature;

pub use block::block;
pub use body::bodies;
pub use items::{entity, model};

use syn::{Expr, Lit, UnOp};

/// The value of a number that is written out, with its sign.
fn literal(expression: &Expr) -> Option<f64> {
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
