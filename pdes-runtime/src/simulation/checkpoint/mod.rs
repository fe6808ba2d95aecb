//! Checkpoint files. Any format can be read, and the newest is written.

pub(super) mod archive;
mod format1;
mod format2;
pub(super) mod journal;
mod outline;
mod parts;
pub(super) mod progress;
pub(super) mod schema;

use super::records::{Records, content_of};
use super::snapshot::Snapshot;
use super::{AnySimulation, ModelType, Options};
use crate::disk::Claim;
use crate::{Backend, Error, ErrorKind, Parameters, Result};
use archive::{Archive, Medium};
use progress::Progress;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A saved simulation, which any back end and any number of workers can continue.
///
/// [`AnySimulation::save`] writes one. It keeps its file open, and reads the entities when it is resumed.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    path: PathBuf,
    contents: Arc<Contents>,
}

/// What a file of any format comes to.
#[derive(Debug)]
struct Contents {
    progress: Progress,
    snapshot: Snapshot,
    records: Records,
}

pub(crate) fn refusal(path: &Path, cause: impl Display) -> Error {
    Error::new(ErrorKind::Checkpoint, format!("cannot resume {}: {cause}", path.display()))
}

impl Checkpoint {
    /// Reads a checkpoint. A file that is cut short, corrupted or of a newer format is refused.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::open(path.as_ref(), false)
    }

    /// If it `is_shared` among ranks, each checks only the records that it reads.
    pub(crate) fn open(path: &Path, is_shared: bool) -> Result<Self> {
        let contents = decode(path, is_shared).map_err(|cause| refusal(path, cause))?;
        Ok(Self { path: path.to_owned(), contents: Arc::new(contents) })
    }

    /// The version of pdes that saved it.
    pub fn version(&self) -> &str {
        self.contents.snapshot.schema.version()
    }

    /// The name of the saved model.
    pub fn model(&self) -> &str {
        &self.contents.snapshot.state.model
    }

    /// Its parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.contents.snapshot.state.parameters
    }

    /// Its seed.
    pub fn seed(&self) -> u64 {
        self.contents.snapshot.state.seed
    }

    /// The time that it had reached.
    pub fn time(&self) -> f64 {
        self.contents.snapshot.state.time
    }

    /// The time that the saved run was making for, if it had not got there.
    pub fn until(&self) -> Option<f64> {
        self.contents.progress.until.filter(|&until| until > self.time())
    }

    #[cfg(feature = "studies")]
    pub(crate) fn progress(&self) -> &Progress {
        &self.contents.progress
    }

    #[cfg(feature = "studies")]
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file at `path` starts as a checkpoint of any format does.
    #[cfg(feature = "studies")]
    pub(crate) fn is_at(path: &Path) -> bool {
        path.is_file() && Medium::open(path).and_then(|mut medium| medium.format()).is_ok()
    }

    /// Continues the simulation, with the saved parameters, seed, sampling and epoch.
    ///
    /// A model whose saved types, totals or input files have changed is refused, with what differs.
    /// What a dispenser saved continues on the same protocol, unless `options` name another.
    pub fn resume(&self, model: ModelType, options: &Options) -> Result<AnySimulation> {
        let (Contents { snapshot, records, .. }, mut options) = (&*self.contents, options.clone());
        if options.protocol.is_none() && options.backend.is_none_or(|it| it == Backend::Dispenser) {
            options.protocol = snapshot.state.dispenser.as_ref().and_then(|name| name.parse().ok());
        }
        model.restore(snapshot, records, &options).map_err(|error| match error.kind() {
            ErrorKind::Checkpoint | ErrorKind::Parameter => refusal(&self.path, error),
            _ => error,
        })
    }
}

impl AnySimulation {
    /// Writes a [`Checkpoint`]. Until the new file is whole and on disk, the old one stays.
    ///
    /// A path at which another run is saving its checkpoints is refused.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let claim = if self.ranks.rank() == 0 { Claim::new(path.as_ref()) } else { Ok(None) };
        self.ranks.agree(claim.as_ref().err())?;
        self.save_with(path.as_ref(), &Progress { files: Some(Vec::new()), ..Progress::default() })
    }

    /// The first rank must have a [`Claim`] on the path.
    pub(crate) fn save_with(&mut self, path: &Path, progress: &Progress) -> Result<()> {
        format2::write(self, path, progress)
    }
}

fn decode(path: &Path, is_shared: bool) -> Result<Contents, String> {
    let mut medium = Medium::open(path)?;
    match medium.format()? {
        0 => Err("it is corrupted: there is no format 0".to_owned()),
        1 => format1::read(medium),
        _ if journal::Journal::starts(&mut medium) => {
            Err("it holds an ensemble, not one run".to_owned())
        }
        archive::FORMAT => {
            format2::read(Archive::open(medium, |tag| is_shared && content_of(tag).is_some())?)
        }
        newer => {
            Err(format!("its format, {newer}, is newer than this program's, {}", archive::FORMAT))
        }
    }
}
