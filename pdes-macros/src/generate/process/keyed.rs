//! Timers with keys: those whose handlers take an argument.

use crate::analyze::timer_constant;
use crate::generate::{fragments::index, method::call};
use crate::parse::{Block, Method, Role};
use crate::tokens::{at, local};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{quote, quote_spanned};

/// Each with its number among the handlers.
fn timers(block: &Block) -> impl Iterator<Item = (usize, &Method)> {
    block.handlers().filter(|(_, it)| it.role == Role::Timer && it.payload().next().is_some())
}

/// The first of the kind's fixed lines.
pub fn lines(block: &Block) -> Vec<TokenStream> {
    timers(block).map(|(k, _)| index(k)).map(|k| quote!(Timers { handler: #k })).collect()
}

fn line(block: &Block, handler: &Method) -> Option<Literal> {
    timers(block).position(|(_, it)| it.ident() == handler.ident()).map(index)
}

/// The constant for the timers of the handler of this number, if they have keys.
pub fn keyed_timer(block: &Block, handler: &Method, number: usize) -> Option<TokenStream> {
    let (line, key, number) = (line(block, handler)?, &handler.payload().next()?.ty, index(number));
    let (vis, constant) = (&handler.item.vis, timer_constant(handler.ident()));
    let doc = format!("The timers that run `{}`, one for each key.", handler.ident());
    Some(quote! {
        #[doc = #doc]
        #vis const #constant: ::pdes_runtime::KeyedTimer<Self, #key> =
            ::pdes_runtime::KeyedTimer::of(#number, #line);
    })
}

/// Calls the handler for each key that is due, if it has keys.
pub fn for_due_keys(block: &Block, handler: &Method, scope: &Ident) -> Option<TokenStream> {
    let (line, ty) = (line(block, handler)?, &handler.payload().next()?.ty);
    let [due, key] = ["due", "key"].map(local);
    let call = call(handler, &quote!(#scope), &quote!(#key));
    let next = quote_spanned!(at(ty)=> #due.next::<Self, #ty>(#scope));
    Some(quote!({
        let #due = __pdes::DueKeys::of::<Self>(#scope, #line);
        while let Some(#key) = #next { #call; }
    }))
}
