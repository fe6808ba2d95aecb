//! Mistakes in an entity.

use super::{building::Building, observables::observables, saved::borrowed};
use crate::errors::Errors;
use crate::parse::Entity;
use syn::parse_quote;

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
    observables(entity.fields.iter_mut().map(|field| &mut field.observables), errors);
    for (k, field) in entity.fields.iter_mut().enumerate() {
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
