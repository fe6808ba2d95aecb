//! Generated structs and enums, which the runtime can clone and serialize from their parts.

use super::bounds::threaded;
use super::fragments::{index, saved};
use crate::tokens::name;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Generics, Visibility};

/// A generated type, which has the generics of the user's type `owner`.
pub struct Compound<'a> {
    pub ident: Ident,
    pub generics: &'a Generics,
    pub owner: TokenStream,
}

pub struct Part<'a> {
    pub vis: &'a Visibility,
    pub ident: &'a Ident,
    pub ty: TokenStream,
}

impl<'a> Compound<'a> {
    pub fn new(ident: Ident, generics: &'a Generics, owner: impl ToTokens) -> Self {
        Self { ident, generics, owner: owner.into_token_stream() }
    }

    pub fn ty(&self) -> TokenStream {
        let (ident, (_, arguments, _)) = (&self.ident, self.generics.split_for_impl());
        quote!(#ident #arguments)
    }

    /// A type that uses every generic parameter, if there are any.
    fn phantom(&self) -> Option<TokenStream> {
        let owner = &self.owner;
        self.generics.params.first().map(|_| quote!(::core::marker::PhantomData<fn() -> #owner>))
    }

    /// The last field of a value of the struct.
    pub fn phantom_field(&self) -> Option<TokenStream> {
        self.phantom().map(|_| quote!(__generics: ::core::marker::PhantomData))
    }

    /// The last arm of a match on the enum.
    pub fn phantom_arm(&self) -> Option<TokenStream> {
        let ident = &self.ident;
        self.phantom().map(|_| quote!(#ident::__Generics(..) => __pdes::wrong_kind(),))
    }

    /// Implements `Threaded`, unless one of the user's `types` in it cannot be saved.
    pub fn threaded<'t>(&self, types: impl Iterator<Item = &'t TokenStream>) -> TokenStream {
        threaded(self.generics, self.ty(), types, |ty| saved(ty, "CHECK"))
    }

    /// Defines it as a struct.
    pub fn structure(&self, doc: &str, parts: &[Part<'_>]) -> TokenStream {
        let (ident, (parameters, _, bounds)) = (&self.ident, self.generics.split_for_impl());
        let fields = parts.iter().map(|Part { vis, ident, ty }| quote!(#vis #ident: #ty));
        let phantom = self.phantom().map(|ty| quote!(__generics: #ty));
        quote! {
            #[doc = #doc]
            pub struct #ident #parameters #bounds { #(#fields,)* #phantom }
        }
    }

    /// Defines it as an enum of these variants, and implements `Enum`, which needs `Threaded`.
    pub fn enumeration(&self, doc: &str, variants: &[(Ident, TokenStream)]) -> TokenStream {
        let (ident, (parameters, arguments, bounds)) =
            (&self.ident, self.generics.split_for_impl());
        let (tags, types): (Vec<_>, Vec<_>) = variants.iter().cloned().unzip();
        let names = tags.iter().map(name);
        let numbers: Vec<_> = (0..tags.len()).map(index).collect();
        let [duplicate, write, read] = ["duplicate", "write_variant", "read_variant"]
            .map(|function| types.iter().map(|ty| saved(ty, function)).collect::<Vec<_>>());
        let phantom = self.phantom().map(|ty| quote!(__Generics(::core::convert::Infallible, #ty)));
        let never = self.phantom_arm();
        quote! {
            #[doc = #doc]
            pub enum #ident #parameters #bounds { #(#tags(#types),)* #phantom }

            impl #parameters __pdes::Enum for #ident #arguments #bounds {
                const NAMES: &'static [&'static str] = &[#(#names),*];

                #[inline(always)]
                fn duplicate(&self) -> Self {
                    match self { #(Self::#tags(it) => Self::#tags(#duplicate(it)),)* #never }
                }

                #[inline(always)]
                fn write<__S: __pdes::Serializer>(&self, to: __S) -> __pdes::Written<__S> {
                    match self {
                        #(Self::#tags(it) => #write(it, to, Self::NAMES, #numbers),)*
                        #never
                    }
                }

                fn read<'de, __P: __pdes::Payload<'de>>(
                    index: usize, from: __P,
                ) -> __pdes::Result<Self, __P::Error> {
                    match index {
                        #(#numbers => #read(from).map(Self::#tags),)*
                        _ => __pdes::wrong_kind()
                    }
                }
            }
        }
    }

    /// Implements `Struct`. `duplicate` is the body of that function.
    pub fn implement_struct(
        &self,
        label: &str,
        parts: &[Part<'_>],
        duplicate: &TokenStream,
        phantom: Option<TokenStream>,
    ) -> TokenStream {
        let (ty, (parameters, _, bounds)) = (self.ty(), self.generics.split_for_impl());
        let fields: Vec<_> = parts.iter().map(|part| part.ident).collect();
        let names: Vec<_> = fields.iter().map(|field| name(field)).collect();
        let [write, read] = ["write_field", "read_field"].map(|it| each(parts, it));
        let threaded = self.threaded(parts.iter().map(|part| &part.ty));
        quote! {
            #threaded

            impl #parameters __pdes::Struct for #ty #bounds {
                const NAME: &'static str = #label;
                const NAMES: &'static [&'static str] = &[#(#names),*];

                #[inline(always)]
                fn duplicate(&self) -> Self {
                    #duplicate
                }

                #[inline(always)]
                fn write<__W: __pdes::SerializeStruct>(
                    &self, to: &mut __W,
                ) -> __pdes::Result<(), __W::Error> {
                    #(#write(&self.#fields, to, #names)?;)*
                    Ok(())
                }

                fn read<'de, __R: __pdes::Reader<'de>>(
                    from: &mut __R,
                ) -> __pdes::Result<Self, __R::Error> {
                    Ok(Self { #(#fields: #read(from, #names)?,)* #phantom })
                }
            }
        }
    }

    /// A value of the struct, with each part cloned from the field of `self` of the same name.
    pub fn cloned_from_self(&self, parts: &[Part<'_>]) -> TokenStream {
        let (ident, phantom) = (&self.ident, self.phantom_field());
        let (fields, duplicate) = (parts.iter().map(|part| part.ident), each(parts, "duplicate"));
        quote!(#ident { #(#fields: #duplicate(&self.#fields),)* #phantom })
    }
}

/// A function of `Saved`, for each part.
pub fn each(parts: &[Part<'_>], function: &str) -> Vec<TokenStream> {
    parts.iter().map(|part| saved(&part.ty, function)).collect()
}
