//! Describing, building and reporting a model's parameters and tables.

use super::fragments::{variable, while_building};
use super::observables::Owner;
use crate::analyze::{SelfUse, names, self_uses};
use crate::parse::{Model, ModelField, Param, Source};
use crate::tokens::{at, covering, local, name, rewrite, text};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprLit, Lit, Type};

pub fn items(model: &Model) -> TokenStream {
    let described = model.params().map(|(field, param)| describe(field, param));
    let values = model.params().map(|(ModelField { ident, ty, .. }, _)| {
        let name = name(ident);
        quote!((#name, <#ty as __pdes::Param>::value(&self.#ident)))
    });
    let build = build(model);
    quote! {
        fn parameters() -> Vec<__pdes::Parameter> {
            Vec::from([#(#described),*])
        }

        #build

        fn values(&self) -> Vec<(&'static str, __pdes::Value)> {
            Vec::from([#(#values),*])
        }
    }
}

/// A default that is written as on the command line.
fn default_text(param: &Param) -> Option<&Expr> {
    param.default.as_ref().filter(|it| matches!(it, Expr::Lit(ExprLit { lit: Lit::Str(_), .. })))
}

fn default_value(ty: &Type, param: &Param) -> TokenStream {
    let value = match &param.default {
        None => quote!(Default::default()),
        Some(list @ (Expr::Array(_) | Expr::Repeat(_))) => {
            quote_spanned!(at(list)=> Vec::from(#list))
        }
        Some(value) => quote!(#value),
    };
    quote!({ let default: #ty = #value; default })
}

/// Each limit: the key that sets it, as written, and as a value.
fn limits<'a>(field: &ModelField, param: &'a Param) -> Vec<(&'static str, &'a Expr, TokenStream)> {
    let ty = &field.ty;
    let limit = |(key, written): (&'static str, &'a Option<Expr>)| {
        let written = written.as_ref()?;
        let function = syn::Ident::new(key, at(written));
        // The compiler merges errors on the two uses of a limit, but not on a bare range.
        let value = Group::new(Delimiter::Parenthesis, while_building(written));
        let value = covering(written, quote!(::core::convert::identity), value);
        Some((
            key,
            written,
            quote!(__pdes::Limits::<<#ty as __pdes::Param>::Item>::#function(#value)),
        ))
    };
    [("above", &param.above), ("range", &param.range)].into_iter().filter_map(limit).collect()
}

fn describe(field: &ModelField, param: &Param) -> TokenStream {
    let (ty, doc, name) = (&field.ty, &field.doc, name(&field.ident));
    let words = limits(field, param).into_iter().map(|(key, written, value)| {
        if self_uses(written).is_empty() {
            return quote!(#value.words());
        }
        let plain =
            rewrite(written.to_token_stream(), &mut |rest| match SelfUse::starting(rest)? {
                SelfUse::Field(field) => Some((3, TokenTree::from(field).into())),
                _ => None,
            });
        let words = format!("{} {}", if key == "range" { "in" } else { key }, text(plain));
        quote!(#words.to_owned())
    });
    let (function, default) = match default_text(param) {
        Some(text) => (quote!(describe_text), quote!(#text)),
        None => {
            let value = default_value(ty, param);
            (quote!(describe), quote!(&#value))
        }
    };
    quote!(<#ty as __pdes::Param>::#function(#default, #name, #doc, &[#(#words),*]))
}

fn build(model: &Model) -> TokenStream {
    let parameters = local("parameters");
    let known = model.params().map(|(field, _)| name(&field.ident));
    let reads = model.params().map(|(ModelField { ident, ty, .. }, param)| {
        let (name, variable) = (name(ident), variable(ident));
        let default = match default_text(param) {
            Some(text) => quote!(<#ty as __pdes::Param>::from_text(#name, #text)?),
            None => default_value(ty, param),
        };
        quote! {
            let #variable: #ty = match <#ty as __pdes::Param>::given(#parameters, #name)? {
                Some(value) => value,
                None => #default,
            };
        }
    });
    let unknown = model.fields.iter().filter(|field| matches!(field.source, Source::Unknown));
    let unknown = unknown.map(|ModelField { ident, ty, .. }| {
        let variable = variable(ident);
        quote!(let #variable: #ty = unreachable!();)
    });
    let ranges = model.params().map(|(field, param)| ranges(field, param));
    let (early, late): (Vec<_>, Vec<_>) = model.checks.iter().partition(|check| {
        let is_param = |field: &syn::Ident| model.params().any(|(it, _)| it.ident == *field);
        self_uses(check).iter().all(|it| matches!(it, SelfUse::Field(field) if is_param(field)))
    });
    let built = local("built");
    let late = late.iter().map(|check| {
        rewrite(check.to_token_stream(), &mut |rest| match SelfUse::starting(rest) {
            Some(_) if rest[0].to_string() == "self" => Some((1, quote!((&#built)))),
            _ => None,
        })
    });
    let refuse = |it: TokenStream| quote_spanned!(at(&it)=> __pdes::verdict(#it)?;);
    let (early, late) = (early.iter().map(while_building).map(refuse), late.map(refuse));
    let (this, generics) = (&model.ident, &model.generics);
    let (_, arguments, _) = generics.split_for_impl();
    let owner = Owner { this: quote!(#this #arguments), model: quote!(#this #arguments), generics };
    let tables = model.fields.iter().filter_map(|ModelField { ident, ty, source, .. }| {
        let value = match source {
            Source::Table(table) => while_building(table),
            Source::Output(output) => {
                let field = quote!(<#ty as __pdes::OutputField>);
                let place = owner.place(&output.name, &quote!(#field::MEASURE), ident);
                quote!(#field::at(#place))
            }
            Source::Phantom => quote!(::core::marker::PhantomData),
            Source::Param(_) | Source::Unknown => return None,
        };
        let variable = variable(ident);
        Some(quote!(let #variable: #ty = #value;))
    });
    let fields = model.fields.iter().map(|field| &field.ident);
    let variables = fields.clone().map(variable);
    quote! {
        fn build(#parameters: &__pdes::Parameters) -> __pdes::Result<Self> {
            __pdes::only_known(#parameters, <Self as __pdes::Program>::NAME, &[#(#known),*])?;
            #(#reads)*
            #(#unknown)*
            #(#ranges)*
            #(#early)*
            #(#tables)*
            let #built = Self { #(#fields: #variables),* };
            #(#late)*
            Ok(#built)
        }
    }
}

fn ranges(field: &ModelField, param: &Param) -> TokenStream {
    let (ty, name, variable) = (&field.ty, name(&field.ident), variable(&field.ident));
    let written = param.range.iter().chain(&param.default).flat_map(names);
    let endless = written.into_iter().any(|word| word == "INFINITY" || word == "NEG_INFINITY");
    let finite = (!endless).then(|| quote!(<#ty as __pdes::Param>::finite(&#variable, #name)?;));
    let limits = limits(field, param).into_iter().map(|(_, _, value)| value);
    quote! {
        #finite
        #(#limits.check(#name, <#ty as __pdes::Param>::items(&#variable))?;)*
    }
}
