//! Evaluates the arguments that use `cx` before the call that borrows it, so that
//! `cx.send(to, cx.rng().exponential(1.0), job)` compiles.

use crate::parse::Method;
use crate::tokens::{at, each_level, is_punct, is_variable, mention};
use proc_macro2::{Ident, Span, TokenTree};
use quote::{ToTokens, format_ident};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Pat, parse_quote, parse_quote_spanned};

pub fn arguments_first(method: &Method, body: &mut syn::Block) {
    if let Some(Pat::Ident(cx)) = method.cx().filter(|_| method.takes_context()).map(|it| &*it.pat)
    {
        ArgumentsFirst { cx: &cx.ident }.visit_block_mut(body);
    }
}

struct ArgumentsFirst<'a> {
    cx: &'a Ident,
}

impl ArgumentsFirst<'_> {
    const BORROW_MUTABLY: [&'static str; 7] = [
        "rng",
        "random_neighbor",
        "random_entity",
        "joint",
        "spawn",
        "schedule_cancellable",
        "cancel",
    ];

    /// Whether the expression is `cx.rng()`, or a field of `cx.joint(..)`.
    fn holds_cx(&self, receiver: &Expr) -> bool {
        match receiver {
            Expr::MethodCall(call) => {
                is_variable(&call.receiver, self.cx)
                    && (call.method == "rng" || call.method == "joint")
            }
            Expr::Field(field) => self.holds_cx(&field.base),
            _ => false,
        }
    }

    /// Whether the argument may need `cx` mutably: for a draw, or to pass it on.
    fn borrows_mutably(&self, argument: &Expr) -> bool {
        let mut found = false;
        each_level(argument.to_token_stream(), &mut |level| {
            for k in (0..level.len())
                .filter(|&k| matches!(&level[k], TokenTree::Ident(it) if it == self.cx))
            {
                let member = level.get(k + 2).filter(|_| is_punct(level.get(k + 1), '.'));
                found |=
                    member.is_none_or(|it| Self::BORROW_MUTABLY.contains(&it.to_string().as_str()));
            }
        });
        found
    }

    fn hoisted(&self, call: &ExprMethodCall) -> Option<Expr> {
        let is_cx = |expression: &Expr| is_variable(expression, self.cx);
        let passes_cx = is_cx(&call.receiver) || call.args.iter().any(is_cx);
        // `cx` itself would move, and a closure would lose the types of its arguments.
        let stays = |argument: &Expr| is_cx(argument) || matches!(argument, Expr::Closure(_));
        let conflicts = |argument: &Expr| match argument {
            _ if stays(argument) => false,
            _ if passes_cx => self.borrows_mutably(argument),
            _ => self.holds_cx(&call.receiver) && mention(argument, &self.cx.to_string()).is_some(),
        };
        let count = call.args.iter().rposition(conflicts)? + 1;
        let (mut call, mut names, mut values) = (call.clone(), Vec::new(), Vec::new());
        for argument in call.args.iter_mut().take(count).filter(|it| !stays(it)) {
            let span = Span::mixed_site().located_at(at(&argument));
            let name = format_ident!("argument{}", names.len(), span = span);
            values.push(std::mem::replace(argument, parse_quote!(#name)));
            names.push(name);
        }
        Some(parse_quote_spanned!(at(&call)=> match (#(#values,)*) { (#(#names,)*) => #call }))
    }
}

impl VisitMut for ArgumentsFirst<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        visit_mut::visit_expr_mut(self, expression);
        if let Expr::MethodCall(call) = expression
            && let Some(hoisted) = self.hoisted(call)
        {
            *expression = hoisted;
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
