//! The variables of `let Self { field, .. } = self`.

use crate::tokens::is_variable;
use syn::visit::{self, Visit};
use syn::{Ident, ImplItemFn, Member, Pat, PatIdent};

/// The fields taken from `self`, each with its variable, if nothing else has that name.
pub fn taken_apart(function: &ImplItemFn) -> Vec<(&Member, &Ident)> {
    let mut found = Found::default();
    found.visit_impl_item_fn(function);
    let Found { bound, mut parts } = found;
    parts.retain(|(_, variable)| bound.iter().filter(|it| *it == variable).count() == 1);
    parts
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
