//! Event dependency levels (Lubachevsky 2000, §6), and a critical path through them.

use super::{Dependencies, history::History};
use crate::program::{Kind, traits::full_name};
use std::collections::{BTreeMap, BTreeSet};

/// An event's level is one more than the highest of its immediate causes'.
pub(super) fn analyse(history: &History, kinds: &[Kind]) -> Dependencies {
    let (mut levels, mut widths) = (Vec::<usize>::with_capacity(history.len()), Vec::new());
    for event in 0..history.len() {
        let level = history.causes(event).map(|cause| levels[cause] + 1).max().unwrap_or(0);
        widths.resize(widths.len().max(level + 1), 0_u64);
        widths[level] += 1;
        levels.push(level);
    }
    let last = (0..history.len()).max_by_key(|&event| levels[event]);
    let path =
        std::iter::successors(last, |&event| history.causes(event).max_by_key(|&c| levels[c]));
    let (mut handlers, mut entities) = (BTreeMap::new(), BTreeSet::new());
    for node in path.map(|event| &history.nodes[event]) {
        handlers.entry((node.handler.kind, node.handler.index)).or_insert((node.handler, 0)).1 += 1;
        entities.insert(node.entity);
    }
    let named = handlers.into_values().map(|(handler, count)| (full_name(kinds, handler), count));
    let mut critical_handlers: Vec<_> = named.collect();
    critical_handlers.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    Dependencies {
        events: history.len() as u64,
        from: history.nodes[0].time,
        to: history.nodes[history.len() - 1].time,
        levels: widths.len() as u64,
        widest_level: widths.iter().copied().max().unwrap_or(0),
        parallelism: history.len() as f64 / widths.len() as f64,
        critical_entities: entities.len() as u64,
        critical_handlers,
    }
}
