//! The three small derives: `Data`, `Choice` and `Record`.

use super::{index, scoped};
use crate::errors::Errors;
use crate::parse::named_fields;
use crate::tokens::{at, kebab, name, without_self};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Data, DeriveInput, Fields, parse_quote};

/// Leaves only serde's attributes.
struct OnlySerde;

impl VisitMut for OnlySerde {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| attribute.path().is_ident("serde"));
    }
}

/// Serde's own derives run on a copy of the definition, as they do for a type of another crate.
pub fn data(input: &DeriveInput, _: &mut Errors) -> Option<TokenStream> {
    let ident = &input.ident;
    let (_, arguments, _) = input.generics.split_for_impl();
    let mut copy = input.clone();
    OnlySerde.visit_derive_input_mut(&mut copy);
    copy.ident = format_ident!("__{ident}Definition", span = at(ident));
    copy.vis = syn::Visibility::Inherited;
    let (definition, remote, label) = (copy.ident.clone(), ident.to_string(), name(ident));
    let copy = without_self(copy, quote!(#ident #arguments));

    let mut generics = input.generics.clone();
    generics.type_params_mut().for_each(|it| it.bounds.push(parse_quote!(::pdes_runtime::Data)));
    let mut reading = generics.clone();
    reading.params.insert(0, parse_quote!('de));
    let ((parameters, _, bounds), (reading, _, _)) =
        (generics.split_for_impl(), reading.split_for_impl());
    Some(scoped(quote! {
        #[derive(__pdes::Serialize, __pdes::Deserialize)]
        #[serde(crate = "::pdes_runtime::serde", remote = #remote, rename = #label)]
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
    }))
}

pub fn choice(input: &DeriveInput, errors: &mut Errors) -> Option<TokenStream> {
    let ident = &input.ident;
    let variants = match &input.data {
        Data::Enum(data) if !data.variants.is_empty() => &data.variants,
        _ => {
            errors.at(ident, "a choice is an enum with at least one variant");
            return None;
        }
    };
    let (plain, others): (Vec<_>, Vec<_>) =
        variants.iter().partition(|it| matches!(it.fields, Fields::Unit));
    for variant in &others {
        errors.at(&variant.fields, "a choice holds no data; make this another parameter");
    }
    let rest = others.first().map(|_| quote!(_ => ""));
    let tags: Vec<_> = plain.iter().map(|variant| &variant.ident).collect();
    let words: Vec<_> = tags.iter().map(|tag| kebab(tag)).collect();
    let (allowed, numbers) = (format!("one of {}", words.join(", ")), (0..tags.len()).map(index));
    Some(scoped(quote! {
        fn word(choice: &#ident) -> &'static str {
            match choice { #(#ident::#tags => #words,)* #rest }
        }

        impl __pdes::Param for #ident {
            type Item = Self;

            fn allowed() -> String {
                #allowed.to_owned()
            }

            fn parse(text: &str) -> __pdes::Result<Self, String> {
                Ok(match __pdes::choose(text, &[#(#words),*])? {
                    #(#numbers => Self::#tags,)*
                    _ => unreachable!()
                })
            }

            fn value(&self) -> __pdes::Value {
                word(self).into()
            }

            fn items(&self) -> &[Self] {
                ::core::slice::from_ref(self)
            }
        }

        impl From<#ident> for ::pdes_runtime::Cell {
            fn from(choice: #ident) -> Self {
                word(&choice).into()
            }
        }
    }))
}

pub fn record(input: &DeriveInput, errors: &mut Errors) -> Option<TokenStream> {
    let fields = named_fields(input, "a record", errors).unwrap_or_default();
    let (ident, (parameters, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let (label, columns) = (name(ident), fields.iter().map(|(ident, _)| name(ident)));
    let cells = fields.iter().map(|(ident, field)| {
        let ty = &field.ty;
        quote!(<#ty as __pdes::Column>::cell(self.#ident))
    });
    Some(scoped(quote! {
        impl #parameters __pdes::Columns for #ident #arguments #bounds {
            const TYPE: __pdes::RecordType =
                __pdes::RecordType { name: #label, columns: &[#(#columns),*] };

            fn cells(self) -> Vec<::pdes_runtime::Cell> {
                Vec::from([#(#cells),*])
            }
        }
    }))
}
