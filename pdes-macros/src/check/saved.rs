//! Mistakes in a type that is saved.

use crate::errors::Errors;
use crate::parse::plain_fields;
use syn::{DeriveInput, Type};

/// Replaces a reference, of which the compiler would speak only in terms of lifetimes.
pub fn borrowed(ty: &mut Type, errors: &mut Errors) {
    if matches!(ty, Type::Reference(_)) {
        errors.at(&ty, "a reference cannot be saved; own the value, as in `String` or `Vec<T>`");
        *ty = errors.as_type();
    }
}

pub fn data(input: &mut DeriveInput, errors: &mut Errors) {
    plain_fields(input).into_iter().for_each(|field| borrowed(&mut field.ty, errors));
}
