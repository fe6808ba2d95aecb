//! Plain words for a write through `let Self { field, .. } = self`.

use crate::analyze::written_places;
use crate::errors::Errors;
use crate::parse::{Method, borrows_mutably};
use crate::tokens::{is_variable, text};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Member, Pat, PatIdent, UnOp};

pub fn destructuring(method: &Method, errors: &mut Errors) {
    if method.declarations.writes_all.is_some() || !borrows_mutably(&method.item) {
        return;
    }
    let mut found = Found::default();
    found.visit_impl_item_fn(&method.item);
    let written = written_places(&method.item.block);
    for &(field, variable) in &found.parts {
        let is_alone = found.bound.iter().filter(|it| **it == variable).count() == 1;
        let Some(place) = written.iter().find(|it| is_alone && is_behind(it, variable)) else {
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

#[derive(Default)]
struct Found<'a> {
    /// Each variable, once for each time that it is bound.
    bound: Vec<&'a Ident>,
    /// The fields taken from `self`, with their variables.
    parts: Vec<(&'a Member, &'a Ident)>,
}

impl<'a> Visit<'a> for Found<'a> {
    fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
        self.bound.push(&pattern.ident);
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_local(&mut self, local: &'a syn::Local) {
        if let (Pat::Struct(pattern), Some(init)) = (&local.pat, &local.init)
            && is_variable(&init.expr, "self")
        {
            self.parts.extend(pattern.fields.iter().filter_map(|field| match &*field.pat {
                Pat::Ident(it) if it.mutability.is_none() => Some((&field.member, &it.ident)),
                _ => None,
            }));
        }
        visit::visit_local(self, local);
    }

    // A nested item has its own variables.
    fn visit_item(&mut self, _: &syn::Item) {}
}
