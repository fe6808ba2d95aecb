//! Replays the conservative protocol that suits a model's declarations.

use super::history::History;
use super::split::Split;
use super::supersteps::{Load, Supersteps, Work};
use crate::Protocol;
use crate::numeric::after;
use crate::program::effects::Promise;
use crate::topology::EntityId;
use std::collections::HashMap;

pub(super) fn replay(protocol: Protocol, history: &History, split: &Split) -> Load {
    match protocol {
        Protocol::Cautious => sweeps(history, split),
        Protocol::BorderZone => border_zone(history, split),
        _ => windows(history, split),
    }
}

/// A window ends when something sent in it could arrive. With no lookahead, one region runs.
fn windows(history: &History, split: &Split) -> Load {
    let (nodes, lookahead) = (&history.nodes, history.lookahead);
    let mut promises = if lookahead.promises { history.promises.clone() } else { Vec::new() };
    let ids = (0..promises.len() as u32).map(EntityId);
    let boundary: Vec<_> = ids.filter(|&id| split.is_on_boundary(id)).collect();
    let (mut supersteps, mut next) = (Supersteps::new(split, Work::Safe), 0);
    while let Some(first) = nodes.get(next) {
        let mut end = after(first.time, lookahead.least);
        if lookahead.promises {
            end = promised(boundary.iter().map(|id| promises[id.index()]), first.time, end);
        }
        let leader = split.regions[next];
        let length = if end > first.time {
            nodes[next..].partition_point(|node| node.time < end)
        } else {
            split.regions[next..].iter().take_while(|&&region| region == leader).count()
        };
        for (event, node) in nodes.iter().enumerate().skip(next).take(length) {
            supersteps.add(split.regions[event], split.packets[event]);
            if let Some(promise) = promises.get_mut(node.entity.index()) {
                *promise = node.promise;
            }
        }
        // Promises take an exchange of their own.
        supersteps.close(1 + u64::from(lookahead.promises));
        next += length;
    }
    supersteps.load()
}

/// The earliest arrival that the promises allow, if no event precedes `now`; at least `least`.
fn promised(promises: impl Iterator<Item = Promise>, now: f64, least: f64) -> f64 {
    let mut earliest = f64::INFINITY;
    for promise in promises {
        earliest = earliest.min(promise.earliest_arrival(now));
        if earliest <= least {
            return least;
        }
    }
    earliest
}

/// An attempt runs in the first sweep that finds its neighbours' earlier attempts done. A sweep
/// goes in order of number, so it has already passed the lower neighbours in its own region.
fn sweeps(history: &History, split: &Split) -> Load {
    let (mut last, mut pairs) = (HashMap::<EntityId, u32>::new(), Vec::new());
    for (event, node) in history.nodes.iter().enumerate() {
        let mut sweep = last.get(&node.entity).map_or(0, |own| own + 1);
        history.shape.each_neighbor(node.entity, |other, _| {
            let is_passed = other < node.entity && split.owner(other) == split.regions[event];
            sweep = sweep.max(last.get(&other).map_or(0, |theirs| theirs + u32::from(!is_passed)));
        });
        last.insert(node.entity, sweep);
        pairs.push((sweep, event));
    }
    pairs.sort_unstable();
    let mut supersteps = Supersteps::new(split, Work::Safe).among_neighbors();
    for sweep in pairs.chunk_by(|a, b| a.0 == b.0) {
        // On a boundary even a rejected attempt is sent, since it moves the entity's clock.
        sweep.iter().for_each(|&(_, k)| supersteps.add(split.regions[k], split.borders[k]));
        supersteps.close(1);
    }
    supersteps.load()
}

/// A region runs one border event in a superstep, after the earlier ones of the regions next to it.
fn border_zone(history: &History, split: &Split) -> Load {
    let (mut current, mut pairs) = (vec![0; split.processors], Vec::new());
    for (event, node) in history.nodes.iter().enumerate() {
        let region = split.regions[event].index();
        if split.borders[event] > 0 {
            let mut latest = current[region];
            let meet = |other, _| latest = latest.max(current[split.owner(other).index()]);
            history.shape.each_neighbor(node.entity, meet);
            current[region] = latest + 1;
        }
        pairs.push((current[region], event as u32));
    }
    let mut supersteps = Supersteps::new(split, Work::Speculative);
    supersteps.add_all(&mut pairs, split);
    supersteps.load()
}
