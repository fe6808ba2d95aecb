//! Rates that vary in time, and their bounds.

use super::fragments::real;
use crate::parse::{Block, Method, Stretches};
use crate::tokens::{local, mention};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// The user's own name for a variable, so that it is found wherever the expression came from.
pub fn variable(expression: impl ToTokens, name: &str) -> TokenStream {
    mention(expression, name).map_or(quote!(_), ToTokens::into_token_stream)
}

/// The envelope of the handler with this number, in `envelope_of`.
pub fn envelope(block: &Block, handler: &Method, number: impl ToTokens) -> TokenStream {
    let [sight, time, holds] = ["sight", "time", "holds"].map(local);
    let Stretches { length, steps, .. } = block.stretches_of(handler);
    let length = length.iter().map(real);
    let stretch =
        quote!(__pdes::Stretch::ALL #(.cut_every(#length, #time))* #(.cut_by(&#steps, #time))*);
    let mut envelope = match block.bound_of(handler) {
        Some(bound) => {
            let ([from, to], bound) = (["from", "to"].map(|it| variable(bound, it)), real(bound));
            quote!(#stretch.bounded(|#from, #to| #bound))
        }
        None => quote! {
            #stretch.bounded_by_ends(|#time| __pdes::Handlers::rate_at(self, #number, #sight, #time))
        },
    };
    if let Some(when) = &handler.when {
        envelope = quote!(let #holds: bool = #when; if #holds { #envelope } else { __pdes::Envelope::NONE });
    }
    quote!({ let model = #sight.model(); #envelope })
}
