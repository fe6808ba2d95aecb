//! `#[derive(Choice)]` and `#[derive(Record)]`.

use super::fragments::{index, scoped};
use crate::parse::{Choice, Record};
use crate::tokens::{kebab, name};
use proc_macro2::TokenStream;
use quote::quote;

pub fn choice(Choice { ident, variants: tags, partial }: &Choice<'_>) -> TokenStream {
    let rest = partial.then(|| quote!(_ => ""));
    let words: Vec<_> = tags.iter().map(|tag| kebab(tag)).collect();
    let (allowed, numbers) = (format!("one of {}", words.join(", ")), (0..tags.len()).map(index));
    let (names, places) = (words.iter().map(|word| word.replace('-', "_")), numbers.clone());
    let no_place = partial.then(|| quote!(_ => 0));
    scoped(quote! {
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

        impl __pdes::Categories for #ident {
            const NAMES: &'static [&'static str] = &[#(#names),*];

            #[inline(always)]
            fn each(&self, visit: &mut impl FnMut(usize)) {
                visit(match self { #(Self::#tags => #places,)* #no_place });
            }
        }

        impl From<#ident> for ::pdes_runtime::Cell {
            fn from(choice: #ident) -> Self {
                word(&choice).into()
            }
        }
    })
}

pub fn record(Record { ident, generics, columns: fields }: &Record<'_>) -> TokenStream {
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let (label, columns) = (name(ident), fields.iter().map(|(ident, _)| name(ident)));
    let cells = fields.iter().map(|(ident, field)| {
        let ty = &field.ty;
        quote!(<#ty as __pdes::Column>::cell(self.#ident))
    });
    scoped(quote! {
        impl #parameters __pdes::Columns for #ident #arguments #bounds {
            const TYPE: __pdes::RecordType =
                __pdes::RecordType { name: #label, columns: &[#(#columns),*] };

            fn cells(self) -> Vec<::pdes_runtime::Cell> {
                Vec::from([#(#cells),*])
            }
        }
    })
}
