//! The events of a network: which triggers hold, and what has been triggered but has yet to happen.

use super::draft::whole;
use super::formula::Variable;
use super::network::{Event, ReactionNetwork};
use crate::{Data, Random};
use std::collections::VecDeque;

#[derive(Clone, Debug, Data)]
struct Pending {
    event: usize,
    time: f64,
    /// The values to assign, if they were computed when it was triggered.
    values: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Data)]
pub(super) struct Agenda {
    holds: Vec<bool>,
    /// In order of time, and then of triggering.
    pending: VecDeque<Pending>,
}

fn compute(event: &Event, values: &[f64], now: f64) -> Vec<f64> {
    event.assignments.iter().map(|it| it.value.value(values, now)).collect()
}

impl Agenda {
    pub fn new(network: &ReactionNetwork) -> Self {
        let holds = network.events.iter().map(|event| event.was_true).collect();
        Self { holds, pending: VecDeque::new() }
    }

    /// Triggers the events whose conditions have turned true, and cancels those that do not persist.
    pub fn look(&mut self, network: &ReactionNetwork, values: &[f64], now: f64) {
        for (index, event) in network.events.iter().enumerate() {
            let holds = event.trigger.condition.value(values, now) != 0.0;
            match (std::mem::replace(&mut self.holds[index], holds), holds) {
                (false, true) => {
                    let delay = event.delay.as_ref().map_or(0.0, |it| it.value(values, now));
                    if delay.is_nan() || delay < 0.0 {
                        network.fault(&event.origin, format!("has a delay of {delay}"));
                    }
                    let values = event.computes_early.then(|| compute(event, values, now));
                    let time = now + delay;
                    let place = self.pending.partition_point(|it| it.time <= time);
                    self.pending.insert(place, Pending { event: index, time, values });
                }
                (true, false) if !event.is_persistent => {
                    self.pending.retain(|it| it.event != index);
                }
                _ => {}
            }
        }
    }

    /// Takes the event that happens next at `now`, with the new value of each of its variables.
    /// Of equal priorities, one is drawn. Events with none come last, in the order of triggering.
    pub fn take<'a>(
        &mut self,
        network: &'a ReactionNetwork,
        values: &[f64],
        now: f64,
        rng: &mut Random,
    ) -> Option<(&'a Event, Vec<(Variable, f64)>)> {
        self.pending.front().filter(|it| it.time <= now)?;
        let (mut first, mut highest, mut ties) = (0, f64::NEG_INFINITY, 0);
        for (place, pending) in self.pending.iter().take_while(|it| it.time <= now).enumerate() {
            let event = &network.events[pending.event];
            let Some(priority) = event.priority.as_ref().map(|it| it.value(values, now)) else {
                continue;
            };
            if priority.is_nan() {
                network.fault(&event.origin, "has a priority of NaN");
            } else if priority >= highest {
                ties = if priority == highest { ties + 1 } else { 1 };
                highest = priority;
                first = if rng.below(ties) == 0 { place } else { first };
            }
        }
        let pending = self.pending.remove(first)?;
        let event = &network.events[pending.event];
        let computed = pending.values.unwrap_or_else(|| compute(event, values, now));
        let assigned = event.assignments.iter().zip(computed).map(|(assignment, value)| {
            let value = value * assignment.size.as_ref().map_or(1.0, |it| it.value(values, now));
            let quantity = &network.variables[assignment.variable.index()];
            let value = if quantity.is_count {
                whole(value).unwrap_or_else(|| {
                    let (species, advice) = (&quantity.origin.name, "round it with `floor`");
                    network.fault(&event.origin, format!("sets {species} to {value}; {advice}"))
                })
            } else {
                value
            };
            (assignment.variable, value)
        });
        Some((event, assigned.collect()))
    }

    /// The first time after `now` at which an event may be triggered or happen, if no reaction does.
    pub fn next_time(&self, network: &ReactionNetwork, values: &[f64], now: f64) -> f64 {
        let changes = network.events.iter().map(|event| event.trigger.next_change(values, now));
        changes.fold(self.pending.front().map_or(f64::INFINITY, |it| it.time), f64::min)
    }
}
