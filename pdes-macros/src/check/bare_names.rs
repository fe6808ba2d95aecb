//! A parameter or a field that an attribute names without its `model.` or `self.`.
//!
//! The name may be a constant of the user's, which no macro can see. So the error is left to the
//! compiler, and the advice is a warning beside it.

use crate::errors::Errors;
use crate::tokens::{is_variable, name, text};
use syn::visit::{self, Visit};
use syn::{Expr, Generics, Ident, ImplItemFn, Pat, PatIdent};

/// What an attribute's expression can name.
pub struct Names<'a> {
    pub variables: &'a [&'a str],
    /// The pattern of the message, for a guard.
    pub pattern: Option<&'a Pat>,
    pub generics: &'a Generics,
}

impl Names<'_> {
    /// `mend` gives the advice for a name.
    pub fn check(&self, expression: &Expr, mend: impl Fn(&Ident) -> String, errors: &mut Errors) {
        let mut found = Found::default();
        found.bound.extend(self.generics.const_params().map(|it| &it.ident));
        self.pattern.into_iter().for_each(|pattern| found.visit_pat(pattern));
        found.value(expression);
        found.visit_expr(expression);
        for used in found.values {
            let is_given = used == "self" || self.variables.iter().any(|it| used == it);
            if name(used).starts_with(char::is_lowercase)
                && !is_given
                && !found.bound.contains(&used)
            {
                errors.unless_defined(used, &mend(used));
            }
        }
    }
}

/// `model.x` in a body, where only `cx` gives the model.
pub fn model_in_body(function: &ImplItemFn, errors: &mut Errors) {
    let mut found = Found::default();
    found.visit_impl_item_fn(function);
    if found.bound.iter().any(|it| *it == "model") {
        return;
    }
    for used in found.values.iter().filter(|it| **it == "model") {
        errors.unless_defined(used, "in a body, write `cx.model()`");
    }
}

const NUMBERS: &str = "f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";

/// Whether the tokens are a type of number, or a function of one.
fn is_numeric(tokens: impl quote::ToTokens) -> bool {
    let written = text(tokens);
    NUMBERS.split(' ').any(|number| written.split("::").next() == Some(number))
}

#[derive(Default)]
struct Found<'a> {
    bound: Vec<&'a Ident>,
    /// Lone names where no function can stand. To mention a generic one alone would be an error.
    values: Vec<&'a Ident>,
}

impl<'a> Found<'a> {
    fn value(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Path(it) if it.qself.is_none() => self.values.extend(it.path.get_ident()),
            Expr::Paren(it) => self.value(&it.expr),
            _ => {}
        }
    }
}

impl<'a> Visit<'a> for Found<'a> {
    fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
        self.bound.push(&pattern.ident);
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        let values: Vec<&Expr> = match expression {
            Expr::Binary(it) => vec![&it.left, &it.right],
            Expr::Call(it) if is_numeric(&it.func) => it.args.iter().collect(),
            Expr::Cast(it) if is_numeric(&it.ty) => vec![&it.expr],
            Expr::Field(it) => vec![&it.base],
            Expr::If(it) => vec![&it.cond],
            Expr::Index(it) => vec![&it.expr, &it.index],
            Expr::MethodCall(it) if is_variable(&it.receiver, "rng") => it.args.iter().collect(),
            Expr::MethodCall(it) => vec![&it.receiver],
            Expr::Range(it) => it.start.iter().chain(&it.end).map(|end| &**end).collect(),
            Expr::Unary(it) => vec![&it.expr],
            Expr::Unsafe(_) => return,
            _ => Vec::new(),
        };
        values.into_iter().for_each(|value| self.value(value));
        visit::visit_expr(self, expression);
    }

    // An item or a macro in a block may define the name.
    fn visit_block(&mut self, block: &'a syn::Block) {
        if !block.stmts.iter().any(|it| matches!(it, syn::Stmt::Item(_) | syn::Stmt::Macro(_))) {
            visit::visit_block(self, block);
        }
    }
}
