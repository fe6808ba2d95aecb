//! `#[derive(Data)]`.

use super::fragments::{checked, scoped};
use super::{reactions::species, reuse::reusable};
use crate::errors::Errors;
use crate::parse::{has_projection, plain_fields};
use crate::tokens::{at, is_generic, mention, name, without_self};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{Attribute, DeriveInput, Type, parse_quote};

/// Leaves only serde's attributes.
struct OnlySerde;

impl VisitMut for OnlySerde {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| attribute.path().is_ident("serde"));
    }
}

/// Serde's own derives run on a copy of the definition, as they do for a type of another crate.
pub fn data(input: &DeriveInput, errors: &Errors) -> TokenStream {
    let ident = &input.ident;
    let (_, arguments, _) = input.generics.split_for_impl();
    let mut generics = input.generics.clone();
    generics.type_params_mut().for_each(|it| it.bounds.push(parse_quote!(::pdes_runtime::Data)));
    for field in plain_fields(&mut input.clone()) {
        let ty = &field.ty;
        if has_projection(ty, &input.generics) && mention(ty, &name(ident)).is_none() {
            generics.make_where_clause().predicates.push(parse_quote!(#ty: ::pdes_runtime::Data));
        }
    }
    let mut copy = DeriveInput { generics: generics.clone(), ..input.clone() };
    OnlySerde.visit_derive_input_mut(&mut copy);
    copy.ident = format_ident!("__{ident}Definition", span = at(ident));
    copy.vis = syn::Visibility::Inherited;
    let alias = check_fields(&mut copy, ident);
    // The bounds that serde would add are too weak for a type that holds itself.
    if copy.attrs.iter().all(|attribute| mention(attribute, "bound").is_none()) {
        copy.attrs.push(parse_quote!(#[serde(bound = "")]));
    }
    let (definition, label) = (copy.ident.clone(), name(ident));
    let remote = match alias {
        Some(_) => quote!(remote = "__Checked", expecting = #label),
        None => {
            let path = ident.to_string();
            quote!(remote = #path)
        }
    };
    let copy = without_self(copy, quote!(#ident #arguments));

    // Reading over a field that has been refused would be a second error.
    let reusable = reusable(input, &generics).filter(|_| errors.count() == 0);
    let species = species(input);
    let mut reading = generics.clone();
    reading.params.insert(0, parse_quote!('de));
    let ((parameters, _, bounds), (reading, _, _)) =
        (generics.split_for_impl(), reading.split_for_impl());
    scoped(quote! {
        #alias

        #[derive(__pdes::Serialize, __pdes::Deserialize)]
        #[serde(crate = "::pdes_runtime::serde", #remote, rename = #label)]
        #[allow(dead_code, clippy::all, clippy::pedantic)]
        #copy

        impl #parameters __pdes::Serialize for #ident #arguments #bounds {
            #[inline]
            fn serialize<__S: __pdes::Serializer>(&self, to: __S) -> __pdes::Written<__S> {
                #definition::serialize(self, to)
            }
        }

        impl #reading __pdes::Deserialize<'de> for #ident #arguments #bounds {
            fn deserialize<__D: __pdes::Deserializer<'de>>(
                from: __D,
            ) -> __pdes::Result<Self, __D::Error> {
                #definition::deserialize(from)
            }
        }

        #reusable
        #species
    })
}

/// Makes a field that cannot be saved one error, where serde would give four. Serde also infers
/// the types of named fields from the original, so the alias that this returns stands for that.
fn check_fields(copy: &mut DeriveInput, original: &Ident) -> Option<TokenStream> {
    let (generics, mut checks, mut named) = (copy.generics.clone(), Vec::new(), false);
    let (_, arguments, _) = generics.split_for_impl();
    for field in plain_fields(copy) {
        let ty = without_self(&field.ty, quote!(#original #arguments));
        if !is_generic(&ty, &generics) {
            field.ty = Type::Verbatim(checked(&ty, quote!(SavedField)));
            checks.push(quote!(<#ty as __pdes::SavedField>::CHECK));
            named |= field.ident.is_some();
        }
    }
    let alias = quote!(type __Checked = __pdes::Checked<#original, { #(#checks)&* }>;);
    (named && generics.params.is_empty()).then_some(alias)
}
