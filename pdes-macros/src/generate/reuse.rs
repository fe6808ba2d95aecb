//! Lets a type with `#[derive(Data)]` be overwritten field by field, in the memory that it has.

use super::fragments::reuse_imports;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Attribute, Data, DeriveInput, Fields, Generics, Meta, Token};

/// Serde's attributes that change none of the bytes between workers.
const HARMLESS: [&str; 9] = [
    "alias",
    "bound",
    "default",
    "deny_unknown_fields",
    "expecting",
    "rename",
    "rename_all",
    "rename_all_fields",
    "transparent",
];

/// Whether the bytes are those of the fields, one after another.
struct IsPlain(bool);

impl Visit<'_> for IsPlain {
    fn visit_attribute(&mut self, attribute: &Attribute) {
        if attribute.path().is_ident("serde") {
            let keys = attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            let is_harmless = |key: &Meta| HARMLESS.iter().any(|it| key.path().is_ident(it));
            self.0 &= keys.is_ok_and(|keys| keys.iter().all(is_harmless));
        }
    }
}

/// A struct, or one variant of an enum.
struct Form<'a> {
    path: TokenStream,
    variant: Option<u32>,
    fields: &'a Fields,
}

impl Form<'_> {
    /// A pattern, and the variables that it binds.
    fn pattern(&self, prefix: &str) -> (TokenStream, Vec<Ident>) {
        let variable = |k| format_ident!("__{prefix}{k}", span = Span::mixed_site());
        let variables: Vec<_> = (0..self.fields.len()).map(variable).collect();
        let (path, members) = (&self.path, self.fields.members());
        (quote!(#path { #(#members: #variables),* }), variables)
    }

    fn copy_arm(&self) -> TokenStream {
        let ((into, old), (from, new)) = (self.pattern("old"), self.pattern("new"));
        quote!((#into, #from) => #(__pdes::Refill(#old).copy_over(#new) &&)* true,)
    }

    fn read_arm(&self) -> TokenStream {
        let (into, old) = self.pattern("old");
        let tag = self.variant.map(|number| quote!(__pdes::take_variant(__bytes, #number) &&));
        quote!(#into => #tag #(__pdes::Refill(#old).read_over(__bytes) &&)* true,)
    }
}

pub fn reusable(input: &DeriveInput, generics: &Generics) -> Option<TokenStream> {
    let forms = match &input.data {
        Data::Struct(data) => {
            vec![Form { path: quote!(Self), variant: None, fields: &data.fields }]
        }
        Data::Enum(data) => Vec::from_iter(data.variants.iter().zip(0..).map(|(it, number)| {
            let ident = &it.ident;
            Form { path: quote!(Self::#ident), variant: Some(number), fields: &it.fields }
        })),
        Data::Union(_) => return None,
    };
    let mut is_plain = IsPlain(true);
    is_plain.visit_derive_input(input);
    let copies = forms.iter().map(Form::copy_arm);
    let reads = forms.iter().filter(|_| is_plain.0).map(Form::read_arm);
    let (ident, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    let imports = reuse_imports();
    Some(quote! {
        #imports

        #[allow(unreachable_patterns)]
        impl #parameters __pdes::Reusable for #ident #arguments #bounds {
            #[inline]
            fn copy_parts(&mut self, __other: &Self) -> bool {
                match (self, __other) { #(#copies)* _ => false }
            }

            #[inline]
            fn read_parts(&mut self, __bytes: &mut &[u8]) -> bool {
                match self { #(#reads)* _ => false }
            }
        }
    })
}
