//! The bounds on fields and messages, each proved once: see the runtime's `SavesField` and `Threaded`.

use super::fragments::index;
use crate::parse::is_type_parameter;
use crate::tokens::{is_generic, placed_at, without_self};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, Type, parse_quote};

/// Adds what `claim` says of the generic `types` to the generics of `owner`, and returns the proofs.
/// A bare parameter needs none, and its bound would bring `Saved`'s methods into the user's scope.
pub fn assume<'a>(
    generics: &mut Generics,
    owner: impl ToTokens,
    claim: TokenStream,
    types: impl Iterator<Item = &'a Type>,
) -> TokenStream {
    let given = generics.clone();
    let (parameters, _, bounds) = given.split_for_impl();
    let types = types.filter(|ty| !is_type_parameter(ty, &given));
    let types = types.map(|ty| without_self(ty, &owner)).filter(|ty| is_generic(ty, &given));
    let mut proofs = TokenStream::new();
    for (place, ty) in types.enumerate() {
        let place = index(place);
        let bound = quote!(::pdes_runtime::__private::#claim<#ty, #place>);
        generics.make_where_clause().predicates.push(parse_quote!(#owner: #bound));
        let [bound, owner] = [bound, owner.to_token_stream()].map(|it| placed_at(it, &ty));
        proofs.extend(quote!(impl #parameters #bound for #owner #bounds {}));
    }
    proofs
}

/// Implements `Threaded` for `owner`, unless `check` fails for one of the `types` in it.
pub fn threaded<'a>(
    generics: &Generics,
    owner: impl ToTokens,
    types: impl Iterator<Item = &'a TokenStream>,
    check: impl Fn(&TokenStream) -> TokenStream,
) -> TokenStream {
    let (parameters, _, bounds) = generics.split_for_impl();
    let checks = types.filter(|ty| !is_generic(ty, generics)).map(check);
    quote! {
        impl #parameters __pdes::Threaded for #owner #bounds {
            type Itself = __pdes::Checked<Self, { true #(& #checks)* }>;
        }
    }
}
