//! Digests of the committed state.

use super::snapshot::Stored;
use super::{Kernel, each_handler};
use crate::numeric::{digest::digest, random::mix, vectors::Path};
use crate::program::Program;
use crate::topology::{EntityId, layout::Place};

const AT_A_TIME: usize = 256;

impl<M: Program> Kernel<M> {
    /// Whether an entity has more to it than its state and its alarms.
    const HAS_EXTRAS: bool = Self::TRAITS.messages || Self::TRAITS.retires || Self::TRAITS.promises;

    pub(super) fn digest_state(&self, place: Place) -> u64 {
        digest(&Stored::<M>(&self.states[place.index()]))
    }

    /// A sum over entities and messages, so that regions' fingerprints add up to the whole's.
    pub(super) fn fingerprint(&self) -> u64 {
        let (layout, lanes) = (&self.world.layout, &self.agenda.slots.lanes);
        let are_alike = const { M::KINDS.len() == 1 && !Self::HAS_EXTRAS }
            && !self.agenda.times.is_empty()
            && lanes.iter().all(|lane| !lane.per_edge);
        let runs = if are_alike { layout.own().len() / AT_A_TIME } else { 0 };
        let path = Path::default();
        let run = |run: usize| {
            path.compiled(
                #[inline(always)]
                |_, first| self.digest_run(*first),
                &mut layout.own_place(run * AT_A_TIME),
            )
        };
        let rest = (runs * AT_A_TIME..layout.own().len()).map(|index| layout.own_place(index));
        (0..runs)
            .map(run)
            .chain(rest.map(|place| self.digest_entity(place)))
            .chain(self.mail.iter().map(|letter| mix(digest(letter))))
            .fold(0, u64::wrapping_add)
    }

    #[inline(always)]
    fn digest_entity(&self, place: Place) -> u64 {
        let (layout, state) = (&self.world.layout, self.digest_state(place));
        let (index, mut sum) = (layout.own_index(place), digest(&(layout.id(place), state)));
        self.each_alarm(place, |_, alarm| sum = digest(&(sum, alarm.time)));
        if Self::HAS_EXTRAS {
            let (sent, promise) = (self.columns.sent.get(index), self.columns.promises.get(index));
            sum =
                digest(&(sum, sent, self.status(place), promise, self.columns.waiting.get(index)));
        }
        mix(sum)
    }

    /// The sum of the same over entities that are alike, in loops that vectors can run.
    #[inline(always)]
    fn digest_run(&self, first: Place) -> u64 {
        let mut ids = [EntityId(0); AT_A_TIME];
        self.world.layout.own_ids(first, &mut ids);
        let (states, mut sums) = (&self.states[first.index()..][..AT_A_TIME], [0; AT_A_TIME]);
        for k in 0..AT_A_TIME {
            sums[k] = digest(&(ids[k], digest(&Stored::<M>(&states[k]))));
        }
        each_handler!(0, |handler| {
            let times =
                &self.agenda.times[self.agenda.slots.lanes[Self::lane(handler)].slots.clone()];
            for (sum, time) in sums.iter_mut().zip(times.get(first.index()..).unwrap_or_default()) {
                *sum = digest(&(*sum, time));
            }
        });
        sums.iter().fold(0, |total, &sum| mix(sum).wrapping_add(total))
    }
}
