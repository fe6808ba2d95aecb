//! Timers with keys, and the times of plain timers where a model asks for them.

use super::host::{FixedLine, Host};
use super::lines::Entry;
use super::scalar::Scalar;
use super::scheduler::{Scheduler, fixed_line};
use super::slab::{LineId, Log};
use crate::program::{Scope, Tracking};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A timer's handler and its key, which is 0 for a plain timer.
pub(super) type Name = (u16, u64);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Setting {
    time: f64,
    /// That of its entry in the handler's line.
    order: u64,
}

/// The timers that are set.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Timers {
    #[serde(with = "pairs")]
    settings: BTreeMap<Name, Setting>,
    #[serde(skip)]
    log: Log<(Name, Option<Setting>)>,
}

/// A trace is JSON, whose keys cannot be tuples.
mod pairs {
    use super::{BTreeMap, Deserialize, Name, Setting};
    use serde::{Deserializer, Serializer};

    type Map = BTreeMap<Name, Setting>;

    pub(super) fn serialize<S: Serializer>(map: &Map, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(map)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Map, D::Error> {
        Vec::deserialize(from).map(Map::from_iter)
    }
}

fn put(
    settings: &mut BTreeMap<Name, Setting>,
    name: Name,
    setting: Option<Setting>,
) -> Option<Setting> {
    match setting {
        Some(setting) => settings.insert(name, setting),
        None => settings.remove(&name),
    }
}

impl Timers {
    pub(super) fn time(&self, name: Name) -> Option<f64> {
        self.settings.get(&name).map(|setting| setting.time)
    }

    /// An infinite time cancels it. Returns whether it was set.
    pub(super) fn set(&mut self, name: Name, time: f64, order: u64) -> bool {
        let setting = (time < f64::INFINITY).then_some(Setting { time, order });
        let old = put(&mut self.settings, name, setting);
        self.log.note(|| (name, old));
        old.is_some()
    }

    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        self.log.track(&mut saved.log, tracking, |(name, old)| {
            put(&mut self.settings, name, old);
        });
    }
}

/// Sets the timer of this name, whose handler's timers wait in `line`.
pub(super) fn set(scheduler: &mut Scheduler, line: LineId, name: Name, time: f64) {
    let order = scheduler.counters.next_order();
    let Scheduler { timers, lines, .. } = scheduler;
    if timers.set(name, time, order) {
        let setting = |entry: &Entry| timers.settings.get(&(name.0, entry.subject));
        lines.withdraw(line, |entry| setting(entry).is_some_and(|it| it.order == entry.order));
    }
    if time < f64::INFINITY {
        lines.push(line, Entry { key: time, order, subject: name.1 });
    }
}

/// The keys for which a handler runs in one event.
pub struct DueKeys {
    handler: u16,
    line: LineId,
    /// What the handler itself sets for the same time fires in a later event.
    last: u64,
}

impl DueKeys {
    /// For the handler whose line is at `index` of [`Host::LINES`].
    pub fn of<K: Host>(scope: &mut Scope<'_, K::Model>, index: usize) -> Self {
        let FixedLine::Timers { handler } = K::LINES[index] else { unreachable!("no timers") };
        let last = scope.scheduler().counters.order;
        Self { handler: handler as u16, line: fixed_line(index), last }
    }

    /// Takes out the next that is due.
    pub fn next<K: Host, T: Scalar>(&self, scope: &mut Scope<'_, K::Model>) -> Option<T> {
        let (now, is_over) = (scope.now(), scope.is_over());
        let scheduler = scope.scheduler();
        let first = scheduler.lines.first(self.line);
        let due = first.filter(|first| !is_over && first.key <= now && first.order <= self.last)?;
        set(scheduler, self.line, (self.handler, due.subject), f64::INFINITY);
        Some(T::from_bits(due.subject))
    }
}
