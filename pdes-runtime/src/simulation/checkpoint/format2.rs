//! Format 2: the chunks of an archive that hold a simulation.
//!
//! To save something more, give it a tag of its own and read it with [`Archive::optional`], so
//! that files without it still open. The type in a released chunk cannot change.

use super::archive::{Archive, Tag, Writer};
use super::schema::Schema;
use super::{Contents, Progress, parts};
use crate::simulation::records::Records;
use crate::simulation::snapshot::Snapshot;
use crate::{AnySimulation, Result};
use std::path::Path;

const STATE: Tag = Tag(*b"stat");
const EPOCH: Tag = Tag(*b"epoc");
const SCHEMA: Tag = Tag(*b"type");
const INPUTS: Tag = Tag(*b"inpt");
const TOTALS: Tag = Tag(*b"totl");
const PROGRESS: Tag = Tag(*b"prog");
const SNAPSHOTS: Tag = Tag(*b"snap");
const AVERAGES: Tag = Tag(*b"avgs");

/// Every rank takes part. The first writes all but the others' records, and those too if they cannot.
pub(super) fn write(
    simulation: &mut AnySimulation,
    path: &Path,
    progress: &Progress,
) -> Result<()> {
    let Snapshot { state, epoch, schema, inputs, ledger } = simulation.snapshot()?;
    let Schema::Full(description) = schema else { unreachable!("only old files have digests") };
    let begin = || -> Result<Writer> {
        let mut writer = Writer::create(path)?;
        writer.value(STATE, &state)?;
        epoch.iter().try_for_each(|epoch| writer.value(EPOCH, epoch))?;
        writer.value(SCHEMA, &description)?;
        writer.value(INPUTS, &inputs)?;
        writer.value(TOTALS, &ledger)?;
        writer.value(PROGRESS, progress)?;
        if progress.snapshots > 0 {
            writer.value(SNAPSHOTS, &progress.snapshots)?;
        }
        progress.averages.iter().try_for_each(|averages| writer.value(AVERAGES, averages))?;
        Ok(writer)
    };
    let writer = (simulation.ranks.rank() == 0).then(begin).transpose();
    simulation.ranks.agree(writer.as_ref().err())?;
    let mut writer = writer?;
    if simulation.ranks.count() == 1 || !parts::write(simulation, path, writer.as_mut())? {
        simulation.send_records(&mut |batch| {
            writer.iter_mut().try_for_each(|it| batch.write(&mut |tag, bytes| it.chunk(tag, bytes)))
        })?;
    }
    simulation.ranks.agree(writer.map_or(Ok(()), Writer::finish).as_ref().err())
}

pub(super) fn read(archive: Archive) -> Result<Contents, String> {
    let snapshot = Snapshot {
        state: archive.value(STATE)?,
        epoch: archive.optional(EPOCH)?,
        schema: Schema::Full(archive.value(SCHEMA)?),
        inputs: archive.value(INPUTS)?,
        ledger: archive.value(TOTALS)?,
    };
    let progress = Progress {
        snapshots: archive.optional(SNAPSHOTS)?.unwrap_or(0),
        averages: archive.optional(AVERAGES)?,
        ..archive.value(PROGRESS)?
    };
    Ok(Contents { progress, snapshot, records: Records::stored(archive)? })
}
