//! Mistakes in a type that is saved.

use crate::errors::Errors;
use crate::parse::{plain_fields, type_name};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, DeriveInput, Field, Meta, PathSegment, Token, Type};

/// Replaces a reference, of which the compiler would speak only in terms of lifetimes.
pub fn borrowed(ty: &mut Type, errors: &mut Errors) {
    if matches!(ty, Type::Reference(_)) {
        errors.at(&ty, "a reference cannot be saved; own the value, as in `String` or `Vec<T>`");
        *ty = errors.as_type();
    }
}

/// Refuses the hash maps and hash sets that the type names.
pub fn hashed(ty: &Type, errors: &mut Errors) {
    Losses(errors).visit_type(ty);
}

pub fn data(input: &mut DeriveInput, errors: &mut Errors) {
    Losses(errors).visit_derive_input(input);
    plain_fields(input).into_iter().for_each(|field| borrowed(&mut field.ty, errors));
}

/// Finds what would not be the same after a checkpoint, or on another worker.
struct Losses<'a>(&'a mut Errors);

impl Visit<'_> for Losses<'_> {
    fn visit_path_segment(&mut self, segment: &PathSegment) {
        let name = segment.ident.to_string();
        if let Some(sort) =
            ["Map", "Set"].iter().find(|sort| name.ends_with(&format!("Hash{sort}")))
        {
            let cause = "differs from run to run or after a checkpoint, and so would the history";
            self.0
                .at(&segment.ident, format!("the order of a `{name}` {cause}; use `BTree{sort}`"));
        }
        visit::visit_path_segment(self, segment);
    }

    fn visit_field(&mut self, field: &Field) {
        let holds_nothing = matches!(&field.ty, Type::Tuple(tuple) if tuple.elems.is_empty())
            || type_name(&field.ty).is_some_and(|name| name == "PhantomData");
        if !holds_nothing {
            visit::visit_field(self, field);
        }
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        if !attribute.path().is_ident("serde") {
            return;
        }
        let keys = attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
        for key in keys.iter().flatten().filter_map(|key| key.path().get_ident()) {
            let fault = match key.to_string().as_str() {
                "skip" | "skip_serializing" | "skip_deserializing" => {
                    "would lose this in a checkpoint and between workers; remove it, and keep what \
                     never changes in a `#[table]` of the model"
                }
                "skip_serializing_if" | "flatten" | "untagged" | "tag" => {
                    "cannot be read back from a checkpoint or by another worker, whose bytes do not \
                     describe themselves; remove it"
                }
                _ => continue,
            };
            self.0.at(key, format!("serde's `{key}` {fault}"));
        }
    }
}
