//! A run in its steady state allocates nothing for an event, and its memory does not grow.

mod heaps;

use pdes_runtime::{Backend, ModelType, Options, Parameters, Protocol, Sampling};
use pdes_tests::{assert_one_history, bundled, parameters};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Counting;

static CALLS: AtomicUsize = AtomicUsize::new(0);
static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[allow(unsafe_code)]
// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the block came from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn check(name: &str, settings: &str, options: &Options, span: f64) -> Option<String> {
    watch(bundled(name), &parameters(settings), options, span)
}

/// Warms up for `span` of model time, then watches a run four times as long.
fn watch(model: ModelType, settings: &Parameters, options: &Options, span: f64) -> Option<String> {
    let (name, mut simulation) = (model.name(), model.start(settings, options).unwrap());
    PEAK.store(0, Relaxed);
    simulation.run_until(span).unwrap();
    let (events, calls) = (simulation.events(), CALLS.load(Relaxed));
    let peak = PEAK.fetch_max(HELD.load(Relaxed), Relaxed).max(HELD.load(Relaxed));
    simulation.run_until(5.0 * span).unwrap();
    let events = (simulation.events() - events) as usize;
    let (calls, growth) = (CALLS.load(Relaxed) - calls, PEAK.load(Relaxed) - peak);
    let account = format!(
        "{name} on {:?}, {:?}: {events} events, {calls} allocations, {growth} bytes more than {peak}",
        options.protocol, options.sampling
    );
    println!("{account}");
    // Buffers may still double now and then, and a journal has several. Yet a word kept of each
    // event would show, and so would a journal that was never reclaimed.
    let slack = if undoes(options) { 2 << 20 } else { 1 << 16 };
    (events < 4000 || calls > 100 + events / 100 || growth > slack + events).then_some(account)
}

/// Processes that hold take at most 150 bytes each.
fn waiting_processes(options: &Options) -> Option<String> {
    let before = HELD.load(Relaxed);
    let _simulation = pdes_tests::run("branching", "founders=131072 towns=1", options, 1e-9);
    let each = (HELD.load(Relaxed) - before) / 131_072;
    (each > 150).then(|| format!("a process takes {each} bytes"))
}

fn undoes(options: &Options) -> bool {
    use Protocol::{Asynchronous, BorderZone, BorderZoneSimple, Synchronous};
    matches!(options.protocol, Some(Synchronous | Asynchronous | BorderZone | BorderZoneSimple))
}

/// The other bundled models that have a steady state, each with a span in which it gets there.
const OTHER_MODELS: [(&str, &str, f64); 13] = [
    ("circuit", "nodes=10 trunks=20 load=17 evaluation=anticipatory", 16.0),
    ("circuit", "nodes=10 trunks=20 load=17", 8.0),
    ("cqn", "nodes=16 jobs=8", 8000.0),
    ("deposition", "dimensions=3 size=32 picture=0", 40.0),
    ("disks", "count=256", 16.0),
    ("exclusion", "size=300 particles=100", 200.0),
    ("gutter", "", 200.0),
    ("logic", "", 8000.0),
    ("packing", "count=120 growth=0.001", 100.0),
    ("pollution", "size=8", 4.0),
    ("sharks", "count=512 range=1", 20_000.0),
    ("tokens", "size=16", 400.0),
    ("wireless", "stations=16 mobiles=100", 25.0),
];

fn protocols() -> impl Iterator<Item = Protocol> {
    Backend::ALL.iter().flat_map(|backend| backend.protocols())
}

// One test, since the counts are those of the whole process.
#[test]
fn events_allocate_nothing_and_memory_stays_flat() {
    let mut base = Options::new().threads(2);
    // A small journal is full before the warm-up ends.
    base.tuning.optimism = 512;
    let protocols = protocols().map(|protocol| base.clone().protocol(protocol));
    let mut failures = Vec::new();
    for way in protocols.chain([base.clone().backend(Backend::Sequential)]) {
        // With no lookahead to use, these take a barrier every few events, so they get fewer.
        let crawls = way.protocol.map(Protocol::backend) == Some(Backend::Conservative);
        let span = if crawls && undoes(&way) { 2.0 } else { 40.0 };
        failures.extend(check("phold", "entities=128 population=8", &way, span));
        for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
            let (way, span) = (way.clone().sampling(sampling), if crawls { 2.0 } else { 16.0 });
            failures.extend(check("ising", "size=48 temperature=10 start=random", &way, span));
        }
    }
    let bounded_lag = base.clone().protocol(Protocol::BoundedLag);
    for (name, settings, span) in OTHER_MODELS {
        let relaxed = base.clone().protocol(Protocol::Asynchronous);
        for way in [base.clone().backend(Backend::Sequential), relaxed] {
            failures.extend(check(name, settings, &way, span));
        }
        // Off a complete graph, each round passes lists of estimates around.
        if ["logic", "tokens"].contains(&name) {
            failures.extend(check(name, settings, &bounded_lag, span));
        }
    }
    for model in heaps::MODELS.map(|model| model()) {
        let settings = Parameters::default();
        assert_one_history(model, &settings, &Options::new(), 10.0, &[2, 3]);
        for protocol in self::protocols() {
            let mut way = base.clone().protocol(protocol);
            // Every entry of a journal has lists of its own, which must all grow in the warm-up.
            way.tuning.optimism = 48;
            failures.extend(watch(model, &settings, &way, 1000.0));
        }
    }
    let sequential = base.clone().backend(Backend::Sequential);
    failures.extend(check("queue", "patience=2", &sequential, 1000.0));
    failures.extend(check("branching", "founders=200 birth=0 death=0 towns=4", &sequential, 50.0));
    failures.extend(waiting_processes(&sequential));
    // Its steps are too crowded for the cache.
    failures.extend(check("pollution", "size=16", &base.protocol(Protocol::Window), 12.0));
    assert!(failures.is_empty(), "{failures:#?}");
}
