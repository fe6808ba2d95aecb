//! Mistakes in an entity.

use super::{
    bare_names::Names,
    building::Building,
    observables::observables,
    saved::{borrowed, hashed},
};
use crate::errors::Errors;
use crate::parse::Entity;
use syn::{Ident, parse_quote};

/// The kernel keeps a set of fields in one word.
const MAX_FIELDS: usize = 64;

pub fn entity(entity: &mut Entity, errors: &mut Errors) {
    if let Some(extra) = entity.fields.get(MAX_FIELDS) {
        errors.at(
            &extra.ident,
            format!(
                "an entity has at most {MAX_FIELDS} fields; gather some in a struct or an array"
            ),
        );
    }
    let all: Vec<_> = entity.fields.iter().map(|field| field.ident.clone()).collect();
    bare_names(entity, errors);
    observables(entity.fields.iter_mut().map(|field| &mut field.observables), errors);
    for (k, field) in entity.fields.iter_mut().enumerate() {
        hashed(&field.ty, errors);
        borrowed(&mut field.ty, errors);
        let Some(init) = &mut field.init else { continue };
        let before = errors.count();
        if entity.init.is_some() {
            errors
                .at(&init, "`#[entity(init = ..)]` builds the whole entity; remove this `#[init]`");
        } else {
            let ready = (&all[..k], "the fields above");
            Building { ready, all: &all, sees_model: true }.check(init, errors);
        }
        if errors.count() > before {
            *init = parse_quote!(unreachable!());
        }
    }
}

fn bare_names(entity: &Entity, errors: &mut Errors) {
    let variables =
        &["model", "id", "position", "sublattice", "location", "degree", "rng", "setup"];
    let names = Names { variables, pattern: None, generics: &entity.generics };
    let parameter = |name: &Ident| format!("for a parameter, write `model.{name}`");
    for expression in entity.init.iter().chain(&entity.setup) {
        names.check(expression, parameter, errors);
    }
    for (k, field) in entity.fields.iter().enumerate() {
        let mend = |name: &Ident| {
            let is_field = entity.fields[..k].iter().any(|it| it.ident == *name);
            if is_field { format!("for the field, write `self.{name}`") } else { parameter(name) }
        };
        field.init.iter().for_each(|init| names.check(init, mend, errors));
    }
}
