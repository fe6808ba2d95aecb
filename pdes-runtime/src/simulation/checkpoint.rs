//! Checkpoint files: a header that proves the file whole, and then a snapshot.

use super::snapshot::Snapshot;
use super::{AnySimulation, ModelType, Options};
use crate::{Backend, Error, ErrorKind, Parameters, Protocol, Result, disk, ensure_memory};
use serde::{Deserialize, Serialize};
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 8] = b"PDESCKPT";
const VERSION: u32 = 1;
/// The magic, the version, and the length and CRC-32 of the contents.
const HEADER: usize = 24;

/// A saved simulation, which any back end and any number of workers can continue.
///
/// [`AnySimulation::save`] writes one.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    path: PathBuf,
    contents: Contents,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    /// The time that the run was making for, if it knew.
    until: Option<f64>,
    /// The protocol's name, if it was a dispenser's.
    dispenser: Option<String>,
    snapshot: Snapshot,
}

fn refusal(path: &Path, cause: impl Display) -> Error {
    Error::new(ErrorKind::Checkpoint, format!("cannot resume {}: {cause}", path.display()))
}

impl Checkpoint {
    /// Reads a checkpoint. A file that is cut short, corrupted or of a newer format is refused.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|cause| refusal(path, cause))?;
        let contents = decode(file).map_err(|cause| refusal(path, cause))?;
        Ok(Self { path: path.to_owned(), contents })
    }

    /// The name of the saved model.
    pub fn model(&self) -> &str {
        &self.contents.snapshot.model
    }

    /// Its parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.contents.snapshot.parameters
    }

    /// Its seed.
    pub fn seed(&self) -> u64 {
        self.contents.snapshot.seed
    }

    /// The time that it had reached.
    pub fn time(&self) -> f64 {
        self.contents.snapshot.time
    }

    /// The time that the saved run was making for, if it had not got there.
    pub fn until(&self) -> Option<f64> {
        self.contents.until.filter(|&until| until > self.time())
    }

    /// Continues the simulation, with the saved parameters, seed and sampling.
    ///
    /// What a dispenser saved continues on the same protocol, unless `options` name another.
    pub fn resume(&self, model: ModelType, options: &Options) -> Result<AnySimulation> {
        let mut options = options.clone();
        if options.protocol.is_none() && options.backend.is_none_or(|it| it == Backend::Dispenser) {
            options.protocol = self.contents.dispenser.as_ref().and_then(|name| name.parse().ok());
        }
        model.restore(&self.contents.snapshot, &options).map_err(|error| match error.kind() {
            ErrorKind::Checkpoint | ErrorKind::Parameter => refusal(&self.path, error),
            _ => error,
        })
    }
}

impl AnySimulation {
    /// Writes a [`Checkpoint`]. Until the new file is whole and on disk, the old one stays.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.save_on_way_to(path.as_ref(), None)
    }

    pub(crate) fn save_on_way_to(&mut self, path: &Path, until: Option<f64>) -> Result<()> {
        let dispenser = self.plan.protocol.filter(|it| it.backend() == Backend::Dispenser);
        let dispenser = dispenser.map(Protocol::name).map(str::to_owned);
        let written = self.snapshot()?.map_or(Ok(()), |snapshot| {
            let contents = postcard::to_stdvec(&Contents { until, dispenser, snapshot });
            let contents = contents.map_err(|cause| disk::unwritable(path, cause))?;
            disk::replace(path, &[&header(&contents), &contents])
        });
        self.ranks.agree(written.as_ref().err())
    }
}

fn header(contents: &[u8]) -> Vec<u8> {
    let (length, checksum) = (contents.len() as u64, crc32fast::hash(contents));
    [&MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes()].concat()
}

fn decode(mut file: impl Read) -> Result<Contents, String> {
    let mut next = |count: u64| {
        let mut bytes = Vec::new();
        file.by_ref().take(count).read_to_end(&mut bytes).map(|_| bytes).map_err(|e| e.to_string())
    };
    let found = next(HEADER as u64)?;
    if found.is_empty() {
        return Err("the file is empty".to_owned());
    }
    if !found.iter().zip(MAGIC).all(|(found, expected)| found == expected) {
        return Err("it is not a checkpoint".to_owned());
    }
    if found.len() < HEADER {
        return Err("it is cut short, within its header".to_owned());
    }
    let number = |bytes: &[u8]| bytes.iter().rfold(0, |high, &low| high << 8 | u64::from(low));
    let (version, length) = (number(&found[8..12]), number(&found[12..20]));
    if version > VERSION.into() {
        return Err(format!("its format, {version}, is newer than this program's, {VERSION}"));
    }
    ensure_memory("it is corrupted, or too large", 2.0 * length as f64)
        .map_err(|e| e.to_string())?;
    let contents = next(length + 1)?;
    if (contents.len() as u64) < length {
        let (size, whole) = (HEADER + contents.len(), HEADER as u64 + length);
        return Err(format!("it is cut short, with {size} of {whole} bytes"));
    }
    if header(&contents) != found {
        return Err("it is corrupted: its contents do not match its checksum".to_owned());
    }
    postcard::from_bytes(&contents).map_err(|cause| format!("its contents are malformed: {cause}"))
}
