//! The snapshots that one run writes as it goes.

use crate::study::{SnapshotFormat, snapshots::Folder};
use crate::{AnySimulation, Checkpoint, Result, ensure_memory};

/// About what an entity with a few fields costs, in a frame and in its file.
const BYTES_PER_ENTITY: f64 = 150.0;

/// Every rank has one and takes part, and the first writes.
pub(super) struct Album {
    folder: Folder,
    is_writer: bool,
    /// How many snapshots there are, those of a saved run included.
    pub(super) count: u64,
    /// The time of a snapshot that the saved run had written.
    written_at: Option<f64>,
}

impl Album {
    /// It changes nothing in the folder yet.
    pub(super) fn new(
        folder: Folder,
        simulation: &AnySimulation,
        saved: Option<&Checkpoint>,
        is_writer: bool,
    ) -> Result<Self> {
        ensure_memory(
            "a snapshot",
            BYTES_PER_ENTITY * f64::from(simulation.plan().shape.entities()),
        )?;
        let count = saved.map_or(0, |saved| saved.progress().snapshots);
        if is_writer && saved.is_some() && count == 0 {
            folder.check_unused()?;
        }
        let written = saved.filter(|saved| count > 0 && saved.progress().has_sampled);
        Ok(Self { folder, is_writer, count, written_at: written.map(Checkpoint::time) })
    }

    pub(super) fn open(&self) -> Result<()> {
        if self.is_writer { self.folder.clear_from(self.count) } else { Ok(()) }
    }

    pub(super) fn add(&mut self, simulation: &mut AnySimulation) -> Result<()> {
        if self.written_at == Some(simulation.time()) {
            return Ok(());
        }
        let frame = match self.folder.format {
            SnapshotFormat::Vtk => simulation.frame()?,
            // The other formats have no edges, which ranks would have to gather.
            _ => simulation.frame_on(simulation.plan().shape.clone())?,
        };
        let number = self.count;
        self.count += 1;
        if self.is_writer { self.folder.write(number, &frame) } else { Ok(()) }
    }
}
