//! What a checkpoint knows of the program that wrote it, so that no other misreads it.

use super::format1;
use super::outline::{Comparison, NodeId, Outline, Part};
use crate::ModelType;
use crate::model::storage::TABLE;
use crate::output::ledger::{Ledger, Measure};
use crate::program::{Handler, Trigger, probe::TypeProbe};
use serde::{Deserialize, Serialize};

/// A refusal names no more differences than this.
const MOST_NAMED: usize = 8;

#[derive(Clone, Debug)]
pub(in crate::simulation) enum Schema {
    /// That of format 1.
    Digest(u64),
    Full(Description),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::simulation) struct Description {
    /// The version of pdes.
    version: String,
    outline: Outline,
    kinds: Vec<Kind>,
    /// For each account of the ledger, its name and sort if it keeps a running total.
    totals: Vec<Option<(String, Total)>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Kind {
    name: String,
    fields: NodeId,
    /// The shape of a message handler is that of its message.
    handlers: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Total {
    Tally,
    Gauge,
    Histogram,
}

fn totals_of(model: &ModelType) -> Vec<Option<(String, Total)>> {
    let totals = model.outputs.iter().map(|output| {
        let total = match output.measure {
            Measure::Tally => Total::Tally,
            Measure::Gauge => Total::Gauge,
            Measure::Histogram => Total::Histogram,
            _ => return None,
        };
        Some((output.name.to_owned(), total))
    });
    totals.collect()
}

fn handler_part(outline: &mut Outline, handler: &Handler, messages: &[(&str, TypeProbe)]) -> Part {
    let label = match handler.trigger {
        Trigger::Message { .. } => {
            let message = messages.iter().find(|(name, _)| *name == handler.name);
            let shape = message.and_then(|&(_, probe)| outline.add_type(probe));
            let node = outline.add("a message handler", vec![("message".to_owned(), shape)]);
            return (handler.name.to_owned(), Some(node));
        }
        Trigger::Start => "a start handler",
        Trigger::Timer => "a timer",
        Trigger::Poisson(clock) if clock.per_edge => "a Poisson clock on each edge",
        Trigger::Poisson(_) => "a Poisson clock",
        Trigger::Change { .. } => "a change handler",
    };
    (handler.name.to_owned(), Some(outline.add(label, Vec::new())))
}

impl Description {
    pub(in crate::simulation) fn of(model: &ModelType) -> Self {
        let (mut outline, mut kinds) = (Outline::default(), Vec::new());
        for (kind, probes) in model.kinds.iter().zip((model.probes)()) {
            let fields = probes
                .fields
                .iter()
                .map(|&(name, probe)| (name.to_owned(), outline.add_type(probe)));
            let fields = fields.collect();
            let handlers =
                kind.handlers.iter().map(|it| handler_part(&mut outline, it, &probes.messages));
            let handlers = handlers.collect();
            // The label is shown in refusals, and stored: its wording cannot change.
            let fields = outline.add("in its fields", fields);
            let handlers = outline.add("in its handlers", handlers);
            kinds.push(Kind { name: kind.name.to_owned(), fields, handlers });
        }
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            outline,
            kinds,
            totals: totals_of(model),
        }
    }

    fn differences(&self, new: &Self) -> Vec<String> {
        fn names(kinds: &[Kind]) -> Vec<&str> {
            kinds.iter().map(|kind| kind.name.as_str()).collect()
        }
        let mut comparison = Comparison::new(&self.outline, &new.outline);
        comparison.compare_names(
            "the model, in its kinds,",
            &names(&self.kinds),
            &names(&new.kinds),
        );
        for old in &self.kinds {
            if let Some(new) = new.kinds.iter().find(|kind| kind.name == old.name) {
                comparison.compare(&old.name, old.fields, new.fields);
                comparison.compare(&old.name, old.handlers, new.handlers);
            }
        }
        let mut differences = comparison.differences;
        for (own, other, fate) in [(self, new, "gone"), (new, self, "new")] {
            let unmatched =
                own.totals.iter().filter(|total| !other.totals.contains(total)).flatten();
            differences.extend(unmatched.map(|(name, total)| {
                format!("the {} `{name}` is {fate}", format!("{total:?}").to_lowercase())
            }));
        }
        differences
    }
}

impl Schema {
    /// The version of pdes that wrote it.
    pub(super) fn version(&self) -> &str {
        match self {
            Self::Digest(_) => "0.1.0",
            Self::Full(description) => &description.version,
        }
    }

    /// Whether the model has processes, and some total is not at its saved place.
    fn moves_reports(&self, model: &ModelType) -> bool {
        let Self::Full(saved) = self else { return false };
        (model.probes)().iter().flat_map(|kind| &kind.fields).any(|(name, _)| *name == TABLE)
            && saved.totals.iter().zip(&totals_of(model)).any(|(old, new)| old != new)
    }

    /// Says how `model` differs from the saved one.
    pub(in crate::simulation) fn check(&self, model: &ModelType) -> Result<(), String> {
        let mut differences = match self {
            Self::Digest(digest) if *digest == format1::digest_of(model) => Vec::new(),
            Self::Digest(_) => vec!["its fields or handlers are not the same".to_owned()],
            Self::Full(saved) => saved.differences(&Description::of(model)),
        };
        if differences.is_empty() && self.moves_reports(model) {
            differences
                .push("its outputs, which resources report to by place, have moved".to_owned());
        }
        if differences.len() > MOST_NAMED {
            let more = differences.drain(MOST_NAMED..).count();
            differences.push(format!("and {more} more"));
        }
        if differences.is_empty() {
            Ok(())
        } else {
            Err(self.changed(model, &differences.join("; ")))
        }
    }

    /// Adds the `saved` totals to those of the same names in `ledger`, which is of `model`.
    pub(in crate::simulation) fn add_totals(
        &self,
        model: &ModelType,
        saved: &Ledger,
        ledger: &mut Ledger,
    ) -> Result<(), String> {
        let others = || self.changed(model, "its observables are not the same");
        if matches!(self, Self::Digest(_)) && saved.0.len() != ledger.0.len() {
            return Err(others());
        }
        for (index, (total, account)) in totals_of(model).iter().zip(&mut ledger.0).enumerate() {
            let place = match self {
                Self::Digest(_) => Some(index),
                Self::Full(_) if total.is_none() => continue,
                Self::Full(description) => description.totals.iter().position(|it| it == total),
            };
            let found = place.and_then(|place| saved.0.get(place)).ok_or_else(others)?;
            if !account.matches(found) {
                let name = model.outputs[index].name;
                return Err(
                    self.changed(model, &format!("`{name}` has other bins, or another measure"))
                );
            }
            account.merge(found);
        }
        Ok(())
    }

    fn changed(&self, model: &ModelType, how: &str) -> String {
        format!("`{}` has changed since pdes {} saved it: {how}", model.name(), self.version())
    }
}
