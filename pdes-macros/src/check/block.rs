//! Mistakes in the attributes of a `#[handlers]` block.

use super::bare_names::{Names, model_in_body};
use super::{literal::literal, observables::observables, signature::signature};
use crate::analyze::{SelfUse, self_uses};
use crate::errors::{Errors, suggest};
use crate::parse::{Block, Method, Role};
use crate::tokens::{mention, name, text};
use syn::Ident;

pub fn block(block: &mut Block, errors: &mut Errors) {
    for k in 0..block.methods.len() {
        block.methods[k].message().inspect(|message| super::saved::hashed(&message.ty, errors));
        let (method, before) = (&block.methods[k], errors.count());
        signature(method, errors);
        if !method.broken {
            values(block, method, errors);
            pairing(block, method, errors);
        }
        duplicates(&block.methods[..k], method, errors);
        block.methods[k].broken |= errors.count() > before;
    }
    observables(block.methods.iter_mut().map(|method| &mut method.observables), errors);
    bare_names(block, errors);
}

fn bare_names(block: &Block, errors: &mut Errors) {
    let parameter = |name: &Ident| format!("for a parameter, write `model.{name}`");
    let either = |name: &Ident| format!("{}; for a field, `self.{name}`", parameter(name));
    let names = Names { variables: &["model"], pattern: None, generics: &block.item.generics };
    block.dormant.iter().for_each(|it| names.check(it, either, errors));
    for method in block.methods.iter().filter(|method| !method.broken) {
        model_in_body(&method.item, errors);
        for constant in method.lookahead.iter().chain(&method.stretches.length) {
            names.check(constant, parameter, errors);
        }
        let in_stretch = Names { variables: &["model", "from", "to", "now"], ..names };
        method.bound.iter().for_each(|it| in_stretch.check(it, parameter, errors));
        let variables: &[_] =
            if method.role == Role::Poisson { &["model", "now"] } else { &["model"] };
        let names = Names { variables, pattern: method.message().map(|it| &*it.pat), ..names };
        method.rate.iter().chain(&method.when).for_each(|it| names.check(it, either, errors));
    }
}

fn values(block: &Block, method: &Method, errors: &mut Errors) {
    let is_ours = |handler: &&Method| method.rates(handler) || handler.ident() == method.ident();
    let varies = block.methods.iter().filter(is_ours).any(|it| block.time_in_rate(it).is_some());
    for (key, value) in
        [("lookahead", &method.lookahead), ("bound", &method.bound), ("rate", &method.rate)]
    {
        let Some(value) = value else { continue };
        if literal(value).is_some_and(|number| number < 0.0) {
            errors.at(value, format!("a {key} cannot be negative; give 0 or more"));
        }
        if (key == "lookahead" || (key == "bound" && !varies)) && !self_uses(value).is_empty() {
            errors.at(
                value,
                format!(
                    "a {key} is the same for every entity; write `model.parameter`, not `self`"
                ),
            );
        }
    }
    let expressions = [&method.lookahead, &method.bound, &method.rate, &method.when];
    for value in expressions.into_iter().flatten() {
        let Some(cx) = mention(value, "cx") else { continue };
        let is_rate = method.rate.as_ref().is_some_and(|rate| std::ptr::eq(rate, value));
        let mend = if is_rate && text(value).contains("cx.now()") {
            "the time is `now`"
        } else {
            "write `model.parameter`, or a `#[rate]` method to read neighbours"
        };
        errors.at(cx, format!("an attribute has no `cx`; {mend}"));
    }
    let in_range = |number: f64| number.fract() == 0.0 && number.abs() <= 100.0;
    if let Some(priority) =
        method.priority.as_ref().filter(|it| literal(it).is_some_and(|it| !in_range(it)))
    {
        errors.at(priority, "this priority is not allowed; give a whole number from -100 to 100");
    }
    let declared = &method.declarations;
    if method.role == Role::Change && declared.watches.is_empty() && declared.own_watches.is_empty()
    {
        errors.at(
            &method.attribute,
            "say which changes run it, as in `#[change(watches(neighbors.field))]`",
        );
    }
}

/// Each Poisson handler has one rate, and each rate one handler.
fn pairing(block: &Block, method: &Method, errors: &mut Errors) {
    let ident = method.ident();
    let pairs_up =
        |rate: &Method| block.with_role(Role::Poisson).any(|handler| rate.rates(handler));
    match (method.role, &method.of, block.rate_of(method)) {
        (Role::Rate, None, _) => {
            errors.at(&method.attribute, "say whose rate this is: add `of = handler`")
        }
        (Role::Rate, Some(of), _) if !pairs_up(method) => {
            let known: Vec<_> = block.with_role(Role::Poisson).map(|it| name(it.ident())).collect();
            let written = text(of);
            errors.at(
                of,
                format!(
                    "there is no `#[poisson]` handler `{written}`; {}",
                    suggest(&written, &known)
                ),
            );
        }
        // A rate that names no handler is probably this one's, and is reported already.
        (Role::Poisson, _, None)
            if method.rate.is_none() && block.with_role(Role::Rate).all(pairs_up) =>
        {
            let mend = format!("add `rate = ..`, or a method with `#[rate(of = {ident})]`");
            errors.at(ident, format!("`{ident}` has no rate; {mend}"));
        }
        (Role::Poisson, _, Some(rate)) => {
            if let Some(own) = &method.rate {
                errors.conflict(
                    own,
                    &rate.attribute,
                    format!("`{ident}` has two rates; remove one"),
                );
            }
            if let (Some(first), Some(second)) = (&rate.bound, &method.bound) {
                errors.conflict(first, second, format!("`{ident}` has two bounds; remove one"));
            }
        }
        _ => {}
    }
    let narrowed = &method.declarations.own_reads;
    if method.role == Role::Rate && !narrowed.is_empty() {
        own_reads(block, method, errors);
    }
}

/// A rate that lists own fields uses no others.
fn own_reads(block: &Block, rate: &Method, errors: &mut Errors) {
    let listed = &rate.declarations.own_reads;
    let beyond = "reaches fields that `reads(..)` does not list; list them, or list no own field";
    for found in self_uses(&rate.item.block) {
        match found {
            SelfUse::Field(field) if !listed.contains(&field) => {
                errors
                    .at(&field, format!("`{field}` is not among this rate's `reads(..)`; add it"));
            }
            SelfUse::Call(callee) => {
                let fields = crate::analyze::own_reads(block, quote::quote!(self.#callee()));
                if fields.is_none_or(|fields| fields.iter().any(|field| !listed.contains(field))) {
                    errors.at(&callee, format!("`{callee}` {beyond}"));
                }
            }
            SelfUse::Whole(this) => errors.at(this, format!("`self` alone {beyond}")),
            SelfUse::Field(_) => {}
        }
    }
}

fn duplicates(earlier: &[Method], method: &Method, errors: &mut Errors) {
    for other in earlier.iter().filter(|other| other.role == method.role) {
        if let (Some(first), Some(second)) = (other.message(), method.message())
            && text(&first.ty) == text(&second.ty)
        {
            let message = format!(
                "`{}` already has a handler; merge the two, or send another type",
                text(&first.ty)
            );
            return errors.conflict(&first.ty, &second.ty, message);
        }
        if let (Some(first), Some(second)) = (&other.of, &method.of)
            && text(first) == text(second)
        {
            return errors.conflict(
                first,
                second,
                format!("`{}` has two rates; remove one", text(first)),
            );
        }
    }
}
