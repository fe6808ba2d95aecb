//! What the dependency graph says of a whole model. As constants, these remove from the kernel
//! whatever a model does not use.

use super::declarations::{Fields, Handler, HandlerId, Kind, Trigger};

/// The most kinds that a model may have.
pub(crate) const MAX_KINDS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// Some handler sends or schedules messages.
    pub(crate) messages: bool,
    pub(crate) timers: bool,
    pub(crate) clocks: bool,
    pub(crate) guards: bool,
    /// Some handler has a priority other than 0.
    pub(crate) priorities: bool,
    pub(crate) promises: bool,
    pub(crate) retires: bool,
    pub(crate) joint: bool,
    pub(crate) change_handlers: bool,
    /// Some rate or change handler depends on neighbours.
    pub(crate) watches: bool,
    /// How many do.
    pub(crate) watchers: usize,
    /// One of those must be told along which edge a change came.
    pub(crate) watches_edges: bool,
    /// Whether a rate that is not an edge's reads neighbours.
    pub(crate) entity_rates_watch: bool,
    /// Events read or write neighbours directly, and not only through messages.
    pub(crate) coupled: bool,
    /// Some handler has a clock for each edge.
    pub(crate) edge_clocks: bool,
    /// The clocks do not all have one priority.
    pub(crate) ranked_clocks: bool,
    /// Some rate reads the time.
    pub(crate) varies: bool,
    /// How many edges away anything reads or writes.
    pub(crate) reach: u8,
    /// Some rate reads more than one edge away.
    pub(crate) far_rates: bool,
    /// There are start handlers.
    pub(crate) starts: bool,
    /// Start handlers read neighbours.
    pub(crate) starts_by_looking: bool,
}

impl Traits {
    pub(crate) const fn of(kinds: &[Kind]) -> Self {
        let mut all = Self {
            messages: false,
            timers: false,
            clocks: false,
            guards: false,
            priorities: false,
            promises: false,
            retires: false,
            joint: false,
            change_handlers: false,
            watches: false,
            watchers: 0,
            watches_edges: false,
            entity_rates_watch: false,
            coupled: false,
            edge_clocks: false,
            ranked_clocks: false,
            varies: false,
            reach: 1,
            far_rates: false,
            starts: false,
            starts_by_looking: false,
        };
        let (mut kind, mut index, mut clock_priority) = (0, 0, None);
        while kind < kinds.len() {
            if index == kinds[kind].handlers.len() {
                (kind, index) = (kind + 1, 0);
            } else {
                let handler = &kinds[kind].handlers[index];
                all.include(handler);
                if let Trigger::Poisson(_) = handler.trigger
                    && let Some(other) = clock_priority.replace(handler.priority)
                {
                    all.ranked_clocks |= other != handler.priority;
                }
                index += 1;
            }
        }
        all.watches = all.watchers > 0;
        all.coupled |= all.watches | all.joint;
        // A list without edges would hold all that is within reach.
        all.watches_edges |= all.watches && all.reach > 1;
        all
    }

    const fn reach_to(&mut self, reach: u8) {
        if reach > self.reach {
            self.reach = reach;
        }
    }

    const fn include(&mut self, handler: &Handler) {
        self.messages |= !handler.sends.is_empty() || !handler.schedules.is_empty();
        self.priorities |= handler.priority != 0;
        self.reach_to(handler.reach);
        self.promises |= handler.promises;
        self.retires |= handler.retires;
        self.joint |= !handler.joint.is_empty();
        match handler.trigger {
            Trigger::Start => {
                self.starts = true;
                return self.starts_by_looking |= !handler.reads.is_empty();
            }
            Trigger::Message { guarded, .. } => self.guards |= guarded,
            Trigger::Timer => self.timers = true,
            Trigger::Poisson(clock) => {
                self.clocks = true;
                self.edge_clocks |= clock.per_edge;
                self.varies |= clock.varies;
                self.far_rates |= clock.reach > 1;
                self.reach_to(clock.reach);
                self.watchers += !clock.neighbors.is_empty() as usize;
                self.watches_edges |= !clock.neighbors.is_empty() && clock.per_edge;
                self.entity_rates_watch |= !clock.neighbors.is_empty() && !clock.per_edge;
            }
            Trigger::Change { neighbors, .. } => {
                self.change_handlers = true;
                self.watchers += !neighbors.is_empty() as usize;
                self.watches_edges |= !neighbors.is_empty();
            }
        }
        self.coupled |= !handler.reads.is_empty();
    }
}

/// Each kind's shared fields.
pub(crate) const fn shared_fields(kinds: &[Kind]) -> [Fields; MAX_KINDS] {
    assert!(kinds.len() <= MAX_KINDS, "a model has at most 64 kinds of entity");
    let mut shared = [Fields::NONE; MAX_KINDS];
    let (mut kind, mut field) = (0, 0);
    while kind < kinds.len() {
        if field == kinds[kind].fields.len() {
            (kind, field) = (kind + 1, 0);
        } else {
            shared[kind].0 |= (kinds[kind].fields[field].shared as u64) << field;
            field += 1;
        }
    }
    shared
}

/// The places at which any kind has a shared field.
pub(crate) const fn shared_by_any(kinds: &[Kind]) -> Fields {
    let (shared, mut any, mut kind) = (shared_fields(kinds), Fields::NONE, 0);
    while kind < kinds.len() {
        any.0 |= shared[kind].0;
        kind += 1;
    }
    any
}

/// Where each kind's handlers start in a list of them all.
pub(crate) const fn first_handlers(kinds: &[Kind]) -> [usize; MAX_KINDS] {
    let (mut first, mut kind) = ([0; MAX_KINDS], 1);
    while kind < kinds.len() {
        first[kind] = first[kind - 1] + kinds[kind - 1].handlers.len();
        kind += 1;
    }
    first
}

/// Every handler of every kind, in order.
pub(crate) fn all_handlers(
    kinds: &'static [Kind],
) -> impl Iterator<Item = (HandlerId, &'static Handler)> + Clone {
    kinds.iter().enumerate().flat_map(|(kind, declared)| {
        declared
            .handlers
            .iter()
            .enumerate()
            .map(move |(index, handler)| (HandlerId { kind, index }, handler))
    })
}

/// The handler as a modeler knows it.
pub(crate) fn full_name(kinds: &[Kind], handler: HandlerId) -> String {
    format!("{}::{}", kinds[handler.kind].name, kinds[handler.kind].handlers[handler.index].name)
}

/// Whether an entity or an edge has several clocks, and in each such set the rates that read the
/// entity's fields have one in common. A write to that refreshes them all anyway.
pub(crate) const fn clocks_change_together(kinds: &[Kind]) -> bool {
    let (mut kind, mut has_several) = (0, false);
    while kind < kinds.len() {
        let (mut common, mut counts, mut index) = ([Fields::ALL; 2], [0; 2], 0);
        while index < kinds[kind].handlers.len() {
            if let Trigger::Poisson(clock) = kinds[kind].handlers[index].trigger {
                counts[clock.per_edge as usize] += 1;
                if !clock.own.is_empty() {
                    common[clock.per_edge as usize].0 &= clock.own.0;
                }
            }
            index += 1;
        }
        if common[0].is_empty() || common[1].is_empty() {
            return false;
        }
        has_several |= counts[0] > 1 || counts[1] > 1;
        kind += 1;
    }
    has_several
}
