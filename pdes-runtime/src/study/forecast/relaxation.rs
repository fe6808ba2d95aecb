//! Replays synchronous relaxation.
//!
//! Within a window, an event is right in the pass that follows the last crossing between regions
//! among its causes. Every event runs in the first pass, and one that is not right by then is
//! undone and run again in the pass that settles it.

use super::Costs;
use super::history::History;
use super::split::Split;
use super::supersteps::{Load, Supersteps, Work};

/// The protocol adapts its window, so the replay takes the best of these widths, in events for
/// each processor.
const WIDTHS: [usize; 6] = [2, 8, 32, 128, 512, 2048];
/// Finding, undoing and repeating an event costs about as much as this many events.
const REPEAT: u32 = 2;

pub(super) fn replay(history: &History, split: &Split, costs: &Costs) -> Load {
    let loads = WIDTHS.map(|width| in_windows(history, split, width * split.occupied));
    let cheaper = |a: Load, b: Load| if b.seconds(costs) < a.seconds(costs) { b } else { a };
    loads.into_iter().fold(loads[0], cheaper)
}

fn in_windows(history: &History, split: &Split, width: usize) -> Load {
    let (nodes, mut start) = (&history.nodes, 0);
    let mut supersteps = Supersteps::new(split, Work::Speculative);
    let (mut passes, mut repeats) = (Vec::new(), Vec::new());
    while start < nodes.len() {
        // A window is a stretch of time, so it cannot end between simultaneous events.
        let last = nodes[(start + width).min(nodes.len()) - 1].time;
        let end = start + nodes[start..].partition_point(|node| node.time <= last);
        passes.clear();
        repeats.clear();
        for event in start..end {
            let crosses = |cause: usize| u32::from(split.regions[cause] != split.regions[event]);
            let causes = history.causes(event).filter(|&cause| cause >= start);
            let pass = causes.map(|c| passes[c - start] + crosses(c)).max().unwrap_or(0);
            passes.push(pass);
            repeats.extend((pass > 0).then_some((pass, event as u32)));
            supersteps.add(split.regions[event], 1, split.packets[event]);
        }
        supersteps.close(1);
        supersteps.add_all(&mut repeats, split, REPEAT);
        start = end;
    }
    supersteps.load()
}
