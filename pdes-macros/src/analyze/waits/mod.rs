//! Where a process waits, which locals it keeps there, and what it does next.
//!
//! `loops` leaves `loop` as the only loop with a wait in it. `flow` finds the locals that are used after
//! each wait. `rest` cuts the body down to what follows one wait, in the same nesting, so the compiler
//! checks moves and borrows in each piece as it would in the whole.

mod flow;
mod loops;
mod rest;
mod steady;

pub use flow::{Local, Wait};
pub use rest::{from_start, from_wait};

use crate::errors::Errors;
use crate::parse::{Block, Method, Role, called_process};
use quote::format_ident;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprAwait, Ident, Macro, Pat, PatType, Stmt, parse_quote};

/// A process's body, made ready to be cut at its waits.
pub struct Body {
    /// It starts by binding each [`argument`]. Each wait has its [`number`].
    pub block: syn::Block,
    pub locals: Vec<Local>,
    /// Those that can be reached, in the order of their numbers.
    pub waits: Vec<Wait>,
}

impl Body {
    pub fn new(process: &Method, written: &syn::Block, errors: &mut Errors) -> Self {
        let mut block = written.clone();
        let bind = |(k, PatType { pat, ty, .. }): (usize, &PatType)| -> Stmt {
            let argument = argument(k);
            parse_quote!(let #pat: #ty = #argument;)
        };
        block.stmts.splice(..0, process.payload().enumerate().map(bind));
        let cx = cx_of(process);
        loops::simplify(&mut block, &cx, errors);
        Numbering(0).visit_block_mut(&mut block);
        let (locals, waits) = flow::follow(&block, &cx, errors);
        Self { block, locals, waits }
    }
}

/// The variable that holds an argument as the process starts.
pub fn argument(place: usize) -> Ident {
    format_ident!("__argument{place}")
}

/// The name of a process's `cx`.
pub fn cx_of(process: &Method) -> Ident {
    match process.cx().map(|cx| &*cx.pat) {
        Some(Pat::Ident(cx)) => cx.ident.clone(),
        _ => format_ident!("cx"),
    }
}

/// The processes that this one awaits, each with the token that names it.
pub fn callees<'a>(block: &'a Block, caller: &Method) -> Vec<(Ident, &'a Method)> {
    let mut found = Vec::new();
    Waits(&mut |wait| found.extend(called_process(&wait.base).cloned()))
        .visit_block(&caller.item.block);
    let process = |name: &Ident| block.method(name).filter(|it| it.role == Role::Process);
    found.into_iter().filter_map(|name| process(&name).map(|it| (name, it))).collect()
}

/// Numbers the waits from 1, in the order in which they are first reached.
struct Numbering(usize);

impl VisitMut for Numbering {
    fn visit_expr_await_mut(&mut self, wait: &mut ExprAwait) {
        visit_mut::visit_expr_await_mut(self, wait);
        self.0 += 1;
        let number = format_ident!("wait{}", self.0);
        wait.attrs = vec![parse_quote!(#[#number])];
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

/// The number of a wait in a [`Body`].
pub fn number(wait: &ExprAwait) -> usize {
    let name = wait.attrs.first().and_then(|it| it.path().get_ident()).map(Ident::to_string);
    name.and_then(|name| name.strip_prefix("wait")?.parse().ok()).unwrap_or_default()
}

/// Visits every wait.
struct Waits<'a>(&'a mut dyn FnMut(&ExprAwait));

impl Visit<'_> for Waits<'_> {
    fn visit_expr_await(&mut self, wait: &ExprAwait) {
        visit::visit_expr_await(self, wait);
        (self.0)(wait);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

/// The first wait in an expression.
fn first_wait(expression: &Expr) -> Option<ExprAwait> {
    let mut first = None;
    Waits(&mut |wait| _ = first.get_or_insert_with(|| wait.clone())).visit_expr(expression);
    first
}

/// The expressions directly within one, in the order in which they are written.
fn operands(expression: &Expr) -> Vec<&Expr> {
    struct Operands<'a>(Vec<&'a Expr>);

    impl<'a> Visit<'a> for Operands<'a> {
        fn visit_expr(&mut self, operand: &'a Expr) {
            self.0.push(operand);
        }
    }

    let mut found = Operands(Vec::new());
    visit::visit_expr(&mut found, expression);
    found.0
}

/// Calls `visit` on each of the [`operands`].
fn each_operand(expression: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
    struct Operands<'a>(&'a mut dyn FnMut(&mut Expr));

    impl VisitMut for Operands<'_> {
        fn visit_expr_mut(&mut self, operand: &mut Expr) {
            (self.0)(operand);
        }
    }

    visit_mut::visit_expr_mut(&mut Operands(visit), expression);
}

fn never_returns(call: &Macro) -> bool {
    ["panic", "unreachable", "todo", "unimplemented"].iter().any(|name| call.path.is_ident(name))
}
