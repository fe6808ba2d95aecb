//! A region's committed state as a series of records, which any partition can read.
//!
//! Checkpoints of every format hold these records as they are, so their encoding cannot change.

use super::Kernel;
use super::event::{Letter, Streak, Waiting};
use super::setup::Draw;
use crate::bytes::append;
use crate::dispenser::{Method, Selector, Stream};
use crate::program::effects::Promise;
use crate::program::{Program, Status, spares::split_kind};
use crate::queue::key::Count;
use crate::queue::slots::Alarm;
use crate::topology::{EntityId, layout::Place};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Content {
    /// An entity's number, its state, its [`Standing`] and its waiting messages.
    Entity,
    /// A pending message.
    Message,
    /// The dispenser's method and stream. It comes after every entity and message.
    Dispenser,
    /// One clock in the dispenser's lists. These come last, in the order of the lists.
    Listed,
}

/// Takes a region's records one at a time.
pub(crate) trait Sink {
    fn put(&mut self, content: Content, record: &[u8]) -> Result<()>;
}

/// Gives the records of all the regions that saved.
pub(crate) trait Source {
    /// Some whole records, end to end. A source that fails ends early, and its owner reports why.
    fn next_records(&mut self) -> Option<(Content, &[u8])>;
}

/// A source of records that are in memory.
pub(crate) struct Slices<'a, I: Iterator<Item = (Content, &'a [u8])>>(pub(crate) I);

impl<'a, I: Iterator<Item = (Content, &'a [u8])>> Source for Slices<'a, I> {
    fn next_records(&mut self) -> Option<(Content, &[u8])> {
        self.0.next()
    }
}

pub(super) struct Stored<'a, M: Program>(pub(super) &'a M::State);

impl<M: Program> Serialize for Stored<'_, M> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        M::store(self.0, serializer)
    }
}

struct Loaded<M: Program>(M::State);

impl<'de, M: Program> Deserialize<'de> for Loaded<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        M::load(deserializer).map(Self)
    }
}

/// What the kernel keeps for an entity, beside its state.
#[derive(Serialize, Deserialize)]
struct Standing {
    /// Its timers and clocks, in order of handler and then edge.
    times: SmallVec<[f64; 4]>,
    sent: u64,
    status: Status,
    promise: Option<Promise>,
    streak: Option<Streak>,
}

fn misfit(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Checkpoint, format!("its contents do not fit this model: {cause}"))
}

fn impossible(id: EntityId) -> Error {
    misfit(format_args!("the pending events of entity {id} are impossible"))
}

fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T> {
    crate::bytes::take(bytes).map_err(misfit)
}

fn unsaved(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Output, format!("the state cannot be saved: {cause}"))
}

/// Encodes a record in `buffer`, and hands it over.
fn put(
    sink: &mut dyn Sink,
    buffer: &mut Vec<u8>,
    content: Content,
    record: &impl Serialize,
) -> Result<()> {
    buffer.clear();
    append(buffer, record).map_err(unsaved)?;
    sink.put(content, buffer)
}

impl<M: Program> Kernel<M> {
    /// Saves the whole region, if all of it would be read back as it is.
    pub(super) fn save_all(&self, sink: &mut dyn Sink) -> Result<()> {
        let mut states = self.world.layout.own().map(|place| &self.states[place.index()]);
        states.try_for_each(M::check_state).map_err(unsaved)?;
        let waiting = self.columns.waiting.iter().flatten().map(|waiting| &waiting.message);
        let mut messages = waiting.chain(self.mail.iter().map(|letter| &letter.message));
        messages.try_for_each(M::check_message).map_err(unsaved)?;
        self.save_some(&mut self.world.layout.own(), &|_| true, sink)
    }

    /// Saves the entities at `places`, and the messages whose targets are `wanted`.
    pub(super) fn save_some(
        &self,
        places: &mut dyn Iterator<Item = Place>,
        wanted: &dyn Fn(Place) -> bool,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let (layout, buffer) = (&self.world.layout, &mut Vec::new());
        for place in places {
            let (id, index) = (layout.id(place), layout.own_index(place));
            let mut standing = Standing {
                times: SmallVec::new(),
                sent: self.columns.sent.get(index).copied().unwrap_or(0),
                status: self.status(place),
                promise: self.columns.promises.get(index).copied(),
                streak: if self.streaks.is_empty() { None } else { self.streaks.get(&id).copied() },
            };
            let waiting = self.columns.waiting.get(index).map_or(&[][..], Vec::as_slice);
            self.each_alarm(place, |_, alarm| standing.times.push(alarm.time));
            let state = Stored::<M>(&self.states[place.index()]);
            put(sink, buffer, Content::Entity, &(id, state, standing, waiting))?;
        }
        self.mail
            .iter()
            .filter(|letter| wanted(layout.place(letter.target)))
            .try_for_each(|letter| put(sink, buffer, Content::Message, letter))?;
        let Some(dispenser) = &self.dispenser else { return Ok(()) };
        put(sink, buffer, Content::Dispenser, &(dispenser.method, &dispenser.stream))?;
        dispenser.selector.order().try_for_each(|slot| put(sink, buffer, Content::Listed, &slot))
    }

    /// Takes this region's share of the records. It stands in for [`start`](Self::start).
    pub(crate) fn restore(&mut self, source: &mut dyn Source, now: f64) -> Result<()> {
        let (mut restored, mut dispenser) = (0, None::<(Method, Stream)>);
        while dispenser.is_none()
            && let Some((content, mut bytes)) = source.next_records()
        {
            while !bytes.is_empty() {
                match content {
                    Content::Entity => {
                        let id = take(&mut bytes)?;
                        self.restore_state(id, &mut bytes)?;
                        restored += u64::from(self.restore_standing(id, take(&mut bytes)?, now)?);
                        self.restore_waiting(id, &mut bytes)?;
                    }
                    Content::Message => self.restore_letter(&mut bytes, now)?,
                    Content::Dispenser => dispenser = Some(take(&mut bytes)?),
                    Content::Listed => return Err(misfit("it lists clocks, but has no dispenser")),
                }
            }
        }
        if restored != self.world.layout.own().len() as u64 {
            return Err(misfit("the entities are not the same"));
        }
        self.restore_clocks(dispenser.is_some(), now);
        match dispenser {
            Some((method, stream)) if self.setup.dispenser == Some(method) => {
                self.restore_dispenser(stream, source, now)
            }
            _ => Ok(()),
        }
    }

    /// Reads the entity's state, into the memory of its old one if it can. That of an entity which
    /// this region does not hold goes to a stand-in.
    fn restore_state(&mut self, id: EntityId, bytes: &mut &[u8]) -> Result<()> {
        let unknown = || misfit(format_args!("there is no such entity as {id}"));
        if id.0 >= self.world.layout.entities() {
            return Err(unknown());
        }
        let kind = self.world.model.kind_at(id);
        let mut held = self.states.get_mut(self.world.layout.place(id).index());
        if std::mem::needs_drop::<M::State>()
            && let Some(old) = held.as_deref_mut().or(self.stand_ins[kind].as_mut())
            && let Some((_, mut fields)) = split_kind::<M>(bytes).filter(|it| it.0 == kind)
            && M::read_over(old, &mut fields)
        {
            *bytes = fields;
            return Ok(());
        }
        let Loaded::<M>(state) = take(bytes)?;
        match held {
            _ if M::kind(&state) != kind => return Err(unknown()),
            Some(old) => *old = state,
            None => self.stand_ins[kind] = Some(state),
        }
        Ok(())
    }

    /// Returns whether this region owns the entity.
    fn restore_standing(&mut self, id: EntityId, standing: Standing, now: f64) -> Result<bool> {
        let layout = &self.world.layout;
        let place = layout.place(id);
        if !layout.owns(place) {
            return Ok(false);
        }
        let (index, mut alarms) = (layout.own_index(place), SmallVec::<[Alarm; 4]>::new());
        self.each_alarm(place, |_, alarm| alarms.push(alarm));
        let Standing { times, sent, status, promise, streak } = standing;
        let is_due = |time: &f64| time.is_sign_positive() && *time >= now;
        if times.len() != alarms.len() || !times.iter().all(is_due) || sent >> 62 != 0 {
            return Err(impossible(id));
        }
        for (alarm, time) in alarms.into_iter().zip(times) {
            let handler =
                crate::program::HandlerId { kind: self.kind(place), index: alarm.handler.into() };
            if !matches!(self.draw(handler), Draw::Dispensed { .. }) {
                self.agenda.set(Alarm { time, ..alarm });
            }
        }
        self.columns.sent.get_mut(index).into_iter().for_each(|own| *own = sent);
        self.columns.statuses.get_mut(index).into_iter().for_each(|own| *own = status);
        self.columns
            .promises
            .get_mut(index)
            .into_iter()
            .for_each(|own| *own = promise.unwrap_or_default());
        self.streaks.extend(streak.map(|streak| (id, streak)));
        Ok(true)
    }

    fn restore_waiting(&mut self, id: EntityId, bytes: &mut &[u8]) -> Result<()> {
        let (layout, spare) = (&self.world.layout, &mut self.effects.spare_messages);
        let mut own = self.columns.waiting.get_mut(layout.own_index(layout.place(id)));
        own.iter_mut().flat_map(|own| own.drain(..)).for_each(|old| spare.keep(old.message));
        for _ in 0..take::<usize>(bytes)? {
            let sender = take(bytes)?;
            let message: M::Message = spare.take(bytes).map_err(misfit)?;
            if M::receiver(&message).kind != self.world.model.kind_at(id) {
                return Err(impossible(id));
            }
            match &mut own {
                Some(own) => own.push(Waiting { sender, message }),
                None => spare.keep(message),
            }
        }
        Ok(())
    }

    fn restore_letter(&mut self, bytes: &mut &[u8], now: f64) -> Result<()> {
        let (time, count, origin, target) = take(bytes)?;
        let message = self.effects.spare_messages.take(bytes).map_err(misfit)?;
        let letter = Letter::<M> { time, count, origin, target, message };
        let layout = &self.world.layout;
        let arrives = letter.time.is_sign_positive() && (now..f64::INFINITY).contains(&letter.time);
        let exists = letter.target.0 < layout.entities();
        if !arrives
            || !exists
            || M::receiver(&letter.message).kind != self.world.model.kind_at(letter.target)
        {
            return Err(misfit("a pending message is impossible"));
        }
        if layout.owns(layout.place(letter.target)) {
            self.mail.push(letter);
        } else {
            self.effects.spare_messages.keep(letter.message);
        }
        Ok(())
    }

    /// Rates follow from the state. Clocks have no memory, so those that a dispenser kept, or that
    /// one takes over, are simply drawn again.
    fn restore_clocks(&mut self, was_dispensed: bool, now: f64) {
        if !Self::TRAITS.clocks {
            return;
        }
        if let Some(dispenser) = &mut self.dispenser {
            dispenser.stream = Stream {
                random: dispenser.stream.random.fork(now.to_bits()),
                since: now,
                next: None,
            };
        }
        let redraws = was_dispensed || self.dispenser.is_some();
        let mut rates = if redraws { Vec::new() } else { std::mem::take(&mut self.rates) };
        rates.fill(0.0);
        for place in self.world.layout.own() {
            if redraws {
                self.restart_clocks(&self.outside_turn(place, now, Count::FIRST_DRAW), place);
            } else if !rates.is_empty() && self.status(place) == Status::Active {
                self.each_alarm(place, |hand, alarm| {
                    if matches!(self.draw(hand.handler), Draw::RejectionFree { .. }) {
                        rates[alarm.slot as usize] = self.try_rate(hand, || None).unwrap_or(0.0);
                    }
                });
            }
        }
        if !redraws {
            self.rates = rates;
        }
    }

    /// Lets the dispenser continue its own history.
    fn restore_dispenser(
        &mut self,
        stream: Stream,
        source: &mut dyn Source,
        now: f64,
    ) -> Result<()> {
        let Some(dispenser) = &mut self.dispenser else { return Ok(()) };
        let can_fire = dispenser.selector.total() > 0.0;
        let is_pending = |next: f64| next >= now && (next == f64::INFINITY || can_fire);
        let listed = std::iter::from_fn(|| {
            let (_, mut bytes) = source.next_records()?;
            Some(std::iter::from_fn(|| take::<u32>(&mut bytes).ok()).collect::<Vec<_>>())
        });
        if !dispenser.selector.reorder(&mut listed.flatten())
            || !(0.0..=now).contains(&stream.since)
            || !stream.next.is_none_or(is_pending)
        {
            return Err(misfit("the dispenser's clocks are not the model's"));
        }
        dispenser.stream = stream;
        Ok(())
    }
}
