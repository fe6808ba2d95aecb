//! Runs a strip of messages nearly in the order of the queue's buckets, which needs no sorting.

use super::PREFETCH_AHEAD;
use super::mender::Mender;
use crate::numeric::{random::Random, vectors::Path};
use crate::program::Program;
use crate::queue::{calendar::Timed, key::Key};
use crate::region::event::{Current, messages, next};
use crate::region::pending::Message;
use crate::region::{Region, prefetch};
use crate::topology::layout::Place;

/// After a strip that could not be run like this, so many are not tried.
const RESPITE: u32 = 16;

#[derive(Default)]
pub(super) struct AsFiled {
    mender: Mender,
    /// The identity of each message's generator, and the bits of its time.
    streams: Vec<u64>,
    times: Vec<u64>,
    path: Path,
    respite: u32,
}

impl AsFiled {
    /// Runs the `taken` messages, if they are nearly in order. If it stops at an entity that has failed,
    /// or has scheduled something within the strip, it moves the rest to `left` and returns that entity.
    #[inline(never)]
    pub(super) fn run<M: Program>(
        &mut self,
        region: &mut Region<M>,
        taken: &mut Vec<Message<M>>,
        left: &mut Vec<Option<Message<M>>>,
    ) -> Option<Place> {
        // Entities that are out of the cache had better run all their messages at once.
        let is_crowded =
            region.prefetcher.is_on_in_strips() && taken.len() > region.world.layout.own().len();
        self.respite = self.respite.saturating_sub(1);
        if is_crowded || self.respite > 0 {
            return None;
        }
        if !self.mender.mend(taken, |message| message.target.index()) {
            self.respite = RESPITE;
            return None;
        }
        self.streams.resize(taken.len(), 0);
        self.times.resize(taken.len(), 0);
        for ((label, time), message) in self.streams.iter_mut().zip(&mut self.times).zip(&*taken) {
            (*label, *time) = (message.rank().label(message.target), message.time.to_bits());
        }
        self.derive_streams(&region.seed);
        let unfinished = run_in_turn(region, taken, left, &self.streams);
        if unfinished.is_some() {
            self.respite = RESPITE;
        }
        unfinished
    }

    /// Turns each label into what [`Key::random`] gives, in a loop that vectors can run.
    fn derive_streams(&mut self, seed: &Random) {
        self.path.compiled(
            #[inline(always)]
            |_, (streams, times)| {
                let seed = seed.clone();
                for (stream, &time) in streams.iter_mut().zip(times.iter()) {
                    *stream = Key::root_random(&seed, *stream, time).identity();
                }
            },
            &mut (self.streams.as_mut_slice(), self.times.as_slice()),
        );
    }
}

#[inline(never)]
fn run_in_turn<M: Program>(
    region: &mut Region<M>,
    taken: &mut Vec<Message<M>>,
    left: &mut Vec<Option<Message<M>>>,
    streams: &[u64],
) -> Option<Place> {
    let mut rest = taken.drain(..);
    for &stream in streams {
        let message = rest.next()?;
        let layout = &region.world.layout;
        let place_of =
            |ahead| rest.as_slice().get(ahead).map(|it: &Message<M>| layout.place(it.target));
        if region.prefetcher.is_on_in_strips()
            && let Some(later) = place_of(PREFETCH_AHEAD)
        {
            prefetch::entity(region, later);
        }
        prefetch::heap(region, || place_of(PREFETCH_AHEAD / 2));
        let (id, random) = (message.target, Random::from_identity(stream));
        let (key, place) = (message.key(), layout.place(id));
        messages::arrive(region, &mut Current { key, id, place, random, undo: None }, message.body);
        let has_more = !region.pending.step.is_empty() || region.outputs.fault.is_some();
        if has_more && !finish_step(region, place) {
            left.extend(rest.map(Some));
            return Some(place);
        }
    }
    None
}

/// Runs what the entity has triggered at zero delay. Returns whether that was all.
#[inline(never)]
fn finish_step<M: Program>(region: &mut Region<M>, place: Place) -> bool {
    while region.outputs.fault.is_none() {
        let Some(event) = region.pending.step.peek() else { return true };
        if event.key.depth() == 0 {
            break;
        }
        let event = &mut Current::new(&region.seed, event.key, event.entity, place);
        next::run_from_step(region, event);
    }
    false
}
