//! Collects mistakes, so that all are reported at once.

use crate::tokens::at;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use std::fmt::Display;

#[derive(Default)]
pub struct Errors {
    certain: Vec<syn::Error>,
    /// Items that draw a lint, for what a macro cannot be sure of.
    doubtful: TokenStream,
}

impl Errors {
    /// Puts an error on the user's tokens.
    pub fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.certain.push(syn::Error::new_spanned(tokens, message));
    }

    /// Puts an error on the second of two things that conflict, and marks the first.
    pub fn conflict(&mut self, first: impl ToTokens, second: impl ToTokens, message: impl Display) {
        self.at(second, message);
        self.at(first, "the other one is here");
    }

    /// Puts an error on a name, unless the crate has any other: this lint runs only if it has none.
    pub fn failing_others(&mut self, name: &Ident, message: &str) {
        let statement = quote_spanned!(name.span()=> attribute(););
        self.doubtful.extend(quote! {
            #[deny(unused_must_use)]
            const _: () = {
                #[must_use = #message]
                const fn attribute() -> bool { true }
                #statement
            };
        });
    }

    /// Puts a warning on a name, unless the user's module has an item of that name.
    pub fn unless_defined(&mut self, name: &Ident, message: &str) {
        let mut stand_in = name.clone();
        stand_in.set_span(at(name));
        self.doubtful.extend(quote! {
            #[allow(dead_code, non_upper_case_globals, unused_imports)]
            const _: () = {
                #[deprecated = #message]
                const #stand_in: () = ();
                { use self::*; let _ = || { let _ = &#name; }; }
            };
        });
    }

    pub fn keep<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.certain.push(error)).ok()
    }

    /// The last error, as an expression. The compiler reports it once, and then says nothing more
    /// about whatever uses it.
    pub fn as_expression(&self) -> TokenStream {
        self.certain.last().map(syn::Error::to_compile_error).unwrap_or_default()
    }

    /// The same, as a type.
    pub fn as_type(&self) -> syn::Type {
        let error = self.as_expression();
        syn::parse_quote!(__pdes::Checked<(), { #error }>)
    }

    pub fn count(&self) -> usize {
        self.certain.len()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.certain.iter().map(syn::Error::to_compile_error));
        self.doubtful.to_tokens(tokens);
    }
}

/// The known name that `unknown` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(unknown: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let distance =
        |name: &S| strsim::osa_distance(&unknown.to_lowercase(), &name.as_ref().to_lowercase());
    let close = |name: &S| distance(name) <= name.as_ref().len().max(unknown.len()) / 3;
    known.into_iter().filter(close).min_by_key(distance)
}

/// The end of a message about an unknown name: the nearest known one, or else all of them.
pub fn suggest<S: AsRef<str>>(unknown: &str, known: &[S]) -> String {
    let quoted: Vec<_> = known.iter().map(|name| format!("`{}`", name.as_ref())).collect();
    match nearest(unknown, known) {
        Some(name) => format!("did you mean `{}`?", name.as_ref()),
        None if known.is_empty() => "there are none".to_owned(),
        None => format!("choose from {}", quoted.join(", ")),
    }
}
