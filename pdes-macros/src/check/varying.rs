//! Mistakes about rates that vary in time.

use crate::errors::Errors;
use crate::parse::{Block, Method, Role, Stretches};
use crate::tokens::mention;
use syn::{Expr, Ident};

/// Checks a Poisson handler together with its rate.
pub fn clock(block: &Block, handler: &Method, errors: &mut Errors) {
    let method = block.rate_of(handler);
    if handler.role != Role::Poisson
        || handler.reactions.is_some()
        || method.is_some_and(|it| it.broken)
    {
        return;
    }
    if let (Some(first), Some(second)) =
        (method.and_then(|it| it.stretches.key.as_ref()), &handler.stretches.key)
    {
        return errors.conflict(
            first,
            second,
            "`stretch`, `steps` and `monotone` go on one attribute; move this one",
        );
    }
    let (time, when) = (block.time_in_rate(handler), handler.when.as_ref());
    bounding(time.as_ref(), when, block.bound_of(handler), block.stretches_of(handler), errors);
}

/// A rate that reads the `time` has one way to be bounded, and any other has no stretches.
pub fn bounding(
    time: Option<&Ident>,
    when: Option<&Expr>,
    bound: Option<&Expr>,
    stretches: &Stretches,
    errors: &mut Errors,
) {
    let Stretches { length, steps, monotone, key } = stretches;
    if let Some(now) = mention(when, "now") {
        return errors.at(now, "`when` cannot read the time; let the rate be 0 at those times");
    }
    let Some(time) = time else {
        if let Some(key) = key {
            let mend = "use `now` in `rate = ..`, or declare `reads(now)` on the `#[rate]` method";
            errors.at(key, format!("`{key}` is for a rate that reads the time; {mend}"));
        }
        return;
    };
    for part in length.iter().chain(steps) {
        if let Some(word) = mention(part, "self").or(mention(part, "now")) {
            return errors.at(
                word,
                "the stretches are the same for every entity and time; use only `model`",
            );
        }
    }
    match (bound, monotone) {
        (Some(bound), Some(monotone)) => {
            errors.conflict(bound, monotone, "a `monotone` rate is bounded by its own values; remove the bound or this");
        }
        (Some(bound), None) => {
            if let Some(now) = mention(bound, "now") {
                errors.at(now, "a bound holds over a stretch; write it over `from` and `to`, and add `stretch = ..`");
            } else if let Some(end) = mention(bound, "to").filter(|_| !stretches.are_cut()) {
                errors.at(end, "this stretch has no end; add `stretch = ..` with its length");
            }
        }
        (None, Some(monotone)) if !stretches.are_cut() => {
            errors.at(monotone, "add `stretch = ..`: a time in which the rate changes by a factor of about 2");
        }
        (None, None) if length.is_some() || steps.is_empty() => errors.at(
            time,
            "a rate that reads the time needs a bound; add `bound = ..`, or `monotone, stretch = ..` \
             if it only rises or falls, or `steps(model.schedule)` if it follows a `Schedule`",
        ),
        (None, _) => {}
    }
}
