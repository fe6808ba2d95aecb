//! Enough for the model and the handlers to compile beside an entity that has no usable fields.

use super::fragments::scoped;
use crate::parse::with_implied_bounds;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Type};

/// `error` is the mistake, as a type.
pub fn entity(DeriveInput { ident, generics, .. }: &DeriveInput, error: &Type) -> TokenStream {
    let generics = with_implied_bounds(generics);
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let this = quote!(#ident #arguments #bounds);
    scoped(quote! {
        impl #parameters __pdes::Entity for #this {
            type Model = #error;
            type Index = #error;

            fn of(_: &#error) -> Option<&Self> { None }
            fn of_mut(_: &mut #error) -> Option<&mut Self> { None }
        }

        impl #parameters __pdes::Struct for #this {
            const NAME: &'static str = "";
            const NAMES: &'static [&'static str] = &[];

            fn duplicate(&self) -> Self { unreachable!() }
            fn write<__W: __pdes::SerializeStruct>(&self, _: &mut __W) -> #error {}
            fn read<'de, __R: __pdes::Reader<'de>>(_: &mut __R) -> #error {}
        }

        impl #parameters __pdes::Anatomy for #this {
            type Shared = #error;
            type Sharing = #error;

            const FIELDS: &'static [__pdes::Field] = &[];

            fn create(_: #error) -> Self { unreachable!() }
            fn copy_from(&mut self, _: &Self) {}
            fn shared(&self) -> #error {}
            fn swap_shared(&mut self, _: #error) {}
            fn digest(&self, _: usize) -> u64 { 0 }
        }
    })
}
