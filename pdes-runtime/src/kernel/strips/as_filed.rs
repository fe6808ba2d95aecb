//! Runs a strip of letters nearly in the order of their buckets, which needs no sorting.

use super::PREFETCH_AHEAD;
use crate::kernel::Kernel;
use crate::kernel::event::{Letter, Turn};
use crate::numeric::{random::Random, vectors::Path};
use crate::program::Program;
use crate::queue::{calendar::Timed, key::Key, mender::Mender};
use crate::topology::layout::Place;

/// After a strip that could not be run like this, so many are not tried.
const RESPITE: u32 = 16;

#[derive(Default)]
pub(super) struct Scratch {
    mender: Mender,
    /// The identity of each letter's generator.
    streams: Vec<u64>,
    times: Vec<u64>,
    path: Path,
    respite: u32,
}

impl Scratch {
    /// What [`Key::random`] gives for each letter, in a loop that vectors can run.
    #[inline(never)]
    fn derive_streams<M: Program>(&mut self, letters: &[Letter<M>], seed: &Random) {
        self.streams.resize(letters.len(), 0);
        self.times.resize(letters.len(), 0);
        for ((label, time), letter) in self.streams.iter_mut().zip(&mut self.times).zip(letters) {
            (*label, *time) = (letter.rank().label(letter.target), letter.time.to_bits());
        }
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

impl<M: Program> Kernel<M> {
    /// Runs the strip's letters, and leaves those that it cannot. If it stops at an entity that has
    /// scheduled something within the strip, or has failed, it returns that entity.
    #[inline(always)]
    pub(super) fn run_as_filed(&mut self) -> Option<Place> {
        if Self::TRAITS.timers || Self::TRAITS.clocks || !Self::TRAITS.messages {
            return None;
        }
        // Entities that are out of the cache had better run all their letters at once.
        let is_crowded =
            self.prefetches_in_strips() && self.strip.taken.len() > self.world.layout.own().len();
        let (scratch, letters) = (&mut self.strip.as_filed, &mut self.strip.taken);
        scratch.respite = scratch.respite.saturating_sub(1);
        if is_crowded || scratch.respite > 0 {
            return None;
        }
        if !scratch.mender.mend(letters, |letter| letter.target.index()) {
            scratch.respite = RESPITE;
            return None;
        }
        scratch.derive_streams(letters, &self.seed);
        let unfinished = self.run_mended();
        if unfinished.is_some() {
            self.strip.as_filed.respite = RESPITE;
        }
        unfinished
    }

    #[inline(never)]
    fn run_mended(&mut self) -> Option<Place> {
        let mut letters = std::mem::take(&mut self.strip.taken);
        let streams = std::mem::take(&mut self.strip.as_filed.streams);
        let (mut rest, mut unfinished) = (letters.drain(..), None);
        for &stream in &streams {
            let Some(letter) = rest.next() else { break };
            if self.prefetches_in_strips()
                && let Some(later) = rest.as_slice().get(PREFETCH_AHEAD)
            {
                self.prefetch(self.world.layout.place(later.target));
            }
            let soon = rest.as_slice().get(PREFETCH_AHEAD / 2);
            self.prefetch_heap(|it| Some(it.world.layout.place(soon?.target)));
            let (id, random) = (letter.target, Random::from_identity(stream));
            let place = self.world.layout.place(id);
            self.receive(&Turn { key: letter.key(), id, place, random }, letter.message);
            if (!self.step.is_empty() || self.books.fault.is_some()) && !self.finish_step(place) {
                unfinished = Some(place);
                break;
            }
        }
        self.strip.groups.keep(rest);
        (self.strip.taken, self.strip.as_filed.streams) = (letters, streams);
        unfinished
    }

    /// Runs what the entity has triggered at zero delay. Returns whether that was all.
    #[inline(never)]
    fn finish_step(&mut self, place: Place) -> bool {
        while self.books.fault.is_none() {
            let Some(event) = self.step.peek() else { return true };
            if event.key.depth() == 0 {
                break;
            }
            self.run_from_step(&self.turn_at(event.key, event.entity, place));
        }
        false
    }
}
