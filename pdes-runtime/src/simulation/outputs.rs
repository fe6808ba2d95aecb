//! What a simulation shows of itself: samples, records, events and pictures.

use super::{AnySimulation, Stop, blueprint::guarded};
use crate::kernel::books::{LogEntry, Logged};
use crate::output::ledger::Ledger;
use crate::output::{Row, Sample};
use crate::picture::Canvas;
use crate::program::{HandlerId, effects::Promise};
use crate::topology::EntityId;
use crate::transport::Audience;
use crate::{Error, ErrorKind, Result};
use std::ops::ControlFlow;

/// A committed event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: f64,
    /// Where it happened.
    pub entity: EntityId,
    /// The entity's kind.
    pub kind: &'static str,
    /// The handler's name.
    pub handler: &'static str,
    /// False for a rejected attempt, and for a message that a guard left waiting.
    pub ran: bool,
    /// The entity's fields afterwards, as JSON; empty unless states are traced.
    pub state: String,
    /// How many zero delays lie between it and the event that began its step.
    pub depth: u32,
    pub(crate) handler_id: HandlerId,
    /// A number that no other event has.
    pub(crate) identity: u64,
    /// The entities whose shared fields it changed, or wrote in a joint step.
    pub(crate) changed: Vec<EntityId>,
    /// The target and identity of each message that it sent.
    pub(crate) sent: Vec<(EntityId, u64)>,
    /// What the entity has promised once the event is over.
    pub(crate) promise: Promise,
}

/// The multiples of `every` from `from` up to and including `until`.
///
/// They are rounded to 15 digits, so that three times 0.1 is 0.3 and none is lost at the end.
pub fn sample_times(
    from: f64,
    until: f64,
    every: f64,
) -> Result<impl Iterator<Item = f64> + Clone> {
    if !every.is_finite() || every <= 0.0 || (until.is_finite() && until / every > 1e12) {
        let message = format!(
            "the time between samples is {every}, but must be positive and at least 1e-12 of the run"
        );
        return Err(Error::new(ErrorKind::Options, message));
    }
    let time = move |k: u64| format!("{:.14e}", k as f64 * every).parse().unwrap_or(f64::INFINITY);
    let first = ((from / every) as u64).saturating_sub(1);
    Ok((first..)
        .map(time)
        .skip_while(move |&time| time < from)
        .take_while(move |&time: &f64| time <= until && time.is_finite()))
}

impl AnySimulation {
    /// The names of the observables, in the order in which a sample has them.
    pub fn observable_names(&self) -> Vec<String> {
        self.blueprint.observable_names()
    }

    /// The observables now.
    pub fn sample(&mut self) -> Result<Sample> {
        let time = self.time;
        let ledger = self.merged(|worker| worker.region.observe(time))?;
        let derive = |output, sample: &Sample| self.blueprint.derive(output, sample);
        guarded("a derived observable", || ledger.sample(self.model_type().outputs, time, derive))
    }

    pub(super) fn merged(
        &mut self,
        ledger: impl Fn(&mut crate::protocol::worker::Worker) -> Result<Ledger> + Sync,
    ) -> Result<Ledger> {
        let mut ledgers = self.ask(Audience::Everyone, ledger)?;
        let mut all = ledgers.swap_remove(0);
        ledgers.iter().for_each(|ledger| all.merge(ledger));
        Ok(all)
    }

    /// Whether the model's own stop condition holds of a sample.
    pub fn stops_at(&self, sample: &Sample) -> Result<bool> {
        guarded("the stop condition", || self.blueprint.stops(sample))
    }

    /// Runs to `until`, showing `watch` a sample at every multiple of `every` on the way.
    ///
    /// It stops at a sample if `watch` breaks, or if the model's own stop condition holds.
    pub fn run_sampled(
        &mut self,
        until: f64,
        every: f64,
        mut watch: impl FnMut(&Sample) -> ControlFlow<()>,
    ) -> Result<Stop> {
        for time in sample_times(self.time, until, every)? {
            let stop = self.run_until(time)?;
            let sample = self.sample()?;
            if watch(&sample).is_break() || self.stops_at(&sample)? {
                return Ok(Stop::Condition);
            }
            if stop == Stop::Exhausted && until == f64::INFINITY {
                return Ok(stop);
            }
        }
        self.run_until(until)
    }

    /// The records written since the last call, in order. [`Options::records`](crate::Options) must be on.
    pub fn take_records(&mut self) -> Vec<Row> {
        let types = self.model_type().records;
        let taken =
            self.log.extract_if(.., |logged| matches!(logged.entry, LogEntry::Record { .. }));
        let row = |Logged { key, entity, entry }| match entry {
            LogEntry::Record { index, cells } => Some(Row {
                time: key.time(),
                entity,
                name: types[index].name,
                columns: types[index].columns,
                cells,
            }),
            LogEntry::Event(_) => None,
        };
        taken.filter_map(row).collect()
    }

    /// The events since the last call, in order. [`Options::tracing`](crate::Options) must be on.
    pub fn take_events(&mut self) -> Vec<Event> {
        let kinds = self.model_type().kinds;
        let taken = self.log.extract_if(.., |logged| matches!(logged.entry, LogEntry::Event(_)));
        let event = |Logged { key, entity, entry }| {
            let LogEntry::Event(traced) = entry else { return None };
            let kind = &kinds[traced.handler.kind];
            Some(Event {
                time: key.time(),
                entity,
                kind: kind.name,
                handler: kind.handlers[traced.handler.index].name,
                ran: traced.ran,
                state: traced.state,
                depth: key.depth(),
                handler_id: traced.handler,
                identity: traced.identity,
                changed: traced.changed,
                sent: traced.sent,
                promise: traced.promise,
            })
        };
        taken.filter_map(event).collect()
    }

    /// A digest of the whole committed state, pending events included.
    pub fn fingerprint(&mut self) -> Result<u64> {
        let ledger = self.merged(|worker| Ok(worker.region.books().ledger.clone()))?;
        let parts = self.ask(Audience::Everyone, |worker| Ok(worker.region.fingerprint()))?;
        Ok(parts.into_iter().fold(crate::numeric::digest::digest(&ledger), u64::wrapping_add))
    }

    /// The state as the entities draw it.
    pub fn draw(&mut self) -> Result<Canvas> {
        let (time, mut all) = (self.time, Canvas::default());
        self.ask(Audience::FirstRank, |worker| worker.region.draw(time))?
            .into_iter()
            .for_each(|canvas| all.merge(canvas));
        Ok(all)
    }
}
