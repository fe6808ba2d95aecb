//! The `verify` subcommand.

use super::{arguments, console, format::columns, summary};
use crate::study::{Verify, report::VerifyReport};
use crate::{Backend, Error, ErrorKind, Event, ModelType, Result};

pub(super) fn verify(model: ModelType, given: &arguments::Verify) -> Result<()> {
    let (parameters, options) = (given.settings.parameters(model)?, given.method.options()?);
    let verify = Verify::new(model, &parameters, &options).until(given.method.until);
    let found = console::with_progress(|watch| verify.run_watched(watch))?;
    console::print_report(&found, given.json, describe)?;
    let advice = "the histories differ; look for state outside the entities, such as a static, \
                  the order of a hash table, or a generator other than `cx.rng()`";
    found.difference.map_or(Ok(()), |_| Err(Error::new(ErrorKind::Fault, advice)))
}

fn describe(found: &VerifyReport) -> String {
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
