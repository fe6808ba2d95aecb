//! Runs the stages for each macro.

use crate::errors::Errors;
use crate::{analyze, check, generate, parse};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DeriveInput, ItemImpl};

fn derive(
    input: TokenStream,
    stages: impl FnOnce(&mut DeriveInput, &mut Errors) -> TokenStream,
) -> TokenStream {
    let mut errors = Errors::default();
    let code = errors.keep(syn::parse2(input)).map(|mut input| stages(&mut input, &mut errors));
    quote!(#errors #code)
}

pub fn model(input: TokenStream) -> TokenStream {
    derive(input, |input, errors| {
        parse::respell_model(input, errors);
        let mut model = parse::model(input, errors);
        check::model(&mut model, errors);
        generate::model(model)
    })
}

pub fn entity(input: TokenStream) -> TokenStream {
    derive(input, |input, errors| {
        parse::respell_entity(input, errors);
        let Some(mut entity) = parse::entity(input, errors) else {
            return generate::malformed_entity(input, &errors.as_type());
        };
        check::entity(&mut entity, errors);
        generate::entity(entity)
    })
}

pub fn handlers(arguments: TokenStream, input: TokenStream) -> TokenStream {
    let item: ItemImpl = match syn::parse2(input.clone()) {
        Ok(item) => item,
        Err(error) => {
            let message =
                "`#[handlers]` goes on the `impl` block of a kind of entity; move it there";
            let error = syn::Error::new(error.span(), message).into_compile_error();
            return quote!(#error #input);
        }
    };
    if let Some(branches) = parse::split_on_cfg(&arguments, &item) {
        return branches;
    }
    let mut errors = Errors::default();
    let mut block = parse::block(arguments, item, &mut errors);
    check::reactions(&mut block, &mut errors);
    check::block(&mut block, &mut errors);
    analyze::inherit(&mut block, &mut errors);
    check::bodies(&mut block, &mut errors);
    check::processes(&mut block, &mut errors);
    generate::add_reaction_handlers(&mut block, &mut errors);
    let code = generate::block(block);
    quote!(#errors #code)
}

pub fn stray(role: parse::Role, input: TokenStream) -> TokenStream {
    syn::parse2(input.clone()).map_or_else(
        |_| {
            let message =
                format!("`#[{}]` goes on a method of a `#[handlers]` block; move it", role.name());
            quote!(::core::compile_error!(#message); #input)
        },
        |function| generate::stray(role, function),
    )
}

/// `#[entity(..)]` or `#[model(..)]` without its derive, which is then supplied.
pub fn underived(derive: &str, arguments: TokenStream, input: TokenStream) -> TokenStream {
    let [derive, attribute] = [derive, &derive.to_lowercase()].map(|it| format_ident!("{it}"));
    let message = format!("`#[{attribute}]` needs its derive; put `#[derive({derive})]` above it");
    quote! {
        ::core::compile_error!(#message);
        #[derive(::pdes_runtime::#derive)]
        #[#attribute(#arguments)]
        #input
    }
}

pub fn data(input: TokenStream) -> TokenStream {
    derive(input, |input, errors| {
        check::data(input, errors);
        generate::data(input, errors)
    })
}

pub fn choice(input: TokenStream) -> TokenStream {
    derive(input, |input, errors| generate::choice(&parse::choice(input, errors)))
}

pub fn record(input: TokenStream) -> TokenStream {
    derive(input, |input, errors| generate::record(&parse::record(input, errors)))
}
