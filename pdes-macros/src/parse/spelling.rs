//! Misspelt attributes of a derive.
//!
//! The compiler reports each of these itself, with a suggestion, and no macro can stop it. So the
//! derive says nothing, and carries on as though the attribute were spelt rightly.

use super::{attributes::named, shapes::type_name};
use crate::errors::Errors;
use syn::{Attribute, Data, DeriveInput, Field, Ident};

pub fn respell_model(input: &mut DeriveInput, errors: &mut Errors) {
    one_of(&mut input.attrs, &["model"], errors);
    for field in fields(input).filter(|it| type_name(&it.ty).is_none_or(|ty| ty != "PhantomData")) {
        one_of(&mut field.attrs, &["param", "table", "output"], errors);
    }
}

pub fn respell_entity(input: &mut DeriveInput, errors: &mut Errors) {
    one_of(&mut input.attrs, &["entity"], errors);
    for field in fields(input) {
        one_of(&mut field.attrs, &["shared"], errors);
        one_of(&mut field.attrs, &["init"], errors);
    }
}

fn fields(input: &mut DeriveInput) -> impl Iterator<Item = &mut Field> {
    let fields =
        if let Data::Struct(data) = &mut input.data { Some(&mut data.fields) } else { None };
    fields.into_iter().flatten()
}

/// Mends the first slip for one of `names`, unless one of them is there already.
fn one_of(attributes: &mut [Attribute], names: &[&str], errors: &mut Errors) {
    if names.iter().any(|name| named(attributes, name).next().is_some()) {
        return;
    }
    for attribute in attributes {
        let Some(written) = attribute.path().get_ident().cloned() else { continue };
        let Some(meant) = names.iter().find(|name| is_slip(&written.to_string(), name)) else {
            continue;
        };
        // If another derive owns the attribute, the compiler is silent, and the guess was wrong.
        errors.failing_others(
            &written,
            &format!("`#[{written}]` belongs to another derive; add `#[{meant}]` beside it"),
        );
        let (syn::Meta::Path(path)
        | syn::Meta::List(syn::MetaList { path, .. })
        | syn::Meta::NameValue(syn::MetaNameValue { path, .. })) = &mut attribute.meta;
        *path = Ident::new(meant, written.span()).into();
        return;
    }
}

/// Whether two letters are swapped, or one is added or left out. A changed letter more often makes
/// another word, as `unit` is to `init`.
fn is_slip(written: &str, meant: &str) -> bool {
    let written = written.to_lowercase();
    strsim::osa_distance(&written, meant) <= 1 && strsim::hamming(&written, meant) != Ok(1)
}

#[cfg(test)]
mod tests {
    use super::is_slip;

    #[test]
    fn other_words_are_not_slips() {
        assert!(["sahred", "share", "sharred", "Shared"].iter().all(|it| is_slip(it, "shared")));
        assert!(!is_slip("unit", "init") && !is_slip("stored", "shared"));
    }
}
