//! Measures `g` and `l` between two threads, over the transport that real runs use.

use crate::topology::partition::RegionId;
use crate::transport::{Transport, threads};
use crate::{Error, ErrorKind, Result};
use std::time::Instant;

/// As large as a small message: a time, a count, two entities and a payload.
type Packet = (f64, u64, u32, u32, f64);

const PACKETS: u32 = 1024;
/// The least of several timings is the one that other programs disturbed least.
const TRIALS: usize = 40;
const SUPERSTEPS: u32 = 12;

pub(super) struct Machine {
    pub(super) g: f64,
    pub(super) l: f64,
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Worker, format!("cannot measure `g` and `l`, so give them: {cause}"))
}

pub(super) fn measure() -> Result<Machine> {
    let mut transports = threads::connect(2).into_iter().zip([1, 0]);
    let mut side = || {
        let (mut transport, other) = transports.next().expect("there are two transports");
        move || {
            time_supersteps(&mut transport, RegionId(other)).inspect_err(|_| transport.abandon())
        }
    };
    let (mut ours, theirs) = (side(), side());
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, theirs).map_err(failed)?;
        ours()
    })
}

fn time_supersteps(transport: &mut impl Transport, other: RegionId) -> Result<Machine> {
    let (mut inbox, mut bytes) = (Vec::new(), Vec::new());
    let mut superstep = |packets: u32| {
        bytes.clear();
        for k in 0..packets {
            let packet: Packet = (k.into(), k.into(), k, k, 0.0);
            crate::bytes::append(&mut bytes, &packet).map_err(failed)?;
        }
        transport.send(other, &[&bytes])?;
        // Both sides send the same, so each knows how much is due.
        while inbox.len() < bytes.len() {
            transport.receive(true, &mut |_, sent| inbox.extend_from_slice(sent))?;
        }

        let mut rest = &inbox[..bytes.len()];
        while !rest.is_empty() {
            rest =
                std::hint::black_box(postcard::take_from_bytes::<Packet>(rest)).map_err(failed)?.1;
        }
        inbox.drain(..bytes.len());
        Result::Ok(())
    };
    let mut time = |packets: u32| {
        (0..TRIALS).try_fold(f64::INFINITY, |least, _| {
            let started = Instant::now();
            (0..SUPERSTEPS).try_for_each(|_| superstep(packets))?;
            Result::Ok(least.min(started.elapsed().as_secs_f64() / f64::from(SUPERSTEPS)))
        })
    };
    let (l, full) = (time(1)?, time(1 + PACKETS)?);
    Ok(Machine { g: (full - l).max(0.0) / f64::from(PACKETS), l })
}
