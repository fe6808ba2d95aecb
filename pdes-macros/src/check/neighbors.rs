//! Plain words for an undeclared field of a neighbour, where the text leaves no doubt of it.

use crate::analyze::names;
use crate::errors::{Errors, nearest};
use crate::parse::{Method, Remote};
use crate::tokens::{is_variable, name};
use syn::visit::{self, Visit};
use syn::{Expr, ExprField, ExprForLoop, ExprMethodCall, Ident, Local, Member, Pat, PatIdent};

/// The methods of `cx` that give one neighbour, and those that give all.
const ONE: [&str; 3] = ["neighbor", "partner", "random_neighbor"];
const ALL: [&str; 2] = ["neighbors", "neighbors_of"];
/// The methods of an iterator that keep its items, and those that pass each to a closure.
const KEEP: [&str; 4] = ["filter", "rev", "skip", "take"];
const EACH: [&str; 9] =
    ["all", "any", "filter", "filter_map", "find", "flat_map", "for_each", "map", "position"];

pub fn neighbors(method: &Method, errors: &mut Errors) {
    let Some(Pat::Ident(cx)) = method.cx().map(|cx| &*cx.pat) else { return };
    let mut found = Found { cx: &cx.ident, bound: vec![], neighbors: vec![], fields: vec![] };
    found.visit_impl_item_fn(&method.item);
    let times = |list: &[Ident], variable: &Ident| list.iter().filter(|it| *it == variable).count();
    if times(&found.bound, found.cx) != 1 {
        return;
    }
    let (mentioned, mut reported) = (names(&method.item.block), Vec::new());
    for (owner, field) in &found.fields {
        let (key, declared) = match owner {
            Owner::Joint => ("writes", &method.declarations.joint),
            Owner::Variable(it) if times(&found.neighbors, it) < times(&found.bound, it).max(1) => {
                continue;
            }
            _ => ("reads", &method.declarations.reads),
        };
        if declared.iter().any(|it| it.field == *field) || reported.contains(&field) {
            continue;
        }
        let unused = || declared.iter().filter(|it| !mentioned.contains(&it.field));
        let slip = nearest(&name(field), unused().map(|it| name(&it.field)));
        match unused().find(|it| Some(name(&it.field)) == slip) {
            Some(Remote { field: slip, .. }) => {
                let message = format!("the method uses `{field}`, not `{slip}`");
                errors.at(slip, format!("{message}; did you mean `{field}`?"));
            }
            None => {
                let fault = format!("`{}` {key} a neighbour's `{field}`", method.ident());
                let mend = format!("add `{key}(neighbors.{field})` to its attribute");
                let other = format!("`{key}(Kind.{field})` for another kind");
                errors.at(field, format!("{fault} without declaring it; {mend}, or {other}"));
            }
        }
        reported.push(field);
    }
}

/// What stands before `.field`.
enum Owner {
    Neighbor,
    Joint,
    /// A neighbour, if every variable of this name is one.
    Variable(Ident),
}

struct Found<'a> {
    cx: &'a Ident,
    /// Each variable, once for each time that it is bound.
    bound: Vec<Ident>,
    /// The same, for the times that it is bound to a neighbour.
    neighbors: Vec<Ident>,
    fields: Vec<(Owner, Ident)>,
}

impl Found<'_> {
    fn calls(&self, expression: &Expr, methods: &[&str]) -> bool {
        matches!(expression, Expr::MethodCall(call)
            if is_variable(&call.receiver, self.cx) && methods.iter().any(|it| call.method == it))
    }

    fn iterates(&self, expression: &Expr) -> bool {
        match expression {
            Expr::MethodCall(call) if KEEP.iter().any(|it| call.method == it) => {
                self.iterates(&call.receiver)
            }
            other => self.calls(other, &ALL),
        }
    }

    fn bind_neighbor(&mut self, pattern: &Pat) {
        if let Pat::Ident(variable) = pattern {
            self.neighbors.push(variable.ident.clone());
        }
    }
}

impl Visit<'_> for Found<'_> {
    fn visit_pat_ident(&mut self, pattern: &PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_local(&mut self, local: &Local) {
        if local.init.as_ref().is_some_and(|init| self.calls(&init.expr, &ONE)) {
            self.bind_neighbor(&local.pat);
        }
        visit::visit_local(self, local);
    }

    fn visit_expr_for_loop(&mut self, each: &ExprForLoop) {
        if self.iterates(&each.expr) {
            self.bind_neighbor(&each.pat);
        }
        visit::visit_expr_for_loop(self, each);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        if let Some(Expr::Closure(closure)) = call.args.first()
            && EACH.iter().any(|it| call.method == it)
            && self.iterates(&call.receiver)
        {
            closure.inputs.iter().for_each(|pattern| self.bind_neighbor(pattern));
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_expr_field(&mut self, access: &ExprField) {
        let owner = match &*access.base {
            Expr::Path(path) => path.path.get_ident().cloned().map(Owner::Variable),
            base if self.calls(base, &["joint"]) => Some(Owner::Joint),
            base => self.calls(base, &ONE).then_some(Owner::Neighbor),
        };
        if let (Some(owner), Member::Named(field)) = (owner, &access.member) {
            self.fields.push((owner, field.clone()));
        }
        visit::visit_expr_field(self, access);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
