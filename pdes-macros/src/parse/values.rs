//! The three small derives: `Data`, `Choice` and `Record`.

use super::{attributes::named, shapes::named_fields};
use crate::errors::Errors;
use syn::{Attribute, Data, DeriveInput, Field, Fields, Generics, Ident};

pub struct Choice<'a> {
    pub ident: &'a Ident,
    pub variants: Vec<&'a Ident>,
    /// Whether some variant has a mistake, and is left out.
    pub partial: bool,
}

pub struct Record<'a> {
    pub ident: &'a Ident,
    pub generics: &'a Generics,
    pub columns: Vec<(&'a Ident, &'a Field)>,
}

pub fn choice<'a>(input: &'a DeriveInput, errors: &mut Errors) -> Choice<'a> {
    let all: Vec<_> = match &input.data {
        Data::Enum(data) => data.variants.iter().collect(),
        _ => Vec::new(),
    };
    if all.is_empty() {
        errors
            .at(&input.ident, "a choice is an enum with variants, as in `enum Start { Up, Down }`");
    }
    let (plain, others): (Vec<&syn::Variant>, Vec<_>) =
        all.iter().partition(|it| matches!(it.fields, Fields::Unit));
    for variant in &others {
        errors.at(&variant.fields, "a choice holds no data; make this another parameter");
    }
    Choice {
        ident: &input.ident,
        variants: plain.iter().map(|variant| &variant.ident).collect(),
        partial: plain.is_empty() || !others.is_empty(),
    }
}

pub fn record<'a>(input: &'a DeriveInput, errors: &mut Errors) -> Record<'a> {
    let columns = named_fields(input, "a record", errors).unwrap_or_default();
    Record { ident: &input.ident, generics: &input.generics, columns }
}

/// The fields of a `Data` type that serde takes as they are, with no attribute on the way.
pub fn plain_fields(input: &mut DeriveInput) -> Vec<&mut Field> {
    let is_plain = |attributes: &[Attribute]| named(attributes, "serde").next().is_none();
    let groups: Vec<_> = match &mut input.data {
        _ if !is_plain(&input.attrs) => Vec::new(),
        Data::Struct(data) => vec![&mut data.fields],
        Data::Enum(data) => {
            let variants = data.variants.iter_mut().filter(|variant| is_plain(&variant.attrs));
            variants.map(|variant| &mut variant.fields).collect()
        }
        Data::Union(_) => Vec::new(),
    };
    groups.into_iter().flatten().filter(|field| is_plain(&field.attrs)).collect()
}
