//! Plain words for a write through `let Self { field, .. } = self`.

use crate::analyze::{taken_apart, written_places};
use crate::errors::Errors;
use crate::parse::{Method, borrows_mutably};
use crate::tokens::{is_variable, text};
use syn::{Expr, Ident, UnOp};

pub fn destructuring(method: &Method, errors: &mut Errors) {
    if method.declarations.writes_all.is_some() || !borrows_mutably(&method.item) {
        return;
    }
    let written = written_places(&method.item.block);
    for (field, variable) in taken_apart(&method.item) {
        let Some(place) = written.iter().find(|it| is_behind(it, variable)) else {
            continue;
        };
        let field = text(field);
        let mend = if method.declarations.writes.iter().any(|it| *it == field) {
            format!("write `self.{field}`, or declare `writes(self)`")
        } else {
            format!("write `self.{field}`, and add `writes({field})` to the attribute")
        };
        errors.at(place, format!("taking `self` apart gives its fields only to read; {mend}"));
    }
}

/// Whether the place is in what the variable refers to.
fn is_behind(place: &Expr, variable: &Ident) -> bool {
    let inner = match place {
        Expr::Field(it) => &it.base,
        Expr::Index(it) => &it.expr,
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => &it.expr,
        Expr::Paren(it) => return is_behind(&it.expr, variable),
        _ => return false,
    };
    is_variable(inner, variable) || is_behind(inner, variable)
}
