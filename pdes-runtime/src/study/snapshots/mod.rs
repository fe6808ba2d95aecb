//! Snapshots as files that other tools open.

mod folder;
mod npy;
mod table;
mod vtk;
mod xyz;

pub(super) use folder::Folder;

use crate::disk::replace;
use crate::names::named;
use crate::{Frame, Result};
use std::path::Path;

named! {
    /// The format of a snapshot's file. Its name is the file's extension.
    pub enum SnapshotFormat("snapshot format") {
        /// A structured array, for NumPy.
        Npy = "npy",
        /// Extended XYZ, for ASE and OVITO.
        Xyz = "xyz",
        /// VTK's legacy format, for ParaView and VisIt.
        Vtk = "vtk",
    }
}

impl Frame {
    /// Writes it as one file.
    pub fn save(&self, path: impl AsRef<Path>, format: SnapshotFormat) -> Result<()> {
        let bytes = match format {
            SnapshotFormat::Npy => npy::encode(self),
            SnapshotFormat::Xyz => xyz::encode(self).into_bytes(),
            SnapshotFormat::Vtk => vtk::encode(self),
        };
        replace(path.as_ref(), &[&bytes])
    }
}
