//! Cuts a body down to what runs from its start, or from one wait, up to the next waits.

use super::{Waits, each_operand, never_returns, number};
use syn::visit::Visit;
use syn::{BinOp, Block, Expr, Lifetime, Stmt, parse_quote};

pub fn from_start(body: &Block) -> Block {
    let mut body = body.clone();
    Trim(Vec::new()).block(&mut body);
    body
}

/// `value` stands for what the wait gave.
pub fn from_wait(body: &Block, wait: usize, value: &Expr) -> Block {
    let mut body = body.clone();
    Skip { wait, value }.block(&mut body);
    from_start(&body)
}

/// Takes out what has run before a wait. Each method is given something that contains the wait.
struct Skip<'a> {
    wait: usize,
    value: &'a Expr,
}

impl Skip<'_> {
    fn finds(&self, visit: impl FnOnce(&mut Waits<'_>)) -> bool {
        let mut found = false;
        visit(&mut Waits(&mut |wait| found |= number(wait) == self.wait));
        found
    }

    fn is_in(&self, expression: &Expr) -> bool {
        self.finds(|waits| waits.visit_expr(expression))
    }

    fn block(&self, block: &mut Block) {
        let place = block.stmts.iter().position(|it| self.finds(|waits| waits.visit_stmt(it)));
        let mut rest = block.stmts.split_off(place.unwrap_or_default());
        block.stmts.retain(|statement| matches!(statement, Stmt::Item(_)));
        match &mut rest[0] {
            Stmt::Expr(expression, _) => self.expression(expression),
            Stmt::Local(syn::Local { init: Some(init), .. }) => match &mut init.diverge {
                Some((_, otherwise)) if self.is_in(otherwise) => {
                    self.expression(otherwise);
                    rest[0] = parse_quote!(#otherwise;);
                }
                _ => self.expression(&mut init.expr),
            },
            _ => {}
        }
        block.stmts.append(&mut rest);
    }

    fn expression(&self, expression: &mut Expr) {
        let part: Expr = match expression {
            Expr::Await(wait) if number(wait) == self.wait => {
                return *expression = self.value.clone();
            }
            Expr::Block(it) => return self.block(&mut it.block),
            Expr::Loop(whole) => {
                let mut first = whole.body.clone();
                self.block(&mut first);
                return *expression = parse_quote!({ #first; #whole });
            }
            Expr::If(it) if !self.is_in(&it.cond) => match (&it.then_branch, &it.else_branch) {
                (_, Some((_, otherwise))) if self.is_in(otherwise) => parse_quote!({ #otherwise }),
                (then, _) => parse_quote!(#then),
            },
            Expr::Match(it) if let Some(arm) = it.arms.iter().find(|it| self.is_in(&it.body)) => {
                let body = &arm.body;
                parse_quote!({ #body })
            }
            Expr::Binary(it)
                if matches!(it.op, BinOp::And(_) | BinOp::Or(_)) && self.is_in(&it.right) =>
            {
                (*it.right).clone()
            }
            other => {
                return each_operand(other, &mut |operand| {
                    if self.is_in(operand) {
                        self.expression(operand);
                    }
                });
            }
        };
        *expression = part;
        self.expression(expression);
    }
}

/// Takes out the statements that follow a wait or a jump, which may name locals that were not kept. It
/// holds the labels of the `break`s that are left, and each method returns whether what follows can run.
struct Trim(Vec<Option<Lifetime>>);

impl Trim {
    fn block(&mut self, block: &mut Block) -> bool {
        let Some(last) = block.stmts.iter_mut().position(|it| !self.statement(it)) else {
            return true;
        };
        let mut rest = block.stmts.split_off(last + 1);
        if !rest.is_empty() {
            rest.retain(|statement| matches!(statement, Stmt::Item(_)));
            rest.push(Stmt::Expr(parse_quote!(__pdes::never()), None));
            block.stmts.append(&mut rest);
        }
        false
    }

    fn statement(&mut self, statement: &mut Stmt) -> bool {
        match statement {
            Stmt::Local(syn::Local { init: Some(init), .. }) => {
                init.diverge.iter_mut().for_each(|(_, otherwise)| _ = self.expression(otherwise));
                self.expression(&mut init.expr)
            }
            Stmt::Expr(expression, _) => self.expression(expression),
            Stmt::Macro(it) => !never_returns(&it.mac),
            _ => true,
        }
    }

    /// Follows a loop or a block, and returns whether it has a `break`, and whether it runs to its end.
    fn target(&mut self, label: Option<&syn::Label>, is_loop: bool, body: &mut Block) -> [bool; 2] {
        let before = self.0.len();
        let completes = self.block(body);
        let is_own = |it: &mut Option<Lifetime>| match it {
            Some(name) => label.is_some_and(|label| label.name == *name),
            None => is_loop,
        };
        [self.0.extract_if(before.., is_own).count() > 0, completes]
    }

    fn expression(&mut self, expression: &mut Expr) -> bool {
        match expression {
            Expr::Block(it) => self.target(it.label.as_ref(), false, &mut it.block).contains(&true),
            Expr::Loop(it) => self.target(it.label.as_ref(), true, &mut it.body)[0],
            Expr::While(syn::ExprWhile { label, body, cond: first, .. })
            | Expr::ForLoop(syn::ExprForLoop { label, body, expr: first, .. }) => {
                self.target(label.as_ref(), true, body);
                self.expression(first)
            }
            Expr::If(it) => {
                let (starts, then) =
                    (self.expression(&mut it.cond), self.block(&mut it.then_branch));
                starts & (then | it.else_branch.as_mut().is_none_or(|(_, it)| self.expression(it)))
            }
            Expr::Match(it) => {
                let arms =
                    it.arms.iter_mut().fold(false, |any, it| any | self.expression(&mut it.body));
                self.expression(&mut it.expr) & arms
            }
            Expr::Binary(it) if matches!(it.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.expression(&mut it.right);
                self.expression(&mut it.left)
            }
            Expr::Macro(it) => !never_returns(&it.mac),
            Expr::Closure(_) | Expr::Async(_) | Expr::Unsafe(_) | Expr::Const(_) => true,
            other => {
                let mut completes = true;
                each_operand(other, &mut |operand| completes &= self.expression(operand));
                if let Expr::Break(it) = other {
                    self.0.push(it.label.clone());
                }
                use Expr::{Await, Break, Continue, Return};
                completes && !matches!(other, Await(_) | Break(_) | Continue(_) | Return(_))
            }
        }
    }
}
