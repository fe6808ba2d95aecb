//! Makes each use of `self` outside `writes(..)` a read-only place, so that nothing which it is
//! passed to can write either.

use crate::analyze::{SelfUse, taken_apart};
use crate::parse::{Block, Method, borrows_mutably};
use crate::tokens::{at, covering, is_variable, rewrite};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Macro, Member, UnOp, parse_quote, parse_quote_spanned};

pub fn confine(block: &Block, method: &Method, body: &mut syn::Block) {
    if borrows_mutably(&method.item) && method.declarations.writes_all.is_none() {
        let writes = &[&method.declarations.writes[..], &method.excused].concat();
        let parts = taken_apart(&method.item).into_iter().map(|(_, variable)| variable).collect();
        ReadOnly { block, writes, parts }.visit_block_mut(body);
    }
}

struct ReadOnly<'a> {
    block: &'a Block,
    writes: &'a [Ident],
    /// The variables that `self` is taken apart into.
    parts: Vec<&'a Ident>,
}

impl ReadOnly<'_> {
    fn place(place: impl ToTokens) -> TokenStream {
        let index = Group::new(Delimiter::Bracket, quote!((&#place, 0)));
        covering(place, quote!(::pdes_runtime::__private::READ_ONLY), index)
    }

    fn is_part(&self, expression: &Expr) -> bool {
        self.parts.iter().any(|it| is_variable(expression, *it))
    }

    /// Rewrites a receiver that lies in one of the parts. Its type stays the same.
    fn receiver(&self, receiver: &mut Expr) {
        match receiver {
            Expr::Field(it) => self.receiver(&mut it.base),
            Expr::Index(it) => self.receiver(&mut it.expr),
            part if self.is_part(part) => {
                let index = Group::new(Delimiter::Bracket, quote!((&&*#part, 0)));
                let place = covering(&part, quote!(::pdes_runtime::__private::TAKEN_APART), index);
                *part = parse_quote!(#place);
            }
            _ => {}
        }
    }

    /// Rewrites a call's arguments.
    fn arguments<'a>(&mut self, arguments: impl Iterator<Item = &'a mut Expr>) {
        for argument in arguments {
            if is_variable(argument, "self") || self.is_part(argument) {
                *argument = parse_quote_spanned! {at(&argument)=>
                    ::pdes_runtime::__private::lend(::core::marker::PhantomData, &*#argument)
                };
            } else {
                self.visit_expr_mut(argument);
            }
        }
    }

    fn whole(this: impl ToTokens) -> TokenStream {
        quote_spanned!(at(&this)=> (&*#this))
    }

    /// Whether `self` may go to this method as it is. The checks compared their declarations.
    fn is_declared(&self, callee: &Ident) -> bool {
        self.block.method(callee).is_some_and(|method| borrows_mutably(&method.item))
    }

    /// The same rewriting, for the input of a macro.
    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        rewrite(tokens, &mut |rest| {
            let this = Some(&rest[0]).filter(|it| matches!(it, TokenTree::Ident(_)))?;
            match SelfUse::starting(rest)? {
                SelfUse::Field(field) if self.writes.contains(&field) => None,
                SelfUse::Field(field) => Some((3, Self::place(quote!(#this.#field)))),
                SelfUse::Call(callee) if self.is_declared(&callee) => None,
                SelfUse::Call(_) => Some((1, Self::place(quote_spanned!(at(this)=> *#this)))),
                _ => Some((1, Self::whole(this))),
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
                self.arguments(call.args.iter_mut());
                if !self.is_declared(&call.method) {
                    let this = &call.receiver;
                    let place = Self::place(quote_spanned!(at(this)=> *#this));
                    call.receiver = parse_quote!(#place);
                }
            }
            Expr::MethodCall(call) => {
                self.visit_expr_mut(&mut call.receiver);
                self.receiver(&mut call.receiver);
                self.arguments(call.args.iter_mut());
            }
            Expr::Call(call) => {
                self.visit_expr_mut(&mut call.func);
                self.arguments(call.args.iter_mut());
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) && is_variable(&it.expr, "self") => {
                let place = Self::place(&it);
                *expression = parse_quote!(#place);
            }
            this if is_variable(this, "self") => {
                let whole = Self::whole(&this);
                *this = parse_quote!(#whole);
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
