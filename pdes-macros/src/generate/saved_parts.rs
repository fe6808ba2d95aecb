//! Shows a checkpoint the types of an entity's fields or of its messages, and tests their values.

use super::compound::Compound;
use super::fragments::saved;
use crate::tokens::name;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// The implementation for a kind of entity.
pub fn of_fields(entity: &Compound, fields: &[(Ident, TokenStream)]) -> TokenStream {
    let checks = fields.iter().map(|(field, ty)| check(field, ty, &quote!(&self.#field)));
    implement(entity, fields, &quote!(#(#checks?;)* Ok(())))
}

/// The implementation for a kind's enum of messages.
pub fn of_messages(events: &Compound, variants: &[(Ident, TokenStream)]) -> TokenStream {
    let checks = variants.iter().map(|(tag, ty)| check(tag, ty, &quote!(it)));
    let (tags, never) = (variants.iter().map(|(tag, _)| tag), events.phantom_arm());
    implement(events, variants, &quote!(match self { #(Self::#tags(it) => #checks,)* #never }))
}

fn check(part: &Ident, ty: &TokenStream, value: &TokenStream) -> TokenStream {
    let (name, check) = (name(part), saved(ty, "check_saving"));
    quote!(#check(#value, #name, |__old, __new| (&&&__pdes::Both(__old, __new)).are_alike()))
}

fn implement(of: &Compound, parts: &[(Ident, TokenStream)], body: &TokenStream) -> TokenStream {
    let (ty, (parameters, _, bounds)) = (of.ty(), of.generics.split_for_impl());
    let (names, probes): (Vec<_>, Vec<_>) =
        parts.iter().map(|(part, ty)| (name(part), saved(ty, "probe"))).unzip();
    quote! {
        impl #parameters __pdes::SavedParts for #ty #bounds {
            fn probes() -> ::std::vec::Vec<(&'static str, __pdes::TypeProbe)> {
                ::std::vec![#((#names, #probes)),*]
            }

            #[inline]
            fn check_parts(&self) -> __pdes::Result<(), ::std::string::String> {
                #[allow(unused_imports)]
                use __pdes::{AlikeAnyway as _, AlikeIfEqual as _, AlikeIfShownAlike as _};
                #body
            }
        }
    }
}
