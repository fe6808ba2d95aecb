//! Takes a reported mistake out of a body, so that the compiler can check the rest of it.

use crate::errors::Errors;
use crate::tokens::{is_punct, rewrite};
use proc_macro2::TokenTree;
use quote::{ToTokens, quote};
use syn::{Ident, parse_quote};

/// Turns each `.member` into an index by the last error. Nothing is said of what follows from that.
pub fn silence(body: &mut syn::Block, member: &Ident, errors: &Errors) {
    let error = errors.as_expression();
    let silenced = rewrite(body.to_token_stream(), &mut |rest| match rest {
        [dot, next, ..] if is_punct(Some(dot), '.') => match next {
            TokenTree::Ident(name) if name == member => Some((2, quote!([#error]))),
            _ => is_punct(Some(next), '.').then(|| (2, quote!(#dot #next))),
        },
        _ => None,
    });
    *body = syn::parse2(silenced).unwrap_or_else(|_| parse_quote!({ #error }));
}
