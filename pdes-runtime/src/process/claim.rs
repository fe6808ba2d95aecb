//! What a process has asked of a resource, a store or another process.

use super::scheduler::Branch;
use super::slab::{ClaimId, LineId, ParcelId, Slab, SlotId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    Waiting,
    Granted,
    /// Granted, and in the line of those that can be pre-empted.
    AtRisk,
    Preempted,
}

/// A process's place in a line, and then what it holds of a resource.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Claim {
    pub(super) order: u64,
    pub(super) amount: f64,
    pub(super) priority: f64,
    pub(super) since: f64,
    pub(super) owner: SlotId,
    pub(super) line: LineId,
    /// The amount, if it is of a resource.
    pub(super) units: u16,
    /// The item that it would put in a store.
    pub(super) parcel: Option<ParcelId>,
    /// The owner's next claim, among those that wait or those that do not.
    pub(super) next: Option<ClaimId>,
    pub(super) branch: Branch,
    pub(super) stage: Stage,
}

/// What a process asks for as it joins a line.
#[derive(Default)]
pub(super) struct Demand {
    pub(super) amount: f64,
    pub(super) priority: f64,
    pub(super) parcel: Option<ParcelId>,
}

/// Takes a claim out of the list that starts at `first`. `after` followed it.
#[inline(always)]
pub(super) fn unlink(
    claims: &mut Slab<ClaimId, Claim>,
    first: &mut Option<ClaimId>,
    id: ClaimId,
    after: Option<ClaimId>,
) {
    let Some(mut before) = first.filter(|&first| first != id) else { return *first = after };
    while let Some(next) = claims[before].next.filter(|&next| next != id) {
        before = next;
    }
    claims[before].next = after;
}
