//! Unpacks gzip, within limits.

use super::message::in_file;
use super::source::ensure_room;
use crate::{Error, ErrorKind, Result};
use flate2::bufread::MultiGzDecoder;
use std::io::Read;

/// Beyond the first `ALLOWANCE` bytes, data may unpack to `RATIO` times its size. Graph files
/// unpack to under 50 times, and an archive made to exhaust memory to 1,000.
const ALLOWANCE: usize = 64_000_000;
const RATIO: usize = 200;

/// The contents of a gzip file, and any other file as it is.
pub(super) fn unpack(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    const CHUNK: u64 = 1 << 20;
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes);
    }
    let damaged = |error| in_file(name, format!("this gzip file is damaged or cut short: {error}"));
    let (mut decoder, mut contents) = (MultiGzDecoder::new(&bytes[..]), Vec::new());
    while decoder.by_ref().take(CHUNK).read_to_end(&mut contents).map_err(damaged)? > 0 {
        let consumed = bytes.len() - decoder.get_ref().len();
        if contents.len().saturating_sub(ALLOWANCE) / RATIO > consumed {
            let cause = format!("{name}: it unpacks to more than {RATIO} times its size");
            return Err(Error::new(
                ErrorKind::TooLarge,
                cause + "; if that is right, unpack it first",
            ));
        }
        ensure_room(name, contents.len() as u64)?;
    }
    Ok(contents)
}
