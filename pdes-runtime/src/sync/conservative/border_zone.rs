//! Bulk-synchronous supersteps, synchronised by the events on each region's boundary (Marín 1997).
//!
//! An interior event can give rise to a border event that nobody expected, earlier than what other
//! regions have run. They then restore from the journal what it reaches, and repeat it.

use crate::Result;
use crate::bytes::{append, take};
use crate::execute::{OptimismLimits, Speculates};
use crate::queue::key::Key;
use crate::sync::worker::Worker;
use crate::sync::{Figures, Scheme, Tuning, ratio};
use crate::topology::{EntityId, shape::Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// All workers run up to the earliest border event anywhere, and then that one runs.
    Simple,
    /// Each worker runs its next border event as soon as the entities next to it have none earlier.
    Concurrent,
}

struct Note {
    lower_bound: Key,
    /// The sender's next border event: exactly, if it has reached it, or else its time.
    border: Key,
    entity: Option<EntityId>,
}

pub(crate) struct BorderZone {
    form: Form,
    tuning: Tuning,
    /// By peer, the border event that it has reached, and the earliest event here next to that.
    candidates: Vec<Option<EntityId>>,
    answers: Vec<Option<Key>>,
    supersteps: u64,
    border_events: u64,
}

impl BorderZone {
    pub(crate) fn new(form: Form, tuning: &Tuning, peers: usize) -> Self {
        let (candidates, answers) = (vec![None; peers], Vec::new());
        Self { form, tuning: *tuning, candidates, answers, supersteps: 0, border_events: 0 }
    }

    fn note(&self, worker: &mut Worker<dyn Speculates>) -> Note {
        let first = worker.region().first_event();
        let layout = worker.layout();
        let reached = first.filter(|&(_, id)| {
            layout.owns(layout.place(id)) && !layout.is_interior(layout.place(id))
        });
        let border = match (reached, self.form) {
            (Some((key, _)), _) => key,
            (None, Form::Concurrent) => Key::NEVER,
            (None, Form::Simple) => Key::at(
                layout
                    .boundary()
                    .iter()
                    .map(|&place| worker.executor.region().clock_time(place))
                    .fold(f64::INFINITY, f64::min),
            ),
        };
        let lower_bound = worker.executor.lower_bound().min(worker.take_sent());
        Note { lower_bound, border, entity: reached.map(|(_, id)| id) }
    }

    /// The earliest event known at this region's entities next to `entity`.
    fn earliest_next_to(worker: &Worker<dyn Speculates>, own: &Note, entity: EntityId) -> Key {
        let layout = worker.layout();
        if matches!(layout.shape, Shape::Complete(_)) {
            return own.lower_bound;
        }
        let mut earliest = Key::NEVER;
        let mut include = |id: EntityId| match layout.place(id) {
            _ if own.entity == Some(id) => earliest = earliest.min(own.border),
            place if layout.owns(place) => {
                earliest = earliest.min(Key::at(worker.executor.region().clock_time(place)))
            }
            _ => {}
        };
        layout.shape.each_neighbor(entity, |id, _| include(id));
        layout.shape.each_watcher(entity, &mut include);
        earliest
    }

    /// A superstep in which each worker learns whether its border event may run.
    fn is_cleared(&mut self, worker: &mut Worker<dyn Speculates>, own: &Note) -> Result<bool> {
        self.supersteps += 1;
        let answer = |it: &Option<_>| it.map(|entity| Self::earliest_next_to(worker, own, entity));
        self.answers.clear();
        self.answers.extend(self.candidates.iter().map(answer));
        let mut cleared = own.entity.is_some();
        worker.exchange_notes(
            (),
            |(), ()| (),
            &mut |to, note| append(note, &self.answers[to.0]),
            &mut |_, note| {
                cleared &= take::<Option<Key>>(note)?.is_none_or(|earliest| own.border < earliest);
                Ok(())
            },
        )?;
        Ok(cleared)
    }
}

impl Scheme for BorderZone {
    type Executor = dyn Speculates;

    fn run(&mut self, worker: &mut Worker<dyn Speculates>) -> Result<()> {
        loop {
            let own = self.note(worker);
            let least = |a: [Key; 2], b: [Key; 2]| [a[0].min(b[0]), a[1].min(b[1])];
            let bounds = [own.lower_bound, own.border];
            let others = worker.exchange_notes(
                bounds,
                least,
                &mut |_, note| append(note, &own.entity),
                &mut |from, note| take(note).map(|entity| self.candidates[from.0] = entity),
            )?;
            let [gvt, border] = least(bounds, others.unwrap_or(bounds));
            self.supersteps += 1;
            worker.executor.commit(gvt);
            if gvt >= worker.until() {
                worker.executor.settle(gvt);
                return worker.close();
            }
            let safe = gvt.next();
            let form = self.form;
            let (limit, boundary_limit) = match form {
                Form::Simple => (border.max(safe), safe),
                Form::Concurrent if self.is_cleared(worker, &own)? => {
                    (Key::NEVER, own.border.next().max(safe))
                }
                Form::Concurrent => (Key::NEVER, safe),
            };
            self.border_events += u64::from(own.entity.is_some() && own.border < boundary_limit);
            let (limit, capacity) = (limit.min(worker.until()), self.tuning.optimism);
            worker.executor.speculate(&OptimismLimits {
                limit,
                budget: capacity,
                lead: capacity,
                capacity,
                safe,
                unprompted: safe,
                boundary_limit,
                cancellation: self.tuning.cancellation,
            });
        }
    }

    fn figures(&self) -> Figures {
        vec![
            ("supersteps", self.supersteps as f64),
            ("border_events_per_superstep", ratio(self.border_events as f64, self.supersteps)),
        ]
    }
}
