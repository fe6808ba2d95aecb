//! Format 1, which pdes 0.1.0 wrote: a length, a checksum, and one postcard value.
//!
//! The types here are that value's, and never change. Their conversions follow the live types.

use super::archive::{BAD_CHECKSUM, Medium, PREAMBLE, malformed};
use super::schema::Schema;
use super::{Contents, Progress};
use crate::disk::Inputs;
use crate::dispenser::{Method, Saved, Scheme, Stream};
use crate::numeric::{digest::digest, exact_sum::ExactSum, random::Random};
use crate::output::{Histogram, ledger};
use crate::region::records::Content;
use crate::simulation::records::{Batch, Records};
use crate::simulation::snapshot::{Snapshot, State};
use crate::{ModelType, Sampling};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct File {
    until: Option<f64>,
    dispenser: Option<String>,
    model: String,
    /// See [`digest_of`].
    schema: u64,
    parameters: Vec<(String, String)>,
    seed: u64,
    sampling: Drawn,
    topology: u64,
    time: f64,
    last_time: f64,
    events: u64,
    edits: u64,
    imprecise: bool,
    /// One for each of the model's observables, in the order of their declarations.
    accounts: Vec<Account>,
    parts: Vec<Part>,
}

#[derive(Deserialize)]
enum Drawn {
    Thinned,
    RejectionFree,
}

#[derive(Deserialize)]
enum Account {
    Sum { sum: Sum, terms: u64 },
    Least(Option<f64>),
    Greatest(Option<f64>),
    Gauge { level: Sum, moment: Sum },
    Histogram { sum: Sum, width: f64, near: Vec<u64>, far: BTreeMap<i64, u64> },
    Shares(Vec<u64>),
}

#[derive(Deserialize)]
struct Sum {
    digits: Vec<(u8, i64)>,
    non_finite: f64,
}

/// What one worker saved.
#[derive(Deserialize)]
struct Part {
    #[serde(with = "crate::bytes")]
    entities: Vec<u8>,
    #[serde(with = "crate::bytes")]
    messages: Vec<u8>,
    /// With the clocks in its lists.
    dispenser: Option<(Dispenser, Vec<u32>)>,
}

#[derive(Deserialize)]
struct Dispenser {
    method: Selection,
    generator: u64,
    since: f64,
    next: Option<f64>,
}

#[derive(Deserialize)]
enum Selection {
    Linear,
    Tree,
    Classes,
    Groups,
}

impl Dispenser {
    fn migrate(self) -> Saved {
        let method = match self.method {
            Selection::Linear => Method::Linear,
            Selection::Tree => Method::Tree,
            Selection::Classes => Method::Classes,
            Selection::Groups => Method::Groups,
        };
        let stream = Stream {
            random: Random::from_identity(self.generator),
            since: self.since,
            next: self.next,
        };
        Saved { scheme: Scheme { method, sums_rates: false }, stream, phase: None }
    }
}

/// All that the format knows of a model: its kinds, their fields as spelt, and their handlers.
pub(super) fn digest_of(model: &ModelType) -> u64 {
    let kinds = model.kinds.iter().map(|kind| {
        // How a type is spaced when printed may change with the compiler.
        let fields: Vec<_> = kind
            .fields
            .iter()
            .map(|field| (field.name, field.type_name.replace(' ', ""), field.shared))
            .collect();
        (kind.name, fields, kind.handlers.iter().map(|handler| handler.name).collect::<Vec<_>>())
    });
    digest(&kinds.collect::<Vec<_>>())
}

pub(super) fn read(mut medium: Medium) -> Result<Contents, String> {
    let length = u64::from_le_bytes(medium.array(PREAMBLE)?);
    let checksum = u32::from_le_bytes(medium.array(PREAMBLE + 8)?);
    let (start, mut bytes) = (PREAMBLE + 12, Vec::new());
    medium.read(start, length, &mut bytes)?;
    if start + length != medium.length || crc32fast::hash(&bytes) != checksum {
        return Err(BAD_CHECKSUM.to_owned());
    }
    postcard::from_bytes(&bytes).and_then(File::migrate).map_err(malformed)
}

impl File {
    fn migrate(self) -> postcard::Result<Contents> {
        let state = State {
            model: self.model,
            parameters: self.parameters.into_iter().collect(),
            seed: self.seed,
            sampling: match self.sampling {
                Drawn::Thinned => Sampling::Thinned,
                Drawn::RejectionFree => Sampling::RejectionFree,
            },
            topology: self.topology,
            time: self.time,
            last_time: self.last_time,
            events: self.events,
            edits: self.edits,
            imprecise: self.imprecise,
            dispenser: self.dispenser,
        };
        let ledger = ledger::Ledger(self.accounts.into_iter().map(Account::migrate).collect());
        let (mut batches, mut dispenser) = (Vec::new(), None);
        for part in self.parts {
            batches.push(Batch::of(Content::Entity, part.entities));
            batches.push(Batch::of(Content::Message, part.messages));
            dispenser = dispenser.or(part.dispenser);
        }
        if let Some((dispenser, order)) = dispenser {
            let (bytes, mut listed) = (postcard::to_stdvec(&dispenser.migrate())?, Vec::new());
            order.iter().try_for_each(|slot| crate::bytes::append(&mut listed, slot))?;
            batches.push(Batch::of(Content::Dispenser, bytes));
            batches.push(Batch::of(Content::Listed, listed));
        }
        let snapshot = Snapshot {
            state,
            epoch: None,
            schema: Schema::Digest(self.schema),
            inputs: Inputs::default(),
            ledger,
        };
        let progress = Progress { until: self.until, ..Progress::default() };
        Ok(Contents { progress, snapshot, records: Records::Held(batches) })
    }
}

impl Account {
    fn migrate(self) -> ledger::Account {
        use ledger::Account as Live;
        let exact = |sum: Sum| ExactSum::from_digits(sum.digits, sum.non_finite);
        match self {
            Self::Sum { sum, terms } => Live::Sum { sum: exact(sum), terms },
            Self::Least(least) => Live::Least(least),
            Self::Greatest(greatest) => Live::Greatest(greatest),
            Self::Gauge { level, moment } => {
                Live::Gauge { level: exact(level), moment: exact(moment) }
            }
            Self::Histogram { sum, width, near, far } => {
                let bins = Histogram::from_bins(width, (0..).zip(near).chain(far));
                Live::Histogram { sum: exact(sum), bins }
            }
            Self::Shares(counts) => Live::Shares(counts),
        }
    }
}
