//! Every bundled model at its usual size and at ten times that.
//!
//! It is a program of its own, so that counting allocations slows no other benchmark.

#[path = "common/timing.rs"]
mod timing;

use pdes_runtime::{Options, Result};
use peak_alloc::PeakAlloc;
use std::fmt::Write;
use std::path::PathBuf;
use timing::{Case, race};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// A model, and its parameters at each size.
type Pair<'a> = (&'a str, [&'a str; 2]);

const PAIRS: [Pair<'static>; 18] = [
    ("ising", ["size=256", "size=810"]),
    ("phold", ["entities=1024", "entities=10240"]),
    ("epidemic", ["nodes=10000", "nodes=100000"]),
    ("exclusion", ["size=1000 particles=300", "size=10000 particles=3000"]),
    ("gas", ["size=128", "size=405"]),
    ("oxidation", ["size=64", "size=202"]),
    ("desorption", ["size=128", "size=405"]),
    ("pollution", ["size=40", "size=86"]),
    ("telecom", ["customers=100000", "customers=1000000"]),
    ("deposition", ["size=256", "size=2560"]),
    ("gutter", ["balls=100 length=200", "balls=1000 length=2000"]),
    ("disks", ["count=4096", "count=40960"]),
    ("packing", ["count=200", "count=2000"]),
    ("sharks", ["count=1024", "count=10240 ocean=207243"]),
    ("wireless", ["stations=100 mobiles=1000", "stations=1000 mobiles=10000"]),
    ("tokens", ["size=64", "size=204"]),
    ("cqn", ["nodes=256", "nodes=2560"]),
    ("circuit", ["nodes=30", "nodes=94"]),
];

fn main() -> Result<()> {
    let files = [200, 2000].map(netlist);
    let settings = files.each_ref().map(|file| format!("netlist={}", file.display()));
    let logic = ("logic", settings.each_ref().map(String::as_str));
    println!("\nsizes: nanoseconds for each event on one thread and on as many as `auto` takes,");
    println!("and peak megabytes on the heap on one thread");
    PAIRS.into_iter().chain([logic]).try_for_each(compare)
}

/// The length of the run at each size. Starting is work too, so it must have the same share of both.
fn lengths(name: &str) -> Result<[f64; 2]> {
    Ok(match name {
        // The puff fills the same share of each grid.
        "pollution" => [6.0, 13.0],
        // Short of jamming, whose collisions have no limit.
        "packing" => [80.0; 2],
        _ => {
            let model = pdes_models::find(name).expect("a bundled model");
            [model.start(&Default::default(), &Options::new())?.default_until(); 2]
        }
    })
}

fn compare((name, settings): Pair) -> Result<()> {
    let (until, ways) = (lengths(name)?, [Options::new().threads(1), Options::new()]);
    let run = |size: usize, way: usize| Case(name, settings[size], until[size]).run(&ways[way]);
    let weigh = |size: usize| {
        HEAP.reset_peak_usage();
        let before = HEAP.current_usage();
        run(size, 0).map(|report| (report.events, (HEAP.peak_usage() - before) as f64 / 1e6))
    };
    let ((few, small), (many, large)) = (weigh(0)?, weigh(1)?);
    // A short run would more often fall within a quiet spell, so both do about the same work.
    let repeats = [((many + few / 2) / few).max(1), 1];
    print!("  {name:10}");
    for way in 0..ways.len() {
        let events =
            |size: usize| (0..repeats[size]).map(|_| Ok(run(size, way)?.events as f64)).sum();
        let timed = race::<f64>(2, events)?;
        let [usual, tenfold] = [0, 1].map(|size| timed[size].seconds * 1e9 / timed[size].value);
        print!(" {usual:6.0} {tenfold:6.0} ns ({:.2}×)", tenfold / usual);
    }
    println!(" {small:7.1} {large:7.1} MB ({:4.1}×)", large / small);
    Ok(())
}

/// A file of so many gates, in eight layers.
fn netlist(gates: usize) -> PathBuf {
    const LAYERS: usize = 8;
    let (width, mut text) = (gates / LAYERS, String::new());
    for k in 0..width {
        writeln!(text, "INPUT(n0_{k})\nOUTPUT(n{LAYERS}_{k})").expect("a string grows");
        for (below, gate) in ["NAND", "XOR"].into_iter().cycle().take(LAYERS).enumerate() {
            let (layer, other) = (below + 1, (k + below + 1) % width);
            writeln!(text, "n{layer}_{k} = {gate}(n{below}_{k}, n{below}_{other})")
                .expect("a string grows");
        }
    }
    let file = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("layers-{gates}.bench"));
    std::fs::write(&file, text).expect("the target folder can be written");
    file
}
