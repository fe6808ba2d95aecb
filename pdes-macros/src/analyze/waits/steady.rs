//! Which expressions give the same after a wait as before it.

use super::operands;
use crate::tokens::is_variable;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, PatIdent};

/// The methods of lists and iterators that are known to change nothing.
const LOOKS: &[&str] = &[
    "chain",
    "cloned",
    "copied",
    "enumerate",
    "index",
    "iter",
    "keys",
    "len",
    "rev",
    "skip",
    "step_by",
    "take",
    "values",
    "zip",
];

pub struct Steady<'a> {
    cx: &'a Ident,
    /// Every name that the body binds with `mut`.
    mutable: Vec<Ident>,
}

impl<'a> Steady<'a> {
    pub fn new(body: &syn::Block, cx: &'a Ident) -> Self {
        let mut steady = Self { cx, mutable: Vec::new() };
        steady.visit_block(body);
        steady
    }

    /// Whether it only looks at the model, at constants, and at locals that are not `mut`.
    pub fn holds_for(&self, expression: &Expr) -> bool {
        let is_plain = match expression {
            Expr::MethodCall(call) if is_variable(&call.receiver, self.cx) => {
                return call.method == "model";
            }
            Expr::MethodCall(call) => LOOKS.iter().any(|it| call.method == it),
            Expr::Path(it) => it.path.get_ident().is_none_or(|name| {
                name != "self" && name != self.cx && !self.mutable.contains(name)
            }),
            Expr::Reference(it) => it.mutability.is_none(),
            Expr::Array(_)
            | Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::Field(_)
            | Expr::Group(_)
            | Expr::Index(_)
            | Expr::Lit(_)
            | Expr::Paren(_)
            | Expr::Range(_)
            | Expr::Tuple(_)
            | Expr::Unary(_) => true,
            _ => false,
        };
        is_plain && operands(expression).into_iter().all(|it| self.holds_for(it))
    }
}

impl Visit<'_> for Steady<'_> {
    fn visit_pat_ident(&mut self, pattern: &PatIdent) {
        self.mutable.extend(pattern.mutability.map(|_| pattern.ident.clone()));
        visit::visit_pat_ident(self, pattern);
    }
}
