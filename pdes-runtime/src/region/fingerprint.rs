//! The digest of a region's image.

use super::image::{EntityImage, Image, Stored};
use crate::numeric::{digest::digest, random::mix, vectors::Path};
use crate::program::Program;
use crate::program::constants::Constants;
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use std::num::NonZeroU64;

const AT_A_TIME: usize = 256;

/// Remembers what each entity added when none of its clocks was set. From one replica to the next, most
/// of those are the same again, and digesting a clock for each edge would be most of the work.
pub(crate) struct IdleDigests {
    /// By place: the digest of a state, and what the entity adds with it.
    known: Vec<Option<(NonZeroU64, u64)>>,
    is_busy: Vec<bool>,
}

impl IdleDigests {
    /// `None` for a model that would not gain.
    pub(super) fn new<M: Program>(layout: &Layout) -> Option<Self> {
        let gains = const { M::TRAITS.edge_clocks && !has_extras::<M>() };
        gains.then(|| Self { known: vec![None; layout.held().len()], is_busy: Vec::new() })
    }

    /// The same as [`fingerprint`].
    pub(super) fn fingerprint<M: Program>(&mut self, image: &Image<'_, M>) -> u64 {
        let layout = image.layout;
        self.is_busy.clear();
        self.is_busy.resize(self.known.len(), false);
        image.clocks.queue.each_set(&mut |slot| {
            self.is_busy
                [layout.place(image.clocks.queue.slots.event(layout, slot, 0.0).entity).index()] =
                true;
        });
        let mut sum = 0u64;
        let rows = image.entities.states.iter().zip(&mut self.known).zip(&self.is_busy);
        for (place, ((state, known), &is_busy)) in layout.held().zip(rows) {
            let key = NonZeroU64::new(digest(&Stored::<M>(state))).filter(|_| !is_busy);
            let term = match *known {
                Some((old, term)) if Some(old) == key => term,
                _ => {
                    let term = digest_entity(image.entity(place));
                    *known = key.map(|key| (key, term)).or(*known);
                    term
                }
            };
            sum = sum.wrapping_add(term);
        }
        sum
    }
}

/// A sum over entities and messages, so that the regions' fingerprints add up to that of the whole.
pub(super) fn fingerprint<M: Program>(image: &Image<'_, M>) -> u64 {
    let (layout, mut sum, mut done) = (image.layout, 0u64, 0);
    if const { M::HAS_ONE_KIND && !has_extras::<M>() && !M::TRAITS.edge_clocks }
        && !image.clocks.queue.times.is_empty()
    {
        let path = Path::default();
        while done + AT_A_TIME <= layout.own().len() {
            sum = sum.wrapping_add(path.compiled(
                #[inline(always)]
                |_, first| digest_alike(image, *first),
                &mut layout.own_place(done),
            ));
            done += AT_A_TIME;
        }
    }
    for place in layout.own().skip(done) {
        sum = sum.wrapping_add(digest_entity(image.entity(place)));
    }
    if M::HAS_MESSAGES {
        image.messages.for_each(&mut |message| sum = sum.wrapping_add(mix(digest(message))));
    }
    sum
}

/// Whether an entity has more to it than its state and its timers and clocks.
const fn has_extras<M: Program>() -> bool {
    M::HAS_MESSAGES || M::RETIRES || M::HAS_PROMISES
}

#[inline]
fn digest_entity<M: Program>(
    EntityImage { id, state, standing, waiting }: EntityImage<'_, M>,
) -> u64 {
    let first = digest(&(id, digest(&state)));
    let mut sum = standing.times.iter().fold(first, |sum, time| digest(&(sum, time)));
    if const { has_extras::<M>() } {
        let (sent, waiting) =
            (M::HAS_MESSAGES.then_some(standing.sent), M::HAS_GUARDS.then_some(waiting));
        sum = digest(&(sum, sent, standing.status, standing.promise, waiting));
    }
    mix(sum)
}

/// The sum of the same over entities that are alike, in loops that vectors can run.
#[inline(always)]
fn digest_alike<M: Program>(image: &Image<'_, M>, first: Place) -> u64 {
    let (mut ids, mut sums) = ([EntityId(0); AT_A_TIME], [0; AT_A_TIME]);
    image.layout.own_ids(first, &mut ids);
    let (states, queue) =
        (&image.entities.states[first.index()..][..AT_A_TIME], &image.clocks.queue);
    for k in 0..AT_A_TIME {
        sums[k] = digest(&(ids[k], digest(&Stored::<M>(&states[k]))));
    }
    for lane in &queue.slots.lanes {
        let times = queue.times[lane.slots.clone()].get(first.index()..).unwrap_or_default();
        sums.iter_mut().zip(times).for_each(|(sum, time)| *sum = digest(&(*sum, time)));
    }
    sums.iter().fold(0, |total, &sum| mix(sum).wrapping_add(total))
}
