//! An attempt of a thinned clock, drawn ahead of its time.

/// No event can change it, since it depends on no state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Attempt {
    pub(crate) time: f64,
    /// The rate above which it is accepted.
    pub(crate) threshold: f64,
    /// The identity of its event's generator.
    pub(crate) stream: u64,
    /// Its handler's index among all the model's, and its clock's slot.
    pub(crate) lane: u32,
    pub(crate) slot: u32,
}

impl Attempt {
    /// So many are prefetched together, which is about what a core can have on their way from memory.
    pub(crate) const BATCH: usize = 32;
}
