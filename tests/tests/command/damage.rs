//! The checkpoint reader on damaged files, called from Rust.

use crate::Folder;
use pdes_runtime::{
    Checkpoint, ErrorKind, ModelType, Options, Parameters, Protocol, Result, Sampling,
};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// The magic and the number of the format.
const PREAMBLE: usize = 12;

/// The tag and the contents of each chunk, as the guide describes them.
fn chunks(file: &[u8]) -> Vec<(&[u8], Vec<u8>)> {
    let (mut rest, mut chunks) = (&file[PREAMBLE..], Vec::new());
    while !rest.is_empty() {
        let length = u64::from_le_bytes(rest[4..12].try_into().unwrap()) as usize;
        chunks.push((&rest[..4], rest[12..][..length].to_vec()));
        rest = &rest[12 + length + 4..];
    }
    chunks
}

/// A file of these chunks, with the right checksums.
fn sealed(chunks: &[(&[u8], Vec<u8>)]) -> Vec<u8> {
    let (mut file, mut hasher) = (b"PDESCKPT\x02\0\0\0".to_vec(), crc32fast::Hasher::new());
    for (tag, contents) in chunks {
        let chunk = [tag, &(contents.len() as u64).to_le_bytes()[..], contents].concat();
        hasher.update(&chunk);
        file.extend(chunk.into_iter().chain(hasher.clone().finalize().to_le_bytes()));
    }
    file
}

/// Small checkpoints with clocks of each sort, messages, and a dispenser's lists.
fn specimens(folder: &Folder) -> Vec<(ModelType, Vec<u8>)> {
    let (lattice, options) = (Parameters::new().with("size", 3), Options::new());
    let cases = [
        ("ising", lattice.clone(), options.clone().threads(2)),
        ("ising", lattice.clone(), options.clone().sampling(Sampling::RejectionFree)),
        ("ising", lattice.clone(), options.clone().protocol(Protocol::Classes)),
        ("ising", lattice, options.clone().protocol(Protocol::Groups)),
        ("phold", Parameters::new().with("entities", 3).with("population", 2), options),
    ];
    let saved = cases.map(|(name, parameters, options)| {
        let model = pdes_tests::bundled(name);
        let mut simulation = model.start(&parameters, &options).unwrap();
        simulation.run_until(2.0).unwrap();
        simulation.save(folder.0.join("c")).unwrap();
        (model, folder.bytes("c"))
    });
    saved.into()
}

fn resume(folder: &Folder, model: ModelType, bytes: &[u8]) -> Result<()> {
    folder.write("c", bytes);
    let mut simulation = Checkpoint::read(folder.0.join("c"))?.resume(model, &Options::new())?;
    simulation.run_until(simulation.time() + 0.5)?;
    simulation.report(pdes_runtime::Stop::Until).map(drop)
}

#[test]
fn every_cut_and_every_flipped_byte_is_refused() {
    let folder = Folder::new();
    let (model, good) = specimens(&folder).pop().unwrap();
    resume(&folder, model, &good).unwrap();
    assert_eq!(sealed(&chunks(&good)), good);
    for at in 0..good.len() {
        let mut flipped = good.clone();
        flipped[at] ^= 1 << (at % 8);
        for bad in [&good[..at], &flipped] {
            assert_eq!(
                resume(&folder, model, bad).unwrap_err().kind(),
                ErrorKind::Checkpoint,
                "{at}"
            );
        }
    }
}

/// `PROPTEST_CASES` makes this a fuzzer.
#[test]
fn no_contents_under_a_right_checksum_cause_a_panic() {
    let folder = Folder::new();
    let specimens = specimens(&folder);
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0xff), Just(0x7f)];
    let edit = (
        any::<Index>(),
        any::<Index>(),
        prop_oneof![4 => Just(None), 1 => (0..9_usize).prop_map(Some)],
        prop::collection::vec(byte, 1..9),
    );
    let inputs = (0..specimens.len(), prop::collection::vec(edit, 1..3));
    let config =
        Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(Config { cases: config.cases.max(3000), ..config }).run(
        &inputs,
        |(which, edits)| {
            let (model, good) = &specimens[which];
            let mut chunks = chunks(good);
            // Most edits overwrite, which leaves the rest of the chunk in step.
            for (which, at, removed, bytes) in edits {
                let which = which.index(chunks.len() - 1);
                let contents = &mut chunks[which].1;
                let start = at.index(contents.len() + 1);
                let end = (start + removed.unwrap_or(bytes.len())).min(contents.len());
                contents.splice(start..end, bytes);
            }
            let file = sealed(&chunks);
            // The runtime reports its own panics as a worker's failure.
            let error = resume(&folder, *model, &file).err();
            prop_assert!(
                error.as_ref().is_none_or(|error| error.kind() != ErrorKind::Worker),
                "{error:?}"
            );
            Ok(())
        },
    );
    outcome.unwrap();
}
