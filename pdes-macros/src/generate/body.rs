//! Rewrites a method's body in two ways.
//!
//! Each use of `self` outside `writes(..)` becomes a read-only place, so that nothing which it is
//! passed to can write either. And arguments that use `cx` are evaluated before the call that
//! borrows it, so that `cx.send(to, cx.rng().exponential(1.0), job)` compiles.

use crate::analyze::SelfUse;
use crate::parse::{Block, Method};
use crate::tokens::{at, each_level, is_punct, is_variable, mention, rewrite};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Macro, Member, Pat, parse_quote, parse_quote_spanned};

pub fn confine(block: &Block, method: &Method, body: &mut syn::Block) {
    if Method::borrows_mutably(&method.item) && method.declarations.writes_all.is_none() {
        ReadOnly { block, writes: &method.declarations.writes }.visit_block_mut(body);
    }
    if let Some(Pat::Ident(cx)) = method.cx().filter(|_| method.takes_context()).map(|it| &*it.pat)
    {
        ArgumentsFirst { cx: &cx.ident }.visit_block_mut(body);
    }
}

struct ReadOnly<'a> {
    block: &'a Block,
    writes: &'a [Ident],
}

impl ReadOnly<'_> {
    fn place(place: impl ToTokens) -> TokenStream {
        quote_spanned!(at(&place)=> ::pdes_runtime::__private::NOT_LISTED_IN_WRITES[&#place])
    }

    /// Whether `self` may go to this method as it is. The checks compared their declarations.
    fn is_declared(&self, callee: &Ident) -> bool {
        self.block.method(callee).is_some_and(|method| Method::borrows_mutably(&method.item))
    }

    /// The same rewriting, for the input of a macro.
    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        rewrite(tokens, &mut |rest| {
            let this = Some(&rest[0]).filter(|it| matches!(it, TokenTree::Ident(_)))?;
            match SelfUse::starting(rest)? {
                SelfUse::Field(field) if self.writes.contains(&field) => None,
                SelfUse::Field(field) => Some((3, Self::place(quote!(#this.#field)))),
                SelfUse::Call(callee) if self.is_declared(&callee) => None,
                _ => Some((1, quote_spanned!(at(this)=> (&*#this)))),
            }
        })
    }
}

impl VisitMut for ReadOnly<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Field(it) if is_variable(&it.base, "self") => {
                if !matches!(&it.member, Member::Named(field) if self.writes.contains(field)) {
                    let place = Self::place(&it);
                    *expression = parse_quote!(#place);
                }
            }
            Expr::MethodCall(call) if is_variable(&call.receiver, "self") => {
                call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                if !self.is_declared(&call.method) {
                    let this = &call.receiver;
                    let place = Self::place(quote_spanned!(at(this)=> *#this));
                    call.receiver = parse_quote!(#place);
                }
            }
            this if is_variable(this, "self") => {
                *this = parse_quote_spanned!(at(&this)=> (&*#this));
            }
            other => visit_mut::visit_expr_mut(self, other),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        // A failed assertion quotes its condition, and should quote what the user wrote.
        let asserts = call.path.is_ident("assert") || call.path.is_ident("debug_assert");
        let condition = (asserts && call.parse_body::<Expr>().is_ok()).then(|| call.tokens.clone());
        call.tokens = self.tokens(call.tokens.clone());
        if let Some(condition) = condition {
            call.tokens.extend(quote!(, "assertion failed: {}", ::core::stringify!(#condition)));
        }
    }

    // A nested item has its own `self`, unless it is a macro.
    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.visit_macro_mut(&mut definition.mac);
        }
    }
}

struct ArgumentsFirst<'a> {
    cx: &'a Ident,
}

impl ArgumentsFirst<'_> {
    const BORROW_MUTABLY: [&'static str; 4] = ["rng", "random_neighbor", "random_entity", "joint"];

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
