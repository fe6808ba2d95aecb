//! Misspelt attributes of a derive.
//!
//! The compiler reports each of these itself, with a suggestion, and no macro can stop it. So the
//! derive says nothing, and carries on as though the attribute were spelt rightly.

use super::attributes::named;
use crate::errors::Errors;
use syn::{Attribute, Data, DeriveInput, Ident};

/// Mends the attribute `outer` on the struct, and those of `inner` on its fields. Each list of
/// `inner` holds attributes of which a field has at most one.
pub fn respell(input: &mut DeriveInput, outer: &str, inner: &[&[&str]], errors: &mut Errors) {
    one_of(&mut input.attrs, &[outer], errors);
    let Data::Struct(data) = &mut input.data else { return };
    for field in &mut data.fields {
        inner.iter().for_each(|names| one_of(&mut field.attrs, names, errors));
    }
}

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
            &format!("`#[{written}]` is too like `#[{meant}]`; use it in a struct of its own"),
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
        assert!(["sahred", "shred", "sharred", "Shared"].iter().all(|it| is_slip(it, "shared")));
        assert!(!is_slip("unit", "init") && !is_slip("stored", "shared"));
    }
}
