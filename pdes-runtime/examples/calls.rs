//! A call centre: a daily profile of calls, shifts, and callers who hang up. Time is in minutes.

use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Centre), topology = Topology::single(), until = 1440.0)]
struct Calls {
    /// Calls a minute in each three hours.
    #[param(default = [0.3, 0.5, 2.0, 4.0, 3.5, 3.0, 1.5, 0.6])]
    profile: Vec<f64>,
    /// Agents in each shift of eight hours.
    #[param(default = [6, 16, 8])]
    staff: Vec<u32>,
    /// The wait of those who were answered.
    #[output(width = 0.05)]
    wait: Bins,
    /// Calls so far.
    #[output]
    came: Tally,
    /// Callers who hung up.
    #[output]
    left: Tally,
    /// Their share.
    #[output(value = sample["left"] / sample["came"].max(1.0))]
    lost: Derived,
}

#[derive(Entity)]
#[entity(model = Calls)]
struct Centre {
    hour: usize,
    #[init(Resource::new(0).report_waits(model.wait))]
    agents: Resource,
}

#[handlers]
impl Centre {
    #[process(start, writes(hour, agents))]
    async fn day(&mut self, cx: &mut Context<Self>) {
        for hour in 0.. {
            self.hour = hour % 24;
            self.agents.set_capacity(cx.model().staff[self.hour / 8]);
            cx.hold(60.0).await;
        }
    }

    #[poisson(rate = model.profile[self.hour / 3])]
    fn ring(&self, cx: &mut Context<Self>) {
        cx.count(cx.model().came);
        cx.spawn(Self::caller(cx.rng().exponential(4.0)));
    }

    #[process(writes(agents))]
    async fn caller(&mut self, cx: &mut Context<Self>, talk: f64) {
        match self.agents.request().within(cx.rng().exponential(3.0)).await {
            Some(_) => cx.hold(talk).await,
            None => cx.count(cx.model().left),
        }
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Calls>()
}
