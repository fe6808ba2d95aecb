//! Plain words for the commonest ways in which a body does what it did not declare.
//!
//! The types that `generate` writes refuse all of these too, and every other way.

use super::neighbors::neighbors;
use crate::analyze::{SelfUse, names, obstacle, self_uses};
use crate::errors::{Errors, nearest};
use crate::parse::{Block, Method, Role};
use crate::tokens::name;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident, Member, UnOp};

pub fn bodies(block: &mut Block, errors: &mut Errors) {
    for k in 0..block.methods.len() {
        let (method, before) = (&block.methods[k], errors.count());
        if !method.broken {
            suits_role(method, errors);
            calls(block, method, errors);
            writes(method, errors);
            neighbors(method, errors);
        }
        block.methods[k].broken |= errors.count() > before;
    }
}

/// What a role rules out, whether it is declared in place or comes through `calls(..)`.
fn suits_role(method: &Method, errors: &mut Errors) {
    let declared = &method.declarations;
    if let (Role::Start, Some(joint)) = (method.role, declared.joint.first()) {
        errors.at(
            joint,
            "a start handler cannot write neighbours; use `#[init]`, or set a timer with delay 0",
        );
    }
    if let (Role::Rate, Some(now)) = (method.role, declared.flag("now")) {
        errors.at(
            now,
            format!(
                "`{}` is a rate, and cannot see the time; let a timer change a field",
                method.ident()
            ),
        );
    }
}

fn calls(block: &Block, caller: &Method, errors: &mut Errors) {
    for found in self_uses(&caller.item.block) {
        let SelfUse::Call(callee) = found else { continue };
        if let Some(method) = block.method(&callee) {
            if let Some(obstacle) = obstacle(block, Some(caller), method) {
                errors.at(&callee, obstacle);
            }
        } else if block.function(&callee).is_some_and(Method::borrows_mutably)
            && caller.declarations.writes_all.is_none()
        {
            let fault = format!("`{callee}` takes `&mut self`, so it may write any field");
            let mend = format!("put `#[helper(writes(..))]` on it and `calls({callee})` here");
            errors.at(&callee, format!("{fault}; {mend}, or declare `writes(self)`"));
        }
    }
}

fn writes(method: &Method, errors: &mut Errors) {
    let declared = &method.declarations;
    if declared.writes_all.is_some() || !Method::borrows_mutably(&method.item) {
        return;
    }
    let mut written = Written(Vec::new());
    written.visit_block(&method.item.block);
    let mentioned = names(&method.item.block);
    let unused: Vec<_> = declared.writes.iter().filter(|it| !mentioned.contains(it)).collect();
    let mut reported = Vec::new();
    for field in written.0.into_iter().filter(|field| !declared.writes.contains(field)) {
        if reported.contains(&field) {
            continue;
        }
        let slip = nearest(&name(&field), unused.iter().map(|it| name(it)));
        match unused.iter().find(|it| Some(name(it)) == slip) {
            Some(slip) => {
                let fault = format!("the method writes `{field}`, not `{slip}`");
                errors.at(slip, format!("{fault}; did you mean `{field}`?"));
            }
            None => {
                let fault = format!("`{}` writes `{field}` without declaring it", method.ident());
                errors.at(&field, format!("{fault}; add `writes({field})` to its attribute"));
            }
        }
        reported.push(field);
    }
}

/// The fields of `self` that are assigned or mutably borrowed, and `self` if it is as a whole.
struct Written(Vec<Ident>);

fn root(place: &Expr) -> Option<Ident> {
    let this = |it: &Expr| match it {
        Expr::Path(path) => path.path.get_ident().filter(|it| *it == "self").cloned(),
        _ => None,
    };
    match place {
        Expr::Field(it) => match (&it.member, this(&it.base)) {
            (Member::Named(field), Some(_)) => Some(field.clone()),
            _ => root(&it.base),
        },
        Expr::Index(it) => root(&it.expr),
        Expr::Paren(it) => root(&it.expr),
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => this(&it.expr),
        _ => None,
    }
}

impl Visit<'_> for Written {
    fn visit_expr(&mut self, expression: &Expr) {
        use BinOp::*;
        let place = match expression {
            Expr::Assign(it) => Some(&it.left),
            Expr::Reference(it) if it.mutability.is_some() => Some(&it.expr),
            Expr::Binary(it) => match it.op {
                AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
                | BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_)
                | ShrAssign(_) => Some(&it.left),
                _ => None,
            },
            _ => None,
        };
        self.0.extend(place.and_then(|place| root(place)));
        visit::visit_expr(self, expression);
    }

    // A nested item has its own `self`.
    fn visit_item(&mut self, _: &syn::Item) {}
}
