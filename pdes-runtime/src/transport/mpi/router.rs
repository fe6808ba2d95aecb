//! A rank's router: it puts a header on each outgoing message, and delivers each incoming one.

use super::wire::Wire;
use crate::transport::mailbox::Mailbox;
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Weak};

/// One simulation's workers. All ranks start simulations in one order, and so number them alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct GroupId(u64);

/// Ranks leave at different points of their work, so the reduction that ends them is kept apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Lane {
    Work,
    Farewell,
}

/// What the bytes that follow it are.
#[derive(Serialize, Deserialize)]
pub(super) enum Header {
    /// From a worker, by its number among all, to a thread of the receiving rank.
    Frame { group: GroupId, from: usize, thread: usize },
    /// A worker has failed.
    Abandoned(GroupId),
    /// A rank's share of a reduction.
    Share(Lane),
    /// A rank has left, with the error that ended it.
    Exit(Result<()>),
}

pub(super) struct Router {
    pub(super) wire: Wire,
    groups: BTreeMap<GroupId, Weak<[Mailbox]>>,
    next_group: GroupId,
    shares: BTreeMap<(usize, Lane), VecDeque<Vec<u8>>>,
    /// How each rank ended that is known to have left.
    exits: BTreeMap<usize, Result<()>>,
    /// The ranks that its workers have sent to. Each worker sends to all its peers as it starts.
    contacts: BTreeSet<usize>,
    /// How the whole job ended.
    pub(super) verdict: Option<Result<()>>,
}

impl Router {
    pub(super) fn new(wire: Wire) -> Self {
        let (groups, next_group, shares, exits, contacts) = Default::default();
        Self { wire, groups, next_group, shares, exits, contacts, verdict: None }
    }

    /// Delivers a new group's frames to these mailboxes, for as long as they exist.
    pub(super) fn register(&mut self, mailboxes: &Arc<[Mailbox]>) -> GroupId {
        let group = self.next_group;
        self.next_group.0 += 1;
        self.groups.retain(|_, mailboxes| mailboxes.strong_count() > 0);
        self.groups.insert(group, Arc::downgrade(mailboxes));
        group
    }

    pub(super) fn send(
        &mut self,
        ranks: impl IntoIterator<Item = usize>,
        header: &Header,
        parts: &[&[u8]],
    ) {
        let mut message = Vec::with_capacity(16 + parts.iter().map(|it| it.len()).sum::<usize>());
        crate::bytes::append(&mut message, header).expect("a header is only numbers and text");
        parts.iter().for_each(|part| message.extend_from_slice(part));
        let message = Arc::new(message);
        for rank in ranks {
            self.wire.send(rank, message.clone());
            if let Header::Frame { .. } = header {
                self.contacts.insert(rank);
            }
        }
    }

    /// Tells the ranks that may be waiting for this one that it has left: those whose workers talk
    /// to its own, and its `relatives` in the tree.
    pub(super) fn leave(&mut self, outcome: Result<()>, relatives: impl Iterator<Item = usize>) {
        let mut ranks = std::mem::take(&mut self.contacts);
        ranks.extend(relatives);
        self.send(ranks, &Header::Exit(outcome), &[]);
    }

    /// Delivers what has arrived, and says whether anything has.
    pub(super) fn poll(&mut self) -> bool {
        let Self { wire, groups, shares, exits, .. } = self;
        let find = |group| groups.get(&group).and_then(Weak::upgrade).unwrap_or_default();
        let close = |group| find(group).iter().for_each(Mailbox::close);
        wire.pump(|rank, mut message| {
            let (header, body) = postcard::take_from_bytes(&message).unwrap_or_else(|_| {
                let cause = "a message is garbled; do all ranks run the same program?";
                (Header::Exit(Err(Error::new(ErrorKind::Worker, cause))), &[])
            });
            match header {
                Header::Frame { group, from, thread } => {
                    find(group).get(thread).inspect(|mailbox| mailbox.put(from, &[body]));
                }
                Header::Abandoned(group) => close(group),
                Header::Share(lane) => {
                    message.drain(..message.len() - body.len());
                    shares.entry((rank, lane)).or_default().push_back(message);
                }
                Header::Exit(outcome) => {
                    exits.insert(rank, outcome);
                    groups.keys().copied().for_each(close);
                }
            }
        })
    }

    /// A rank's next share, if it has come, or an error if it never will.
    pub(super) fn take_share(&mut self, rank: usize, lane: Lane) -> Option<Result<Vec<u8>>> {
        self.shares.get_mut(&(rank, lane)).and_then(VecDeque::pop_front).map(Ok).or_else(|| {
            let exit = self.exits.get(&rank).filter(|_| lane == Lane::Work)?.clone();
            Some(
                exit.and(Err(Error::new(
                    ErrorKind::Worker,
                    format!("rank {rank} left the run early"),
                ))),
            )
        })
    }
}
