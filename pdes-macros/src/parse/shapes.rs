//! The shapes of items and types.

use crate::errors::Errors;
use syn::{Data, DeriveInput, Field, Fields, Ident};

/// The fields of a struct that has named ones or none. `what` is what the struct is meant to be.
pub fn named_fields<'a>(
    input: &'a DeriveInput,
    what: &str,
    errors: &mut Errors,
) -> Option<Vec<(&'a Ident, &'a Field)>> {
    let Data::Struct(data) = &input.data else {
        errors.at(&input.ident, format!("{what} is a struct; keep an enum in one of its fields"));
        return None;
    };
    if let Fields::Unnamed(fields) = &data.fields {
        errors.at(fields, format!("the fields of {what} need names; write `{{ name: Type }}`"));
        return None;
    }
    Some(data.fields.iter().filter_map(|field| Some((field.ident.as_ref()?, field))).collect())
}

/// The last name in the path of a type: `Option` for `std::option::Option<u32>`.
pub fn type_name(ty: &syn::Type) -> Option<&Ident> {
    match ty {
        syn::Type::Path(ty) => ty.path.segments.last().map(|segment| &segment.ident),
        syn::Type::Group(group) => type_name(&group.elem),
        _ => None,
    }
}
