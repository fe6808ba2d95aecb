//! The `verify` subcommand.

use super::console::{self, Progress, columns};
use super::{arguments, summary};
use crate::study::{self, Verification};
use crate::{Backend, Error, ErrorKind, Event, ModelType, Result};
use std::ops::ControlFlow;

pub(super) fn verify(model: ModelType, given: &arguments::Verify) -> Result<()> {
    let (parameters, options) = (given.settings.parameters(model)?, given.method.options()?);
    let progress = Progress::new();
    let found = study::verify(model, &parameters, &options, given.method.until, &|done| {
        progress.show(done);
        ControlFlow::Continue(())
    })?;
    drop(progress);
    if given.json {
        console::print_json(&found.to_json())
    } else {
        console::print(&describe(&found))
    }?;
    let advice = "the histories differ; look for state outside the entities, such as a static, \
                  the order of a hash table, or a generator other than `cx.rng()`";
    found.difference.map_or(Ok(()), |_| Err(Error::new(ErrorKind::Fault, advice)))
}

fn describe(found: &Verification) -> String {
    let method = summary::method(found.backend, found.protocol, found.threads);
    let runs = match found.reference {
        Backend::Dispenser => format!("two runs of {method}, which has its own history,"),
        reference => format!("{reference} and {method}"),
    };
    let Some(difference) = &found.difference else {
        return format!("{runs} agree on all {} events\n", found.events);
    };
    let row = |backend: Backend, event: &Option<Event>| {
        let Event { time, entity, kind, handler, ran, state, .. } = event.as_ref()?;
        let skipped = if *ran { "" } else { " (not run)" };
        let place = format!("time {time}, entity {entity}, {kind}::{handler}{skipped}");
        Some(vec![backend.to_string(), place, state.clone()])
    };
    let rows = [row(found.reference, &difference.expected), row(found.backend, &difference.found)];
    let rows = columns("  ", &rows.into_iter().flatten().collect::<Vec<_>>());
    format!("{runs} differ after {} equal events: {}\n{rows}", found.events, difference.cause)
}
