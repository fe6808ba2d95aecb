//! Enough for the model and the handlers to compile beside an entity that has no usable fields.

use super::facts::Fact;
use super::fragments::{scoped, unless_failed};
use crate::parse::with_implied_bounds;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Type, parse_quote};

/// `error` is the mistake, as a type.
pub fn entity(DeriveInput { ident, generics, .. }: &DeriveInput, error: &Type) -> TokenStream {
    let (written, _, written_bounds) = generics.split_for_impl();
    let generics = with_implied_bounds(generics);
    let (parameters, arguments, _) = generics.split_for_impl();
    let bounds = unless_failed(&generics, error);
    let this = quote!(#ident #arguments #bounds);
    let stated = Fact::DerivesEntity(&parse_quote!(#ident #arguments)).state(&generics, &[]);
    scoped(quote! {
        #stated

        impl #written __pdes::Stray for #ident #arguments #written_bounds {
            type Kind = #error;
        }

        impl #parameters __pdes::Entity for #this {
            type Model = #error;
            type Index = #error;

            fn of(_: &#error) -> Option<&Self> { None }
            fn of_mut(_: &mut #error) -> Option<&mut Self> { None }
        }

        impl #parameters __pdes::Threaded for #this {
            type Itself = #error;
        }

        impl #parameters __pdes::Struct for #this {
            const NAME: &'static str = "";
            const NAMES: &'static [&'static str] = &[];

            fn duplicate(&self) -> Self { unreachable!() }
            fn write<__W: __pdes::SerializeStruct>(&self, _: &mut __W) -> #error {}
            fn read<'de, __R: __pdes::Reader<'de>>(_: &mut __R) -> #error {}
        }

        impl #parameters __pdes::SavedParts for #this {
            fn probes() -> #error {}
            fn check_parts(&self) -> #error {}
        }

        impl #parameters __pdes::Anatomy for #this {
            type Shared = #error;
            type Sharing = #error;

            const FIELDS: &'static [__pdes::Field] = &[];
            const IS_SOUND: bool = <#error as __pdes::Unchecked>::__CHECK;

            fn create(_: #error) -> Self { unreachable!() }
            fn copy_from(&mut self, _: &Self) {}
            fn read_over(&mut self, _: &mut &[u8]) -> bool { false }
            fn shared(&self) -> #error {}
            fn copy_shared(&self, _: #error) {}
            fn read_shared(_: #error, _: &mut &[u8]) -> bool { false }
            fn swap_shared(&mut self, _: #error) {}
            fn digest(&self, _: usize) -> u64 { 0 }
        }
    })
}
