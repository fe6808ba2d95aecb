//! Mistakes in the observables of one item. The model compares those of different items.

use super::literal::literal;
use crate::errors::Errors;
use crate::parse::{Measure, Observable};
use syn::{Expr, Ident};

/// The most categories that a run accepts for shares.
const MAX_CATEGORIES: f64 = 10_000.0;

pub fn observables<'a>(lists: impl Iterator<Item = &'a mut Vec<Observable>>, errors: &mut Errors) {
    let mut seen: Vec<(String, Ident)> = Vec::new();
    for list in lists {
        list.retain(|it @ Observable { name, key, .. }| {
            size(it, errors);
            let Some((_, first)) = seen.iter().find(|it| it.0 == *name && it.1 != *key) else {
                seen.push((name.clone(), key.clone()));
                return true;
            };
            let fault = format!("two observables are named `{name}`");
            errors.conflict(
                first,
                key,
                format!("{fault}; add `name = \"{name}_{key}\"` to this one"),
            );
            false
        });
    }
}

fn size(observable: &Observable, errors: &mut Errors) {
    let Some(size) = &observable.size else { return };
    let allowed = |count: f64| count.fract() == 0.0 && (1.0..=MAX_CATEGORIES).contains(&count);
    if observable.measure == Measure::Histogram {
        bin_width(size, errors);
    } else if literal(size).is_some_and(|count| !allowed(count)) {
        errors.at(size, "this is the number of categories; give a whole number from 1 to 10,000");
    }
}

pub fn bin_width(width: &Expr, errors: &mut Errors) {
    if literal(width).is_some_and(|width| width <= 0.0) {
        errors.at(width, "this is the width of a bin; give a number above 0");
    }
}
