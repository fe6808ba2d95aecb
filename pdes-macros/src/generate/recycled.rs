//! Lets the engine keep the memory of messages that it is done with, and make others in it.

use super::compound::Compound;
use super::fragments::{index, reuse_imports, saved};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// What the variants of an enum of messages hold.
#[derive(Clone, Copy)]
pub enum Contents {
    /// The user's own types.
    Messages,
    /// Each kind's enum of those.
    Enums,
}

impl Contents {
    /// The bodies of the three functions of `Recycled`, for `it` of type `ty`.
    fn bodies(self, ty: &TokenStream) -> [TokenStream; 3] {
        let [give, copy, take] = ["give_to", "copy_with", "take_with"].map(|it| saved(ty, it));
        match self {
            Self::Messages => [
                quote!(#give(it, spare)),
                quote!(#copy(it, spare, |old, new| __pdes::Refill(old).copy_over(new))),
                quote!(#take(bytes, spare, |old, bytes| __pdes::Refill(old).read_over(bytes))),
            ],
            Self::Enums => [
                quote!(__pdes::Recycled::give_to(it, spare)),
                quote!(__pdes::Recycled::copy_with(it, spare)),
                quote!(__pdes::Recycled::take_with(bytes, spare)),
            ],
        }
    }
}

pub fn recycled(
    of: &Compound,
    variants: &[(Ident, TokenStream)],
    contents: Contents,
) -> TokenStream {
    let (ty, (parameters, _, bounds)) = (of.ty(), of.generics.split_for_impl());
    let (mut gives, mut copies, mut takes) = (quote!(), quote!(), quote!());
    for (number, (tag, ty)) in variants.iter().enumerate() {
        let ([give, copy, take], number) = (contents.bodies(ty), index(number));
        gives.extend(quote!(Self::#tag(it) => #give,));
        copies.extend(quote!(Self::#tag(it) => Self::#tag(#copy),));
        takes.extend(quote!(#number => #take.map(Self::#tag),));
    }
    let (imports, never, count) = (reuse_imports(), of.phantom_arm(), index(variants.len()));
    quote! {
        impl #parameters __pdes::Recycled for #ty #bounds {
            #[inline]
            fn give_to(self, spare: &mut __pdes::SpareMessages) {
                match self { #gives #never }
            }

            #[inline]
            fn copy_with(&self, spare: &mut __pdes::SpareMessages) -> Self {
                #imports
                match self { #copies #never }
            }

            #[inline]
            fn take_with(
                bytes: &mut &[u8], spare: &mut __pdes::SpareMessages,
            ) -> ::core::option::Option<Self> {
                #imports
                match __pdes::take_tag(bytes, #count)? {
                    #takes
                    _ => ::core::option::Option::None
                }
            }
        }
    }
}
