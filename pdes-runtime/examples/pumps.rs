//! A filling station: two pumps, a tank, and a truck that refills it. Time is in seconds.

use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Station), topology = Topology::single(), until = 1e6)]
struct Gas {
    /// How long a car stays.
    #[output(width = 1.0)]
    stay: Bins,
    /// Trucks that have come.
    #[output]
    trucks: Tally,
}

#[derive(Entity)]
#[entity(model = Gas, init = Self { pumps: Resource::new(2), tank: Container::new(200.0, 200.0) })]
struct Station {
    pumps: Resource,
    tank: Container,
}

#[handlers]
impl Station {
    /// Each car starts the next as it arrives. Its pump is released when it ends.
    #[process(start, writes(pumps, tank))]
    async fn car(&mut self, cx: &mut Context<Self>) {
        cx.hold(cx.rng().random_range(30..=300).into()).await;
        cx.spawn(Self::car());
        let (came, litres) = (cx.now(), f64::from(cx.rng().random_range(25..=45)));
        self.pumps.request().await;
        self.tank.take(litres).await;
        cx.hold(litres / 2.0).await;
        cx.add(cx.model().stay, cx.now() - came);
    }

    /// The level is read every ten seconds, and a truck takes five minutes to come.
    #[process(start, writes(tank))]
    async fn truck(&mut self, cx: &mut Context<Self>) {
        loop {
            cx.until(|| self.tank.level() < 50.0).await;
            cx.hold_until((cx.now() / 10.0).ceil() * 10.0 + 300.0).await;
            self.tank.fill();
            cx.count(cx.model().trucks);
        }
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Gas>()
}
