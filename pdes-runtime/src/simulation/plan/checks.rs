//! Refuses a run that is impossible or too large, before anything is allocated.

use super::{Survey, refuse};
use crate::capacity::ensure_memory_on_each_rank;
use crate::output::ledger::Measure;
use crate::program::Trigger;
use crate::program::traits::{all_handlers, full_name};
use crate::region::setup::{Draw, Setup};
use crate::simulation::{Options, blueprint::Blueprint};
use crate::topology::MAX_ENTITIES;
use crate::{Error, ErrorKind, Result};

pub(super) fn check_tuning(options: &Options) -> Result<()> {
    let tuning = &options.tuning;
    match tuning.lag {
        Some(lag) if lag.is_nan() || lag <= 0.0 => {
            refuse(format!("the lag is {lag}, but must be positive"))
        }
        _ if !(0.0..=1.0).contains(&tuning.check) => {
            refuse("the check probability must be from 0 to 1")
        }
        _ if !(0.0..=1.0).contains(&tuning.linked) => {
            refuse("the linked fraction must be from 0 to 1")
        }
        _ if tuning.overlap.is_some_and(|depth| depth > 1024) => {
            refuse("the overlap must be from 0 to 1024")
        }
        _ if !(1..=1 << 22).contains(&tuning.optimism) => {
            refuse("the optimism must be from 1 to 4194304 events")
        }
        _ => Ok(()),
    }
}

/// The parameters that most likely make a model large: those furthest above their defaults.
pub(in crate::simulation) fn sizing_parameter(model: &dyn Blueprint) -> String {
    let (values, declared) = (model.values(), model.model_type().parameters());
    let growth = values.iter().zip(&declared).filter_map(|((name, value), declared)| {
        Some((
            value.as_f64()? / declared.default.parse::<f64>().unwrap_or(1.0).max(1.0),
            name,
            value,
        ))
    });
    let mut grown: Vec<_> = growth.filter(|(growth, ..)| *growth > 1.0).collect();
    grown.sort_by(|a, b| b.0.total_cmp(&a.0));
    let named: Vec<_> =
        grown.iter().take(3).map(|(_, name, value)| format!("`{name}` = {value}")).collect();
    if named.is_empty() {
        "the model".to_owned()
    } else {
        format!("parameter {}", named.join(" with "))
    }
}

pub(super) fn too_many(model: &dyn Blueprint, what: &str) -> Error {
    let cause = sizing_parameter(model);
    Error::new(
        ErrorKind::TooLarge,
        format!("{cause}: {what} more than memory or the limit of {MAX_ENTITIES} allows"),
    )
}

impl Survey<'_> {
    pub(super) fn check_declarations(&self) -> Result<()> {
        let check = |what: &str, owner: &str, value: f64, is_fine: bool| {
            let message = format!(
                "with these parameters, the {what} of `{owner}` is {value:?}, which is out of range"
            );
            if is_fine && value.is_finite() {
                Ok(())
            } else {
                Err(Error::new(ErrorKind::Parameter, message))
            }
        };
        for (id, _) in all_handlers(self.kinds) {
            let (name, lookahead, bound) =
                (full_name(self.kinds, id), self.model.lookahead(id), self.model.bound(id));
            check("lookahead", &name, lookahead, lookahead >= 0.0)?;
            bound.map_or(Ok(()), |bound| check("bound", &name, bound, bound >= 0.0))?;
        }
        for (index, output) in self.model.model_type().outputs.iter().enumerate() {
            if output.name == "time" && !output.hidden {
                let reason =
                    "an observable is named `time`, as the samples' own column is; rename it";
                return Err(Error::new(ErrorKind::Fault, reason));
            }
            let size = self.model.bin_width(index);
            match output.measure {
                Measure::Sums => check_labels(self.model, output.name)?,
                Measure::Histogram => check("bin width", output.name, size, size > 0.0)?,
                Measure::Shares if !(1.0..=10_000.0).contains(&size) || size.fract() != 0.0 => {
                    let fault = format!("`{}` has {size} categories", output.name);
                    let message = format!("{fault}, but shares have from 1 to 10,000");
                    return Err(Error::new(ErrorKind::Parameter, message));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A process holds so many `copies` of the model, or such a share of one.
    pub(super) fn check_memory(&self, setup: &Setup, copies: f64) -> Result<()> {
        let timers = all_handlers(self.kinds)
            .filter(|(_, handler)| matches!(handler.trigger, Trigger::Timer))
            .count();
        let slots = self.clocks().map(|(.., clock)| self.slots(clock.per_edge)).sum::<f64>()
            + timers as f64 * self.slots(false);
        if slots * copies.min(1.0) > MAX_ENTITIES as f64 {
            return Err(too_many(self.model, &format!("{slots:.3e} timers and clocks are")));
        }
        let is_lean =
            setup.draws.iter().all(|draw| matches!(draw, Draw::None | Draw::Thinned { .. }));
        let extras = [
            (self.traits.messages, 8),
            (self.traits.promises, 16),
            (self.traits.guards, 24),
            (self.traits.retires, 1),
        ];
        let entity = self.model.model_type().state_bytes
            + extras.iter().map(|&(used, bytes)| usize::from(used) * bytes).sum::<usize>();
        let bytes = self.slots(false) * entity as f64 + slots * if is_lean { 9.0 } else { 20.0 };
        ensure_memory_on_each_rank(&sizing_parameter(self.model), bytes * copies)
    }
}

/// Refuses a row of sums whose names could not be told from others in a report.
fn check_labels(model: &dyn Blueprint, row: &str) -> Result<()> {
    const MOST: usize = 100_000;
    let refuse = |fault| Err(Error::new(ErrorKind::Parameter, format!("`{row}` has {fault}")));
    let labels = model.labels(row);
    if labels.len() > MOST {
        return refuse(format!("{} names, but the limit is 100,000", labels.len()));
    }
    let mut uses = std::collections::HashMap::from([("time".to_owned(), 1)]);
    model.observable_names().into_iter().for_each(|name| *uses.entry(name).or_default() += 1);
    match labels.iter().find(|&label| uses.get(label).is_some_and(|&count| count > 1)) {
        Some(label) => refuse(format!("the name {label:?}, which another column has; rename it")),
        None => Ok(()),
    }
}
