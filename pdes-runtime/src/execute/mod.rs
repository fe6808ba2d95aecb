//! The ways of choosing which event of a [`Region`] runs next.
//!
//! Each way is a type that owns its scratch state, and borrows the region for each call. A protocol
//! knows no model, and so sees a way and its region through the trait for what it needs of them.

mod batched;
mod dispenser;
mod listed;
mod optimistic;
mod ordered;
pub(crate) mod sweep;

pub(crate) use batched::Gathers;
pub(crate) use optimistic::{Beat, Depth, OptimismLimits, Pulse, Reach, Speculates};
pub(crate) use sweep::Sweeps;

use crate::Result;
use crate::program::Program;
use crate::program::constants::Constants;
use crate::queue::key::Key;
use crate::region::event::ghosts;
use crate::region::packet::Head;
use crate::region::{AnyRegion, PARALLEL, Region};

/// A region with a way of running its events. Every protocol needs this much.
pub(crate) trait Executor: Send {
    fn region(&self) -> &dyn AnyRegion;
    fn region_mut(&mut self) -> &mut dyn AnyRegion;
    /// Gives up the region, which must be at rest, so that another executor can take it.
    fn into_region(self: Box<Self>) -> Box<dyn AnyRegion>;
    /// Takes in the bytes of another region's outbox.
    fn deliver(&mut self, packets: &[u8]) -> Result<()>;
    /// Runs the events before `limit` in strict order. It stops early at the outbox's earliest key,
    /// beyond which an answer could come.
    fn advance_in_order(&mut self, limit: Key);
    /// The same in the executor's own order. It also stops after about `budget` events.
    fn advance(&mut self, limit: Key, budget: u64);
    /// Whether all is committed and nothing has failed, so that entities can be copied.
    fn is_at_rest(&self) -> bool;
}

/// How a model's regions get each executor. One that the build or the model has no use for is `None`,
/// and is not compiled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Executors {
    pub(crate) ordered: Bind<dyn Executor>,
    pub(crate) batched: Option<Bind<dyn Gathers>>,
    pub(crate) sweep: Option<Bind<dyn Sweeps>>,
    pub(crate) dispenser: Option<Bind<dyn Executor>>,
    pub(crate) optimistic: Option<Bind<dyn Speculates>>,
}

/// Gives a region of the model an executor.
pub(crate) type Bind<E> = fn(Box<dyn AnyRegion>) -> Box<E>;

impl Executors {
    pub(crate) const fn of<M: Program>() -> Self {
        let is_conservative = cfg!(feature = "conservative");
        Self {
            ordered: |region| bind::<M, ordered::Ordered>(region),
            batched: if is_conservative && !M::IS_COUPLED {
                Some(|region| bind::<M, batched::Batched<M>>(region))
            } else {
                None
            },
            sweep: if is_conservative && sweep::suits(M::KINDS) {
                Some(|region| bind::<M, sweep::Sweep>(region))
            } else {
                None
            },
            dispenser: if cfg!(feature = "dispenser") && M::HAS_CLOCKS {
                Some(|region| bind::<M, dispenser::Dispensing>(region))
            } else {
                None
            },
            optimistic: if PARALLEL {
                Some(|region| bind::<M, optimistic::Optimistic<M>>(region))
            } else {
                None
            },
        }
    }
}

/// What the ways of executing have in common. The defaults are those of strict order.
trait Way<M: Program>: Send + 'static {
    fn new(region: &Region<M>) -> Self;

    fn deliver(&mut self, region: &mut Region<M>, packets: &[u8]) -> Result<()> {
        deliver(region, packets)
    }

    fn advance(&mut self, region: &mut Region<M>, limit: &Key, stop_at: u64) {
        ordered::run(region, limit, stop_at);
    }

    /// Whether every event that it has run is committed.
    fn is_settled(&self) -> bool {
        true
    }
}

#[inline(never)]
fn deliver<M: Program>(region: &mut Region<M>, mut packets: &[u8]) -> Result<()> {
    while PARALLEL && !packets.is_empty() {
        ghosts::receive(region, Head::take(&mut packets)?, &mut packets)?;
    }
    Ok(())
}

/// A way of executing, with the region that it borrows.
struct Bound<M: Program, W> {
    region: Box<Region<M>>,
    way: W,
}

fn bind<M: Program, W: Way<M>>(region: Box<dyn AnyRegion>) -> Box<Bound<M, W>> {
    let region = Region::unerased(region);
    Box::new(Bound { way: W::new(&region), region })
}

impl<M: Program, W: Way<M>> Executor for Bound<M, W> {
    fn region(&self) -> &dyn AnyRegion {
        &*self.region
    }

    fn region_mut(&mut self) -> &mut dyn AnyRegion {
        &mut *self.region
    }

    fn into_region(self: Box<Self>) -> Box<dyn AnyRegion> {
        self.region
    }

    fn deliver(&mut self, packets: &[u8]) -> Result<()> {
        self.way.deliver(&mut self.region, packets)
    }

    fn advance_in_order(&mut self, limit: Key) {
        ordered::run(&mut self.region, &limit, u64::MAX);
    }

    fn advance(&mut self, limit: Key, budget: u64) {
        let stop_at = self.region.outputs.statistics.events.saturating_add(budget);
        self.way.advance(&mut self.region, &limit, stop_at);
    }

    fn is_at_rest(&self) -> bool {
        let Region { pending, outputs, .. } = &*self.region;
        self.way.is_settled() && pending.step.is_empty() && outputs.fault.is_none()
    }
}
