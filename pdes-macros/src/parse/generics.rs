//! The bounds that the type parameters of a model and its kinds have without saying so.

use proc_macro2::Span;
use syn::{Generics, WherePredicate, parse_quote};

/// Workers share a model and keep its entities. Left to the user, a forgotten bound would be
/// refused at every line of generated code.
pub fn with_implied_bounds(given: &Generics) -> Generics {
    let mut generics = given.clone();
    for mut ident in given.type_params().map(|it| it.ident.clone()) {
        // Lints about where bounds stand pass over what a macro wrote.
        ident.set_span(Span::call_site());
        let bound: WherePredicate =
            parse_quote!(#ident: ::core::marker::Send + ::core::marker::Sync + 'static);
        generics.make_where_clause().predicates.push(bound);
    }
    generics
}
