//! The fields of neighbours that a body uses, where its text leaves no doubt of it.
//!
//! Only error messages depend on this list, which may be incomplete.

use super::{places::written_fields, uses::is_conditional};
use crate::tokens::is_variable;
use syn::visit::{self, Visit};
use syn::{Expr, ExprField, ExprMethodCall, Ident, ImplItemFn, Member, Pat, PatIdent, PatType};

pub struct NeighborField {
    pub field: Ident,
    pub reach: Reach,
    pub written: bool,
}

/// How a body came by a neighbour.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    AnyKind,
    /// It has, or may have, a known kind.
    OneKind,
    Joint,
}

/// The methods of `cx` that give a neighbour.
const ONE: [(&str, Reach); 4] = [
    ("neighbor", Reach::AnyKind),
    ("partner", Reach::AnyKind),
    ("random_neighbor", Reach::AnyKind),
    ("joint", Reach::Joint),
];
/// Those that give an iterator or an `Option` of neighbours.
const SOME: [(&str, Reach); 6] = [
    ("neighbors", Reach::AnyKind),
    ("toward", Reach::AnyKind),
    ("changed", Reach::AnyKind),
    ("neighbors_of", Reach::OneKind),
    ("narrow", Reach::OneKind),
    ("find", Reach::OneKind),
];
/// The methods of an iterator or an `Option` that keep its items.
const KEEP: &str = "filter find last max_by max_by_key min_by min_by_key next nth rev skip take";
/// Those that pass only its items to their last argument.
const EACH: &str = "all and_then any filter filter_map find find_map flat_map for_each is_none_or \
                    is_some_and map map_or max_by max_by_key min_by min_by_key position";

fn is_among(call: &ExprMethodCall, methods: &str) -> bool {
    methods.split(' ').any(|method| call.method == method)
}

pub fn neighbor_fields(function: &ImplItemFn, cx: &PatType) -> Vec<NeighborField> {
    let Pat::Ident(cx) = &*cx.pat else { return Vec::new() };
    let mut found = Found { cx: &cx.ident, bound: vec![], neighbors: vec![], accesses: vec![] };
    found.visit_impl_item_fn(function);
    if found.bindings(found.cx) != 1 || is_conditional(&function.block) {
        return Vec::new();
    }
    let written = written_fields(&function.block);
    let field = |&access: &&ExprField| {
        let Member::Named(field) = &access.member else { return None };
        let reach = found.one(&access.base).or_else(|| found.variable(&access.base))?;
        let written = written.iter().any(|&it| std::ptr::eq(it, access));
        Some(NeighborField { field: field.clone(), reach, written })
    };
    found.accesses.iter().filter_map(field).collect()
}

struct Found<'a> {
    cx: &'a Ident,
    /// Each variable, once for each time that it is bound.
    bound: Vec<&'a Ident>,
    /// The same, for the times that it is bound to a neighbour.
    neighbors: Vec<(&'a Ident, Reach)>,
    accesses: Vec<&'a ExprField>,
}

impl<'a> Found<'a> {
    fn bindings(&self, variable: &Ident) -> usize {
        self.bound.iter().filter(|it| **it == variable).count()
    }

    fn on_cx(&self, call: &ExprMethodCall, methods: &[(&str, Reach)]) -> Option<Reach> {
        let (_, reach) = methods.iter().find(|(method, _)| call.method == method)?;
        is_variable(&call.receiver, self.cx).then_some(*reach)
    }

    /// Whether the expression is a neighbour.
    fn one(&self, expression: &Expr) -> Option<Reach> {
        match expression {
            Expr::MethodCall(call) if is_among(call, "expect unwrap") => self.some(&call.receiver),
            Expr::MethodCall(call) => self.on_cx(call, &ONE),
            Expr::Try(it) => self.some(&it.expr),
            _ => None,
        }
    }

    /// Whether it is an iterator or an `Option` of neighbours.
    fn some(&self, expression: &Expr) -> Option<Reach> {
        let Expr::MethodCall(call) = expression else { return None };
        let kept = || self.some(&call.receiver).filter(|_| is_among(call, KEEP));
        self.on_cx(call, &SOME).or_else(kept)
    }

    /// Whether it is a variable, and every variable of that name is a neighbour.
    fn variable(&self, expression: &Expr) -> Option<Reach> {
        let same = self.neighbors.iter().filter(|(name, _)| is_variable(expression, *name));
        let (name, first) = *same.clone().next()?;
        let all = |test: &dyn Fn(Reach) -> bool| {
            same.clone().filter(|(_, reach)| test(*reach)).count() == self.bindings(name)
        };
        let mixed = || all(&|it| it != Reach::Joint).then_some(Reach::OneKind);
        all(&|it| it == first).then_some(first).or_else(mixed)
    }

    fn bind(&mut self, pattern: &'a Pat, reach: Option<Reach>) {
        if let (Pat::Ident(variable), Some(reach)) = (pattern, reach) {
            self.neighbors.push((&variable.ident, reach));
        }
    }

    fn bind_let(&mut self, pattern: &'a Pat, value: &Expr) {
        match pattern {
            Pat::TupleStruct(it) if it.path.is_ident("Some") && it.elems.len() == 1 => {
                self.bind(&it.elems[0], self.some(value));
            }
            _ => self.bind(pattern, self.one(value)),
        }
    }
}

impl<'a> Visit<'a> for Found<'a> {
    fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
        self.bound.push(&pattern.ident);
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_local(&mut self, local: &'a syn::Local) {
        if let Some(init) = &local.init {
            self.bind_let(&local.pat, &init.expr);
        }
        visit::visit_local(self, local);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Let(it) => self.bind_let(&it.pat, &it.expr),
            Expr::Match(it) => it.arms.iter().for_each(|arm| self.bind_let(&arm.pat, &it.expr)),
            Expr::ForLoop(it) => self.bind(&it.pat, self.some(&it.expr)),
            Expr::MethodCall(call) if is_among(call, EACH) => {
                if let Some(Expr::Closure(closure)) = call.args.last() {
                    let reach = self.some(&call.receiver);
                    closure.inputs.iter().for_each(|pattern| self.bind(pattern, reach));
                }
            }
            Expr::Field(access) => self.accesses.push(access),
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    // A nested item has its own variables.
    fn visit_item(&mut self, _: &syn::Item) {}
}
