//! Writes the code. It stays thin: whatever is the same for all models lives in the runtime.

mod body;
mod compound;
mod dispatch;
mod entity;
mod glue;
mod graph;
mod kinds;
mod method;
mod model;
mod observables;
mod parameters;
mod permissions;
mod values;

pub use entity::entity;
pub use glue::block;
pub use model::model;
pub use values::{choice, data, record};

use crate::analyze::SelfUse;
use crate::tokens::{at, rewrite};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

/// Puts generated items where they add no name to the user's module.
fn scoped(items: TokenStream) -> TokenStream {
    quote! {
        #[allow(non_camel_case_types, private_interfaces, unreachable_code, unused_variables)]
        const _: () = {
            use ::pdes_runtime::__private as __pdes;
            #items
        };
    }
}

/// An expression of any type of number, as an `f64`.
fn real(value: impl ToTokens) -> TokenStream {
    let span = at(&value);
    quote_spanned!(span=> __pdes::Number::real(&(#value)))
}

/// Calls a function of `Saved`. Each call for one type has the same span, so the compiler merges
/// their errors into one.
fn saved(ty: impl ToTokens, function: &str) -> TokenStream {
    let function = Ident::new(function, Span::call_site());
    quote!(<#ty as __pdes::Saved>::#function)
}

/// The variable that holds a field while its struct is being built.
fn variable(field: &Ident) -> Ident {
    let mut variable = field.clone();
    variable.set_span(Span::mixed_site().located_at(field.span()));
    variable
}

/// An expression with each `self.field` replaced by that field's [`variable`].
fn while_building(expression: impl ToTokens) -> TokenStream {
    rewrite(expression.into_token_stream(), &mut |rest| match SelfUse::starting(rest)? {
        SelfUse::Field(field) => Some((3, variable(&field).into_token_stream())),
        _ => None,
    })
}

/// A number as it would be written, with no suffix.
fn index(number: usize) -> proc_macro2::Literal {
    proc_macro2::Literal::usize_unsuffixed(number)
}
