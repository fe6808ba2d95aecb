//! Mistakes in a model or an entity.

use super::literal;
use crate::analyze::{SelfUse, self_uses};
use crate::errors::{Errors, suggest};
use crate::parse::{Entity, KindRule, Model, ModelField, Source, type_name};
use crate::tokens::{name, text};
use syn::{Expr, Ident, parse_quote};

/// The kernel keeps a set of fields in one word.
const MAX_FIELDS: usize = 64;

pub fn model(model: &mut Model, errors: &mut Errors) {
    kinds(model, errors);
    if let Some(Expr::Path(word)) = &model.sampling
        && let Some(word) =
            word.path.get_ident().filter(|word| name(word).starts_with(char::is_lowercase))
    {
        let known = ["thinned", "rejection_free"];
        if !known.iter().any(|known| word == known) {
            errors.at(
                word,
                format!("there is no sampling `{word}`; {}", suggest(&name(word), &known)),
            );
            model.sampling = None;
        }
    }
    let all: Vec<_> = model.fields.iter().map(|field| field.ident.clone()).collect();
    let is_early = |field: &&ModelField| matches!(field.source, Source::Param(_) | Source::Unknown);
    let mut ready: Vec<_> =
        model.fields.iter().filter(is_early).map(|it| it.ident.clone()).collect();
    let parameters = ready.clone();
    for field in &mut model.fields {
        let before = errors.count();
        match &field.source {
            Source::Table(table) => {
                while_building(table, "the parameters and the tables above", &ready, &all, errors);
                ready.push(field.ident.clone());
            }
            Source::Param(param) => {
                for limit in param.range.iter().chain(&param.above) {
                    while_building(limit, "the parameters", &parameters, &all, errors);
                }
                default(field, param.default.as_ref(), errors);
            }
            Source::Output(_) => output(field, errors),
            Source::Phantom | Source::Unknown => {}
        }
        if errors.count() > before {
            field.source = Source::Unknown;
        }
    }
}

fn kinds(model: &mut Model, errors: &mut Errors) {
    let mut kinds: Vec<KindRule> = Vec::new();
    for rule in std::mem::take(&mut model.kinds) {
        match kinds.iter().map(|it| &it.kind).find(|it| text(it) == text(&rule.kind)) {
            Some(first) => errors.conflict(
                first,
                &rule.kind,
                "this kind is listed twice; join its conditions with `||`",
            ),
            None => kinds.push(rule),
        }
    }
    if let Some((last, earlier)) = kinds.split_last() {
        for rule in earlier.iter().filter(|rule| rule.condition.is_none()) {
            let kind = text(&rule.kind);
            errors.at(
                &rule.kind,
                format!("say which entities are of this kind, as in `{kind} if id.0 < 10`"),
            );
        }
        if let Some(condition) = &last.condition {
            errors.at(
                condition,
                "the last kind takes every entity that is left; remove its condition",
            );
        }
    }
    model.kinds = kinds;
}

fn default(field: &ModelField, default: Option<&Expr>, errors: &mut Errors) {
    let outer = type_name(&field.ty).map(name).unwrap_or_default();
    match default {
        None if outer != "Option" && outer != "Vec" => {
            errors.at(&field.ident, "a parameter needs `default = ..`, unless it is an `Option`");
        }
        Some(default) if outer == "Option" => {
            errors.at(
                default,
                "an `Option` is `None` unless it is given; remove the default or the `Option`",
            );
        }
        Some(default) if !self_uses(default).is_empty() => {
            errors.at(
                default,
                "a default cannot use other parameters; \
                 make this an `Option`, and settle it in a `#[table]`",
            );
        }
        _ => {}
    }
}

fn output(field: &ModelField, errors: &mut Errors) {
    let Source::Output(output) = &field.source else { return };
    let outer = type_name(&field.ty).map(name).unwrap_or_default();
    for (owner, key, given) in
        [("Bins", "width", &output.width), ("Derived", "value", &output.value)]
    {
        match given {
            None if outer == owner => {
                errors.at(&field.ty, format!("`{owner}` needs `#[output({key} = ..)]`"))
            }
            Some(given) if outer != owner => {
                errors.at(
                    given,
                    format!("only `{owner}` has a {key}; change the field's type, or remove it"),
                );
            }
            _ => {}
        }
    }
    if let Some(width) = output.width.as_ref().filter(|it| literal(it).is_some_and(|it| it <= 0.0))
    {
        errors.at(width, "the width of a bin is above 0");
    }
}

/// Checks an expression that runs before the struct exists, when only the fields in `ready` do.
fn while_building(
    expression: &Expr,
    allowed: &str,
    ready: &[Ident],
    all: &[Ident],
    errors: &mut Errors,
) {
    let early = "the struct does not exist yet";
    for found in self_uses(expression) {
        match found {
            SelfUse::Field(field) if ready.contains(&field) => {}
            SelfUse::Field(field) if all.contains(&field) => {
                errors.at(
                    &field,
                    format!("`{field}` has no value yet; this expression can use only {allowed}"),
                );
            }
            SelfUse::Field(field) => {
                let known: Vec<_> = ready.iter().map(name).collect();
                errors.at(
                    &field,
                    format!("there is no field `{field}`; {}", suggest(&name(&field), &known)),
                );
            }
            SelfUse::Call(method) => {
                let mend = format!("make `{method}` take the fields that it needs");
                errors.at(&method, format!("{early}; {mend}, as in `Self::{method}(self.field)`"));
            }
            SelfUse::Whole(this) => {
                errors.at(this, format!("{early}; use its fields, as in `self.field`"))
            }
        }
    }
}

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
    for (k, field) in entity.fields.iter_mut().enumerate() {
        let Some(init) = &mut field.init else { continue };
        let before = errors.count();
        if entity.init.is_some() {
            errors
                .at(&init, "`#[entity(init = ..)]` builds the whole entity; remove this `#[init]`");
        } else {
            while_building(init, "the fields above", &all[..k], &all, errors);
        }
        if errors.count() > before {
            *init = parse_quote!(unreachable!());
        }
    }
}
