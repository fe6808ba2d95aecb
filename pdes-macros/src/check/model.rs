//! Mistakes in a model.

use super::{building::Building, observables::bin_width};
use crate::analyze::self_uses;
use crate::errors::{Errors, suggest};
use crate::parse::{KindRule, Model, ModelField, Source, type_name};
use crate::tokens::{name, text};
use syn::{BinOp, Expr};

pub fn model(model: &mut Model, errors: &mut Errors) {
    kinds(model, errors);
    sampling(model, errors);
    checks(model, errors);
    let all: Vec<_> = model.fields.iter().map(|field| field.ident.clone()).collect();
    let is_early = |field: &&ModelField| matches!(field.source, Source::Param(_) | Source::Unknown);
    let mut ready: Vec<_> =
        model.fields.iter().filter(is_early).map(|it| it.ident.clone()).collect();
    let parameters = ready.clone();
    for field in &mut model.fields {
        let before = errors.count();
        match &field.source {
            Source::Table(table) => {
                let known = (&ready[..], "the parameters and the tables above");
                Building { ready: known, all: &all, sees_model: false }.check(table, errors);
                ready.push(field.ident.clone());
            }
            Source::Param(param) => {
                for limit in param.range.iter().chain(&param.above) {
                    let ready = (&parameters[..], "the parameters");
                    Building { ready, all: &all, sees_model: false }.check(limit, errors);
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

fn sampling(model: &mut Model, errors: &mut Errors) {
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
}

fn checks(model: &mut Model, errors: &mut Errors) {
    use BinOp::*;
    let is_condition = |check: &mut Expr| {
        matches!(check, Expr::Binary(it)
            if matches!(it.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_) | And(_) | Or(_)))
    };
    for condition in model.checks.extract_if(.., is_condition) {
        errors.at(
            condition,
            "a check gives a `Result`, not a `bool`; use `#[param(range = ..)]`, or write \
             `if .. { Ok(()) } else { Err(Error::parameter(\"name\", \"reason\")) }`",
        );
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
                format!(
                    "each kind but the last needs a condition; add one, as in `{kind} if id.0 < 10`"
                ),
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
            errors.at(
                &field.ident,
                "this parameter has no default; add `default = ..`, or make it an `Option`",
            );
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
    if let Some(key) = output.averaged.as_ref().filter(|_| outer != "Derived") {
        errors.at(key, "only `Derived` takes `averaged`; remove it");
    }
    output.width.iter().for_each(|width| bin_width(width, errors));
}
