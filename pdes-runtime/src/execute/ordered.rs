//! Events in strict order.

use super::Way;
use crate::program::Program;
use crate::queue::key::Key;
use crate::region::Region;
use crate::region::event::next;

pub(super) struct Ordered;

impl<M: Program> Way<M> for Ordered {
    fn new(_: &Region<M>) -> Self {
        Self
    }
}

/// Runs the events before `limit`, but none after an answer to a packet could come. It also stops
/// once the count of events reaches `stop_at`.
#[inline(never)]
pub(super) fn run<M: Program>(region: &mut Region<M>, limit: &Key, stop_at: u64) {
    while region.outputs.statistics.events < stop_at
        && let Some((time, source)) = next::lead(region)
    {
        let is_close = time >= limit.time() || time >= region.outbox.earliest().time();
        if is_close && !may_run_first(region, limit) {
            return;
        }
        next::run_first(region, source, |_, _, _| None);
    }
}

#[inline(never)]
fn may_run_first<M: Program>(region: &mut Region<M>, limit: &Key) -> bool {
    let key = next::first_key(region);
    key.before(limit) && !region.outbox.earliest().before(&key)
}
