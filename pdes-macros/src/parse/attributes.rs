//! Finding an item's attributes.

use crate::errors::Errors;
use crate::tokens::text;
use syn::{Attribute, Expr};

/// The attributes of this name.
pub fn named<'a>(attributes: &'a [Attribute], name: &str) -> impl Iterator<Item = &'a Attribute> {
    attributes.iter().filter(move |attribute| attribute.path().is_ident(name))
}

/// The attribute of this name. A second one is reported.
pub fn only<'a>(
    attributes: &'a [Attribute],
    name: &str,
    errors: &mut Errors,
) -> Option<&'a Attribute> {
    let mut found = named(attributes, name);
    let first = found.next()?;
    for second in found {
        errors.conflict(first, second, format!("`#[{name}]` is given twice; merge the two"));
    }
    Some(first)
}

/// Refuses those of a derive's attributes that are not in their `place`, where nothing reads them.
pub fn refuse_misplaced(
    attributes: &[Attribute],
    names: &[&str],
    place: &str,
    errors: &mut Errors,
) {
    for name in names {
        for attribute in named(attributes, name) {
            errors.at(attribute, format!("`#[{name}]` goes on {place}; move it there"));
        }
    }
}

/// The value in an attribute that holds just that.
pub fn expression(attribute: &Attribute, errors: &mut Errors) -> Option<Expr> {
    let value = attribute.parse_args().ok();
    if value.is_none() {
        let name = text(attribute.path());
        errors.at(attribute, format!("write `#[{name}(..)]`, with one Rust expression inside"));
    }
    value
}
