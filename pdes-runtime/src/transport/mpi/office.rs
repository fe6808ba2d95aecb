//! A rank's post office: it labels what leaves, and sorts what arrives.

use super::wire::Wire;
use crate::transport::mailbox::Mailbox;
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};

/// One simulation's workers. All ranks start simulations in one order, and so number them alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct CrewId(u64);

/// What the bytes that follow it are.
#[derive(Serialize, Deserialize)]
pub(super) enum Label {
    /// From a worker, by its number among all, to a thread of the receiving rank.
    Frame { crew: CrewId, from: usize, thread: usize },
    /// A worker has failed.
    Abandoned(CrewId),
    /// A rank's share of a gathering.
    Share,
    /// A rank's last message, with the error that ended it.
    Farewell(Result<()>),
}

pub(super) struct Office {
    pub(super) wire: Wire,
    crews: BTreeMap<CrewId, Weak<[Mailbox]>>,
    next_crew: CrewId,
    shares: Vec<VecDeque<Vec<u8>>>,
    /// How each rank that has left ended.
    pub(super) farewells: Vec<Option<Result<()>>>,
}

impl Office {
    pub(super) fn new(wire: Wire) -> Self {
        let (shares, farewells) = (vec![VecDeque::new(); wire.ranks()], vec![None; wire.ranks()]);
        Self { wire, crews: BTreeMap::new(), next_crew: CrewId::default(), shares, farewells }
    }

    /// Delivers a new crew's frames to these mailboxes, for as long as they exist.
    pub(super) fn register(&mut self, mailboxes: &Arc<[Mailbox]>) -> CrewId {
        let crew = self.next_crew;
        self.next_crew.0 += 1;
        self.crews.retain(|_, mailboxes| mailboxes.strong_count() > 0);
        self.crews.insert(crew, Arc::downgrade(mailboxes));
        crew
    }

    pub(super) fn post(
        &mut self,
        ranks: impl IntoIterator<Item = usize>,
        label: &Label,
        parts: [&[u8]; 2],
    ) {
        let mut message = Vec::with_capacity(16 + parts[0].len() + parts[1].len());
        crate::bytes::append(&mut message, label).expect("a label is only numbers and text");
        parts.iter().for_each(|part| message.extend_from_slice(part));
        let message = Arc::new(message);
        ranks.into_iter().for_each(|rank| self.wire.send(rank, message.clone()));
    }

    /// Sorts what has arrived, and says whether anything has.
    pub(super) fn sort(&mut self) -> bool {
        let Self { wire, crews, shares, farewells, .. } = self;
        let find = |crew| crews.get(&crew).and_then(Weak::upgrade).unwrap_or_default();
        let close = |crew| find(crew).iter().for_each(Mailbox::close);
        wire.pump(|rank, mut message| {
            let (label, body) = postcard::take_from_bytes(&message).unwrap_or_else(|_| {
                let cause = "a message is garbled; do all ranks run the same program?";
                (Label::Farewell(Err(Error::new(ErrorKind::Worker, cause))), &[])
            });
            match label {
                Label::Frame { crew, from, thread } => {
                    find(crew).get(thread).inspect(|mailbox| mailbox.put(from, [body, &[]]));
                }
                Label::Abandoned(crew) => close(crew),
                Label::Share => {
                    message.drain(..message.len() - body.len());
                    shares[rank].push_back(message);
                }
                Label::Farewell(outcome) => {
                    farewells[rank] = Some(outcome);
                    crews.keys().copied().for_each(close);
                }
            }
        })
    }

    /// A rank's next share, if it has come, or an error if it never will.
    pub(super) fn take_share(&mut self, rank: usize) -> Option<Result<Vec<u8>>> {
        self.shares[rank].pop_front().map(Ok).or_else(|| {
            let left = Error::new(ErrorKind::Worker, format!("rank {rank} left the run early"));
            Some(self.farewells[rank].clone()?.and(Err(left)))
        })
    }
}
