//! What a simulation shows of itself: samples, records, events and pictures.

use super::{AnySimulation, blueprint::guarded};
use crate::output::{Row, Sample, ledger::Ledger};
use crate::picture::Canvas;
use crate::program::{HandlerId, effects::Promise};
use crate::region::outputs::{LogEntry, Logged};
use crate::topology::EntityId;
use crate::transport::Audience;
use crate::{Error, ErrorKind, Result};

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

impl AnySimulation {
    /// The observables now.
    pub fn sample(&mut self) -> Result<Sample> {
        let time = self.time;
        let ledger = match self.foreseen_ledger()? {
            Some(ledger) => ledger,
            None => self.fold(|region| region.observe(time), Ledger::and)?,
        };
        if let Some(output) = ledger.spoilt_histogram() {
            let name = self.model_type().outputs[output].name;
            let message = format!(
                "at time {time:?} the histogram `{name}` has a term that is infinite or NaN; \
                 observe an `Option`, and give `None` for it"
            );
            return Err(Error::new(ErrorKind::Fault, message));
        }
        let derive = |output, sample: &Sample| self.blueprint.derive(output, sample);
        let (outputs, labels) =
            (self.model_type().outputs, |name: &str| self.blueprint.labels(name));
        guarded("a derived observable", || ledger.sample(outputs, time, labels, derive))
    }

    /// Whether the model's own stop condition holds of a sample.
    pub fn stops_at(&self, sample: &Sample) -> Result<bool> {
        guarded("the stop condition", || self.blueprint.stops(sample))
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
        let ledger = self.ledger()?;
        let state = self.fold(|region| Ok(region.fingerprint()), u64::wrapping_add)?;
        Ok(state.wrapping_add(ledger.digest()))
    }

    /// A snapshot of the entities, or of the objects that they list. Of several ranks, only the
    /// first gets the rows.
    #[cfg(feature = "studies")]
    pub fn frame(&mut self) -> Result<crate::Frame> {
        let shape = self.whole_shape()?;
        self.frame_on(shape)
    }

    /// The same, with only the edges that this topology has.
    #[cfg(feature = "studies")]
    pub(crate) fn frame_on(
        &mut self,
        shape: crate::topology::shape::Shape,
    ) -> Result<crate::Frame> {
        let time = self.time;
        let parts = self.ask(Audience::FirstRank, |region| region.depict(time)?.checked())?;
        let has_objects = self.model_type().kinds.iter().any(|kind| kind.has_objects);
        let shape = (!has_objects && !parts.is_empty()).then_some(shape);
        Ok(crate::Frame::join(parts, time, shape))
    }

    /// The state as the entities draw it.
    pub fn draw(&mut self) -> Result<Canvas> {
        let (time, mut all) = (self.time, Canvas::default());
        self.ask(Audience::FirstRank, |region| region.draw(time))?
            .into_iter()
            .for_each(|canvas| all.merge(canvas));
        Ok(all)
    }
}
