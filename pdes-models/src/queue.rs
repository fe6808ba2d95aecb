//! A queue with several servers: a process for each customer, and a `Resource`.

use pdes_runtime::{math, prelude::*};
use std::f64::consts::TAU;

/// Customers come at random to a few servers, and may leave if they wait too long.
#[derive(Model)]
#[model(entities(Desk), topology = Topology::single(), until = 100_000.0, speculation_safe)]
pub struct Queue {
    /// How many servers there are.
    #[param(default = 3, range = 1..)]
    servers: u32,
    /// The mean rate at which customers come.
    #[param(default = 2.5, above = 0.0)]
    arrivals: f64,
    /// The mean time of a service.
    #[param(default = 1.0, above = 0.0)]
    service: f64,
    /// The mean time that a customer is willing to wait.
    #[param(default = f64::INFINITY, range = 0.0..=f64::INFINITY)]
    patience: f64,
    /// How far the rate of arrivals swings about its mean, as a share of that.
    #[param(default = 0.0, range = 0.0..=1.0)]
    swing: f64,
    /// The period of that swing.
    #[param(default = 24.0, above = 0.0)]
    period: f64,
    /// How long those who were served had waited.
    #[output(width = self.service / 4.0)]
    wait: Bins,
    /// How long they stayed in all.
    #[output(width = self.service / 4.0)]
    sojourn: Bins,
    /// Customers who have come.
    #[output]
    came: Tally,
    /// Those who gave up.
    #[output]
    left: Tally,
    /// Those whose service has ended.
    #[output]
    served: Tally,
    /// Servers at work.
    #[output]
    busy: Gauge,
}

impl Queue {
    /// The time of the next arrival. Candidates come at the peak rate, and are thinned to the present one.
    fn next_arrival(&self, mut time: f64, rng: &mut Random) -> f64 {
        let peak = 1.0 + self.swing;
        loop {
            time += rng.exponential(1.0 / (self.arrivals * peak));
            let share = || (1.0 + self.swing * math::sin(TAU * time / self.period)) / peak;
            if self.swing == 0.0 || rng.chance(share()) {
                return time;
            }
        }
    }

    fn patience(&self, rng: &mut Random) -> f64 {
        if self.patience.is_finite() { rng.exponential(self.patience) } else { self.patience }
    }
}

#[derive(Entity)]
#[entity(model = Queue)]
struct Desk {
    #[init(Resource::new(model.servers).report_busy(model.busy).report_waits(model.wait))]
    servers: Resource,
}

#[handlers]
impl Desk {
    #[process(start)]
    async fn door(&mut self, cx: &mut Context<Self>) {
        loop {
            cx.hold_until(cx.model().next_arrival(cx.now(), cx.rng())).await;
            cx.spawn(Self::customer());
        }
    }

    #[process(writes(servers))]
    async fn customer(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        cx.count(model.came);
        // Drawn on arrival, so that runs with one seed and different servers have the same customers.
        let (came, work) = (cx.now(), cx.rng().exponential(model.service));
        let Some(server) = self.servers.request().within(model.patience(cx.rng())).await else {
            return cx.count(model.left);
        };
        cx.hold(work).await;
        self.servers.release(server);
        cx.count(model.served);
        cx.add(model.sojourn, cx.now() - came);
    }
}
