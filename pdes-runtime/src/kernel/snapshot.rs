//! A region's committed state as bytes, which any partition can read.

use super::Kernel;
use super::event::{Letter, Streak, Waiting};
use super::setup::Draw;
use crate::bytes::append;
use crate::dispenser::{Dispenser, Method, Selector, Stream};
use crate::program::effects::Promise;
use crate::program::{Program, Status, spares::split_kind};
use crate::queue::key::Count;
use crate::queue::slots::Alarm;
use crate::topology::{EntityId, layout::Place};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

/// The entities and messages of one region.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Part {
    /// For each entity: its number, its state, its [`Standing`] and its waiting messages.
    #[serde(with = "crate::bytes")]
    entities: Vec<u8>,
    #[serde(with = "crate::bytes")]
    letters: Vec<u8>,
    dispenser: Option<(Method, Stream, Vec<u32>)>,
}

impl Part {
    /// Takes the part that `bytes` start with, in the room of this one.
    pub(crate) fn take_from(&mut self, bytes: &mut &[u8]) -> postcard::Result<()> {
        let (entities, letters, dispenser): (&[u8], &[u8], _) = crate::bytes::take(bytes)?;
        entities.clone_into(&mut self.entities);
        letters.clone_into(&mut self.letters);
        self.dispenser = dispenser;
        Ok(())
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

impl<M: Program> Kernel<M> {
    pub(super) fn save_part(&self) -> Result<Part> {
        let mut part = Part::default();
        self.save_some(&mut self.world.layout.own(), &|_| true, &mut part).map(|()| part)
    }

    /// Saves the entities at `places`, and the messages whose targets are `wanted`, over `part`.
    pub(super) fn save_some(
        &self,
        places: &mut dyn Iterator<Item = Place>,
        wanted: &dyn Fn(Place) -> bool,
        part: &mut Part,
    ) -> Result<()> {
        let layout = &self.world.layout;
        part.entities.clear();
        part.letters.clear();
        let unsaved = |error| {
            Error::new(ErrorKind::Output, format!("the state cannot be serialized: {error}"))
        };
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
            append(&mut part.entities, &(id, state, standing, waiting)).map_err(unsaved)?;
        }
        self.mail
            .iter()
            .filter(|letter| wanted(layout.place(letter.target)))
            .try_for_each(|letter| append(&mut part.letters, letter))
            .map_err(unsaved)?;
        let saved = |it: &Dispenser| (it.method, it.stream.clone(), it.selector.order());
        part.dispenser = self.dispenser.as_ref().map(saved);
        Ok(())
    }

    /// Takes this region's share of every part. It stands in for [`start`](Self::start).
    pub(crate) fn restore(&mut self, parts: &[Part], now: f64) -> Result<()> {
        let mut restored = 0;
        for part in parts {
            let (mut entities, mut letters) = (part.entities.as_slice(), part.letters.as_slice());
            while !entities.is_empty() {
                let id = take(&mut entities)?;
                self.restore_state(id, &mut entities)?;
                restored += u64::from(self.restore_standing(id, take(&mut entities)?, now)?);
                self.restore_waiting(id, &mut entities)?;
            }
            while !letters.is_empty() {
                self.restore_letter(&mut letters, now)?;
            }
        }
        if restored != self.world.layout.own().len() as u64 {
            return Err(misfit("the entities are not the same"));
        }
        self.restore_clocks(parts.first().and_then(|part| part.dispenser.as_ref()), now)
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
    fn restore_clocks(
        &mut self,
        saved: Option<&(Method, Stream, Vec<u32>)>,
        now: f64,
    ) -> Result<()> {
        if !Self::TRAITS.clocks {
            return Ok(());
        }
        if let Some(dispenser) = &mut self.dispenser {
            dispenser.stream = Stream {
                random: dispenser.stream.random.fork(now.to_bits()),
                since: now,
                next: None,
            };
        }
        let redraws = saved.is_some() || self.dispenser.is_some();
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
        match saved {
            Some((method, stream, order)) if self.setup.dispenser == Some(*method) => {
                self.restore_dispenser(stream, order, now)
            }
            _ => Ok(()),
        }
    }

    /// Lets the dispenser continue its own history.
    fn restore_dispenser(&mut self, stream: &Stream, order: &[u32], now: f64) -> Result<()> {
        let Some(dispenser) = &mut self.dispenser else { return Ok(()) };
        let can_fire = dispenser.selector.total() > 0.0;
        let is_pending = |next: f64| next >= now && (next == f64::INFINITY || can_fire);
        if !dispenser.selector.reorder(order)
            || !(0.0..=now).contains(&stream.since)
            || !stream.next.is_none_or(is_pending)
        {
            return Err(misfit("the dispenser's clocks are not the model's"));
        }
        dispenser.stream = stream.clone();
        Ok(())
    }
}
