//! A machine shop: ten machines, and a repairman whose other jobs they pre-empt. Time is in minutes.

use pdes_runtime::{prelude::*, rand_distr::Normal};

#[derive(Model)]
#[model(entities(Floor), topology = Topology::single(), until = 4.0 * 7.0 * 24.0 * 60.0)]
struct Shop {
    /// How many machines there are.
    #[param(default = 10, range = 1..)]
    machines: u32,
    #[output(hidden)]
    made: Tally,
    /// The parts that a machine has made, on average.
    #[output(value = sample["made"] / f64::from(self.machines))]
    parts: Derived,
    /// The repairman's other jobs that are done.
    #[output]
    other_jobs: Tally,
}

#[derive(Entity)]
#[entity(model = Shop)]
struct Floor {
    #[init(Resource::preemptive(1))]
    repairman: Resource,
}

#[handlers]
impl Floor {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        for _ in 0..cx.model().machines {
            let machine = cx.spawn(Self::machine());
            cx.spawn(Self::failure(machine));
        }
    }

    #[process(writes(repairman))]
    async fn machine(&mut self, cx: &mut Context<Self>) {
        loop {
            let mut work = cx.rng().sample(Normal::new(10.0_f64, 2.0).unwrap()).max(0.0);
            while let Err(failure) = cx.hold(work).interruptible().await {
                work = failure.left();
                let repairman = self.repairman.request().priority(1).await;
                cx.hold(30.0).await;
                self.repairman.release(repairman);
                cx.spawn(Self::failure(cx.me()));
            }
            cx.count(cx.model().made);
        }
    }

    #[process]
    async fn failure(&self, cx: &mut Context<Self>, machine: Process<Self>) {
        cx.hold(cx.rng().exponential(300.0)).await;
        cx.interrupt(machine);
    }

    // ANCHOR: preempted
    #[process(start, writes(repairman))]
    async fn other_jobs(&mut self, cx: &mut Context<Self>) {
        self.repairman.request().await;
        loop {
            let mut work = 30.0;
            while let Err(preempted) = cx.hold(work).interruptible().await {
                work = preempted.left();
                self.repairman.request().await;
            }
            cx.count(cx.model().other_jobs);
        }
    }
    // ANCHOR_END: preempted
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Shop>()
}
