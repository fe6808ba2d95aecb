//! Plain words for a wrong use of a neighbour's field.

use super::silence::silence;
use crate::analyze::{NeighborField, Reach, neighbor_fields};
use crate::errors::{Errors, nearest};
use crate::parse::{Method, cx_type};
use crate::tokens::{mention, name};
use syn::{FnArg, Ident, ImplItemFn};

pub fn in_method(method: &mut Method, errors: &mut Errors) {
    let Some(cx) = method.cx() else { return };
    let faults = neighbor_fields(&method.item, cx).into_iter();
    let faults = faults.filter_map(|used| Some((fault(method, &used)?, used))).collect();
    report(&mut method.item, faults, errors);
}

/// A method without an attribute declares nothing.
pub fn in_ordinary(function: &mut ImplItemFn, errors: &mut Errors) {
    let cx = function.sig.inputs.iter().find_map(|input| match input {
        FnArg::Typed(it) if cx_type(it).is_some() => mention(&it.ty, "Self").map(|_| it),
        _ => None,
    });
    let (Some(cx), ident) = (cx, &function.sig.ident) else { return };
    let fault = |used: NeighborField| {
        let (field, key) = (&used.field, key(used.reach));
        let fault = format!("`{ident}` {key} a neighbour's `{field}` without declaring it");
        let mend = format!("put `#[helper({key}(neighbors.{field}))]` on it");
        (format!("{fault}; {mend}, and `calls({ident})` on its callers"), used)
    };
    let faults = neighbor_fields(function, cx).into_iter().map(fault).collect();
    report(function, faults, errors);
}

fn key(reach: Reach) -> &'static str {
    if reach == Reach::Joint { "writes" } else { "reads" }
}

fn fault(
    method: &Method,
    NeighborField { field, reach, written }: &NeighborField,
) -> Option<String> {
    let (is_joint, key) = (*reach == Reach::Joint, key(*reach));
    if *written && !is_joint {
        return Some(format!(
            "a neighbour changes only in a joint step; write `*cx.joint(neighbor).{field}` \
             in a handler that declares `writes(neighbors.{field})`"
        ));
    }
    let declared = if is_joint { &method.declarations.joint } else { &method.declarations.reads };
    // Of two close names, only the compiler knows which is the slip.
    nearest(&name(field), declared.iter().map(|it| name(&it.field))).is_none().then(|| {
        format!(
            "`{}` {key} a neighbour's `{field}` without declaring it; add \
             `{key}(neighbors.{field})` to its attribute, or `{key}(Kind.{field})` for another kind",
            method.ident()
        )
    })
}

/// Reports each field once.
fn report(function: &mut ImplItemFn, faults: Vec<(String, NeighborField)>, errors: &mut Errors) {
    for (k, (message, NeighborField { field, reach, .. })) in faults.iter().enumerate() {
        if faults[..k].iter().all(|(_, earlier)| earlier.field != *field) {
            errors.at(field, message);
            let joint = Ident::new("joint", field.span());
            silence(
                &mut function.block,
                if *reach == Reach::Joint { &joint } else { field },
                errors,
            );
        }
    }
}
