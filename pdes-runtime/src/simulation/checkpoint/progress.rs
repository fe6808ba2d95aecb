//! What a checkpoint keeps of the run around its simulation, so that a resumed run goes on as
//! that one would have.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The time that the run was making for, if it knew.
    pub(crate) until: Option<f64>,
    pub(crate) spacing: Option<Spacing>,
    /// Whether it had taken a sample at the time of the checkpoint.
    pub(crate) has_sampled: bool,
    /// How far its files reached. Format 1 does not say.
    pub(crate) files: Option<Vec<Mark>>,
    /// How many snapshots it had written. This and the next have chunks of their own.
    #[serde(skip)]
    pub(crate) snapshots: u64,
    /// Its warm-up, and what it had gathered since.
    #[serde(skip)]
    pub(crate) averages: Option<Vec<u8>>,
}

/// The time between samples.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Spacing {
    /// The user gave it.
    Chosen(f64),
    /// It followed from the length of the run, and a file has rows at that spacing.
    Written(f64),
}

/// What one output file held at the time of a checkpoint.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mark {
    /// Which of the run's files it is, such as `samples`.
    pub(crate) role: String,
    /// Its name, without its folder.
    pub(crate) name: String,
    pub(crate) contents: crate::disk::Checksum,
}
