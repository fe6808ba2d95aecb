//! The shapes of items and types.

use crate::errors::Errors;
use syn::{Data, DeriveInput, Field, Fields, Ident, Type};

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
    let fields: Vec<_> =
        data.fields.iter().filter_map(|field| Some((field.ident.as_ref()?, field))).collect();
    let before = errors.count();
    for (k, &(ident, field)) in fields.iter().enumerate() {
        if fields[..k].iter().any(|&(earlier, _)| earlier == ident) {
            errors.at(ident, format!("{what} has one field of each name; rename this one"));
        } else if is_unsized(&field.ty) {
            errors.at(&field.ty, "this has no fixed size; use `Vec<T>`, `String` or a `Box`");
        }
    }
    (errors.count() == before).then_some(fields)
}

fn is_unsized(ty: &Type) -> bool {
    matches!(ty, Type::Slice(_) | Type::TraitObject(_))
        || type_name(ty).is_some_and(|it| it == "str")
}

/// The last name in the path of a type: `Option` for `std::option::Option<u32>`.
pub fn type_name(ty: &Type) -> Option<&Ident> {
    match ty {
        Type::Path(ty) => ty.path.segments.last().map(|segment| &segment.ident),
        Type::Group(group) => type_name(&group.elem),
        _ => None,
    }
}
