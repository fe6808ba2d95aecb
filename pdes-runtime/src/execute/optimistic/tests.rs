//! Two regions driven by hand, so that what comes late does not depend on any scheduler.

use super::*;
use crate::execute::Executors;
use crate::prelude::*;
use crate::program::sight::World;
use crate::region::event::outside;
use crate::region::setup::{Setup, Tracing};
use crate::topology::layout::Division;
use crate::topology::partition::{Owners, RegionId};

const LINKS: u32 = 40;

/// A ring of links that tick at each whole time. At time 1.5 a spark leaves the first half.
#[derive(Model)]
#[model(entities(Link), topology = Topology::ring(LINKS))]
struct Fuse {
    /// How many links the spark passes.
    #[param(default = 0)]
    reach: u32,
    /// The words that each link keeps on the heap.
    #[param(default = 0)]
    ballast: usize,
}

#[derive(Clone, Data)]
struct Spark(u32);

#[derive(Entity)]
#[entity(model = Fuse)]
struct Link {
    ticks: u32,
    burnt_after: Option<u32>,
    #[init(vec![u64::MAX; model.ballast])]
    ballast: Vec<u64>,
}

#[handlers]
impl Link {
    #[start(schedules(Spark))]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::TICK, 1.0);
        if cx.id().0 == LINKS / 2 - 1 {
            cx.schedule(1.5, Spark(cx.model().reach));
        }
    }

    #[timer(writes(ticks))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        self.ticks += 1;
        cx.set_timer(Self::TICK, 1.0);
    }

    #[message(writes(burnt_after), sends(Spark))]
    fn burn(&mut self, cx: &mut Context<Self>, spark: Spark) {
        self.burnt_after = Some(self.ticks);
        if spark.0 > 0 {
            cx.send(EntityId(cx.id().0 + 1), 0.0, Spark(spark.0 - 1));
        }
    }
}

fn halves(reach: u32, ballast: usize) -> [Box<dyn Speculates>; 2] {
    let topology = Topology::ring(LINKS);
    let shape = topology.shape().unwrap();
    let owners = Arc::new(Owners::new(&shape, 2, None).unwrap());
    [0, 1].map(|region| {
        let layout = Division::new(&shape, &owners, false).layout(RegionId(region));
        let model = Arc::new(crate::program::threaded::Common(Fuse { reach, ballast }));
        let world = World::new(model, topology.wiring().data.clone(), layout);
        let (draws, tracing) = (vec![Draw::None; 3], Tracing::Off);
        let setup =
            Setup { seed: 1, draws, dispenser: None, lookahead: 0.0, records: false, tracing };
        let mut region = Box::new(Region::<Fuse>::new(world, setup).unwrap());
        outside::start(&mut region);
        Executors::of::<Fuse>().optimistic.unwrap()(region)
    })
}

fn speculate(executor: &mut dyn Speculates, until: f64) {
    executor.speculate(&OptimismLimits {
        limit: Key::at(until),
        budget: 100_000,
        lead: 100_000,
        capacity: 100_000,
        safe: Key::default(),
        unprompted: Key::default(),
        boundary_limit: Key::NEVER,
        cancellation: Cancellation::Lazy,
    });
}

/// Runs the second half to time 4, and only then lets the spark reach it.
fn send_straggler([first, second]: &mut [Box<dyn Speculates>; 2]) {
    speculate(&mut **second, 4.0);
    speculate(&mut **first, 4.0);
    first.region_mut().outbox().flush(RegionId(1), |packets| second.deliver(packets)).unwrap();
    speculate(&mut **second, 4.0);
}

fn links(executor: &dyn Speculates) -> Vec<(u32, Option<u32>)> {
    let region: &dyn std::any::Any = executor.region();
    let region: &Region<Fuse> = region.downcast_ref().unwrap();
    let states = (LINKS / 2..LINKS).map(|id| Link::of(region.state(EntityId(id))).unwrap());
    states.map(|link| (link.ticks, link.burnt_after)).collect()
}

#[test]
fn a_shallow_straggler_undoes_only_what_it_reaches() {
    let mut both = halves(2, 0);
    both[1].save_as_deep_as(Depth(4));
    send_straggler(&mut both);
    assert!(!both[1].is_overrun());
    let expected: Vec<_> = (0..LINKS / 2).map(|k| (3, (k < 2).then_some(1))).collect();
    assert_eq!(links(&*both[1]), expected);
    // Each of the two links runs its ticks at times 2 and 3 again.
    assert_eq!(both[1].region().statistics().undone, 4);
}

#[test]
fn a_straggler_among_unsaved_events_is_an_overrun_that_the_savepoint_mends() {
    let mut both = halves(10, 0);
    let fingerprint = both[1].region_mut().fingerprint();
    both[1].set_savepoint();
    both[1].save_as_deep_as(Depth(4));
    send_straggler(&mut both);
    assert!(both[1].is_overrun());
    both[1].return_to_savepoint();
    assert!(!both[1].is_overrun() && both[1].is_at_rest());
    assert_eq!(both[1].region_mut().fingerprint(), fingerprint);
    assert_eq!(both[1].region().statistics().events, 0);
}

#[test]
fn large_states_limit_how_many_events_are_held() {
    let held = |ballast| {
        let [_, mut second] = halves(0, ballast);
        speculate(&mut *second, 100.0);
        second.region().statistics().events
    };
    assert_eq!(held(0), 99 * u64::from(LINKS / 2));
    // A state takes 0.8 MB, so 16 MB have room for 20 at most.
    assert!((1..=20).contains(&held(100_000)), "{} were held", held(100_000));
}
