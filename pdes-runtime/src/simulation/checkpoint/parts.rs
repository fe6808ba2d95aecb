//! Lets every rank write its own records into one archive, where all can reach the file.
//!
//! Each goes through its records twice: first for their length and checksum, from which every rank
//! finds where its part starts, and then to write them.

use super::archive::{Position, Tag, Writer};
use crate::disk::{Draft, unwritable};
use crate::simulation::records::BATCH_BYTES;
use crate::transport::Audience;
use crate::{AnySimulation, Result};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::SystemTime;

/// A chunk that means nothing.
const PADDING: Tag = Tag(*b"pad ");
/// No two ranks write within one page, of which a network file system may write back a stale copy.
const PAGE: u64 = 64 << 10;

/// Returns false, with no record written, if some rank cannot reach the file. The first rank has the `writer`.
pub(super) fn write(
    simulation: &AnySimulation,
    path: &Path,
    mut writer: Option<&mut Writer>,
) -> Result<bool> {
    let ranks = &*simulation.ranks;
    let offered = writer.as_deref_mut().map_or(Ok(None), offer);
    let Some(start) = ranks.reduce(offered, Option::or)? else { return Ok(false) };
    let file = join(path, start);
    let (false, Ok(mut file)) = (ranks.any(Ok(file.is_err()))?, file) else { return Ok(false) };

    let measured = write_part(simulation, path, Position::default(), &mut io::sink());
    let (mut own, mut end) = (start..start, start);
    for (rank, part) in
        ranks.gather(measured.map(|it| vec![it]), Audience::Everyone)?.into_iter().enumerate()
    {
        let before = end;
        end = end.followed_by(part);
        if rank == ranks.rank() {
            own = before..end;
        }
    }
    let mut save = || {
        file.seek(SeekFrom::Start(own.start.offset)).map_err(|cause| unwritable(path, cause))?;
        if write_part(simulation, path, own.start, &mut file)? != own.end {
            return Err(unwritable(path, "the state does not serialize the same way twice"));
        }
        file.sync_data().map_err(|cause| unwritable(path, cause))
    };
    ranks.agree(save().as_ref().err())?;
    ranks.agree(writer.map_or(Ok(()), |writer| writer.skip_to(end)).as_ref().err())?;
    Ok(true)
}

/// Where the parts start, unless the archive goes to a pipe or a device.
fn offer(writer: &mut Writer) -> Result<Option<Position>> {
    if writer.draft.is_stream() {
        return Ok(None);
    }
    // No older draft has the checksum that follows from this.
    writer.chunk(PADDING, format!("{:?}", SystemTime::now()).as_bytes())?;
    writer.chunk(PADDING, &writer.position.padding(PAGE))?;
    writer.draft.sync()?;
    Ok(Some(writer.position))
}

/// Opens the draft, if it is the one that the first rank has written up to `start`.
fn join(path: &Path, start: Position) -> io::Result<File> {
    let (mut file, mut last) = (Draft::join(path)?, [0; 4]);
    file.seek(SeekFrom::Start(start.offset - last.len() as u64))?;
    file.read_exact(&mut last)?;
    if last == start.checksum.to_le_bytes() {
        Ok(file)
    } else {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// Returns where it ends.
fn write_part(
    simulation: &AnySimulation,
    path: &Path,
    mut at: Position,
    file: &mut dyn Write,
) -> Result<Position> {
    let mut put = |at: &mut Position, tag, contents: &[u8]| {
        at.pass(tag, contents, |bytes| {
            file.write_all(bytes).map_err(|cause| unwritable(path, cause))
        })
    };
    simulation
        .own_records(BATCH_BYTES, &mut |batch| batch.write(&mut |tag, it| put(&mut at, tag, it)))?;
    let padding = at.padding(PAGE);
    put(&mut at, PADDING, &padding).map(|()| at)
}
