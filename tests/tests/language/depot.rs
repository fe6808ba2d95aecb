//! One model with most constructs of the language, which the other tests take apart.

use pdes_runtime::prelude::*;
use std::path::PathBuf;

/// Pumps around one tank.
///
/// The tank fills the pumps
/// when they ask.
#[derive(Debug, Model)]
#[model(
    name = "fuel-depot",
    entities(Tank if id.0 == 0, Pump),
    edge = Pipe,
    topology = self.network.clone(),
    check = affordable(self.pumps, &self.prices),
    check = self.tank_fits(),
    sampling = rejection_free,
    until = 2 * self.pumps,
    stop = sample["sold"] >= self.target,
    records(Refill)
)]
pub struct Depot {
    /// How many pumps there are.
    #[param(default = 3, range = 1..=100)]
    pub pumps: u32,
    /// How many start shut.
    #[param(default = 1, range = 0..=self.pumps)]
    pub shut: u32,
    #[param(default = 0.5, above = 0.0)]
    pub demand: f64,
    #[param(default = f64::INFINITY)]
    pub target: f64,
    #[param(default = [1.5, 2.0], range = 0.0..)]
    pub prices: Vec<f32>,
    #[param(default = Grade::LowSulfur)]
    pub grade: Grade,
    #[param(default = "north yard")]
    pub label: String,
    #[param(default = false)]
    pub leaky: bool,
    #[param]
    pub plan: Option<PathBuf>,
    #[table(pipes(self.pumps)?)]
    network: Topology<Pipe>,
    #[table(self.network.entities() * 10)]
    pub capacity: u32,
    /// Units sold.
    #[output]
    sold: Tally,
    #[output(name = "asking")]
    requests: Gauge,
    #[output(width = self.demand)]
    wait: Bins,
    #[output(value = sample["level"] + sample["reserve"])]
    stock: Derived,
}

fn affordable(pumps: u32, prices: &[f32]) -> Result<()> {
    if prices.len() > pumps as usize + 1 {
        return Err(Error::parameter("prices", "there are more prices than pumps"));
    }
    Ok(())
}

/// A star around the tank, and a chain through the pumps.
fn pipes(pumps: u32) -> Result<Topology<Pipe>> {
    if pumps == 13 {
        return Err(Error::parameter("pumps", "there is no plan for 13"));
    }
    let mut graph = Graph::new(pumps + 1);
    (1..=pumps).for_each(|pump| graph.link(0, pump, Pipe { bore: pump }, 0.25));
    (1..pumps).for_each(|pump| graph.link(pump, pump + 1, Pipe { bore: 1 }, 0.0));
    Ok(graph.into())
}

impl Depot {
    fn tank_fits(&self) -> Result<()> {
        if self.capacity > 500 {
            return Err(Error::parameter("pumps", "the tank cannot hold that much"));
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Choice)]
pub enum Grade {
    Regular,
    LowSulfur,
}

#[derive(Clone)]
pub struct Pipe {
    bore: u32,
}

#[derive(Clone, Data)]
struct Request {
    from: Address<Pump>,
    since: f64,
}

#[derive(Clone, Data)]
enum Delivery {
    Fuel(u32),
    Nothing,
}

/// Both kinds handle this one.
#[derive(Clone, Data)]
struct Close;

#[derive(Record)]
struct Refill {
    pump: Address<Pump>,
    grade: Grade,
    amount: Option<u32>,
}

#[derive(Entity)]
#[entity(model = Depot, init = Self { reserve: model.capacity, busy: false, log: vec![id.0] })]
pub struct Tank {
    #[shared]
    #[observe(sum, hidden)]
    pub reserve: u32,
    busy: bool,
    #[shared]
    pub log: Vec<u32>,
}

#[handlers]
impl Tank {
    #[start(schedules(Close))]
    fn open(&self, cx: &mut Context<Self>) {
        cx.schedule_at(1000.0, Close);
    }

    #[message(
        when = !self.busy && request.since >= 0.0,
        priority = 5,
        lookahead = model.demand / 2.0,
        writes(busy, reserve, log),
        sends(Delivery),
        promises
    )]
    fn ask(&mut self, cx: &mut Context<Self>, request: Request) {
        assert_eq!(cx.sender(), request.from.id());
        let amount = cx.find(request.from).map(|pump| pump.edge().bore.min(self.reserve));
        self.reserve -= amount.unwrap_or(0);
        self.busy = true;
        self.log.push(request.from.id().0);
        let delivery = amount.filter(|&it| it > 0).map_or(Delivery::Nothing, Delivery::Fuel);
        cx.send(request.from, cx.model().demand / 2.0 + cx.rng().uniform(), delivery);
        cx.add(cx.model().wait, cx.now() - request.since);
        cx.record(Refill { pump: request.from, grade: cx.model().grade, amount });
        cx.set_timer(Self::REST, 1.0);
        cx.silent_until(cx.now() + 1.0);
    }

    #[timer(writes(busy), promises)]
    fn rest(&mut self, cx: &mut Context<Self>) {
        self.busy = false;
        cx.promise_delay(0.0);
    }

    #[message(sends(Close), finishes, priority = -1, lookahead = 1)]
    fn close(&self, cx: &mut Context<Self>, close: Close) {
        cx.broadcast(1.0, close);
        cx.cancel_timer(Self::REST);
        cx.finish();
    }

    /// The fullest pump.
    #[observe(max, reads(Pump.level))]
    fn fullest(&self, cx: &View<Self>) -> impl Iterator<Item = u32> {
        cx.neighbors_of::<Pump>().map(|pump| pump.level)
    }
}

#[derive(Entity)]
#[entity(model = Depot)]
pub struct Pump {
    #[init(id.0 <= model.shut)]
    shut: bool,
    /// Fuel in the pumps.
    #[shared]
    #[init(if self.shut {
        0
    } else {
        rng.random_range(2..4) + u32::from(degree > 2) + position[1]
    })]
    #[observe(sum)]
    #[observe(histogram, width = 1, name = "levels")]
    pub level: u32,
    asked: Option<f64>,
    pub seen: u32,
}

#[handlers(dormant = self.shut)]
impl Pump {
    #[poisson(rate = model.demand, when = self.level > 0, writes(level), calls(reorder))]
    fn sell(&mut self, cx: &mut Context<Self>) {
        self.level -= 1;
        count_sale(cx);
        self.reorder(cx);
    }

    #[poisson(rate = f64::from(model.leaky) * f64::from(self.level), writes(self))]
    fn leak(&mut self) {
        self.drain();
    }

    #[rate(of = balance, bound = 2, classes, reads(level, neighbors.level))]
    fn imbalance(&self, cx: &View<Self>) -> f64 {
        let lower = cx.narrow::<Self>(cx.partner()).is_some_and(|it| it.level + 1 < self.level);
        2.0 * f64::from(lower)
    }

    #[poisson(per_edge, writes(level, neighbors.level))]
    fn balance(&mut self, cx: &mut Context<Self>) {
        if let Some(other) = cx.narrow::<Self>(cx.partner()) {
            self.level -= 1;
            *cx.joint(other).level += 1;
        }
    }

    #[change(watches(Tank.{reserve, log}, level), writes(seen))]
    fn notice(&mut self, cx: &mut Context<Self>) {
        if let Some(tank) = cx.changed().and_then(|it| cx.narrow::<Tank>(it)) {
            let log: &Vec<u32> = tank.log;
            self.seen = tank.reserve + log.iter().sum::<u32>();
        }
    }

    #[message(writes(level, asked), sleeps)]
    fn fill(&mut self, delivery: Delivery, cx: &mut Context<Self>) {
        self.asked = None;
        cx.add(cx.model().requests, -1);
        match delivery {
            Delivery::Fuel(amount) => self.level += amount,
            Delivery::Nothing => cx.sleep(),
        }
    }

    #[message(finishes)]
    fn close(&self, cx: &mut Context<Self>, _: Close) {
        cx.finish();
    }

    #[helper(writes(asked), sends(Request), calls(reserve))]
    fn reorder(&mut self, cx: &mut Context<Self>) {
        if self.level < 2 && self.asked.is_none() && self.reserve(cx) > 0 {
            self.asked = Some(cx.now());
            cx.add(cx.model().requests, 1);
            cx.send(cx.address_of::<Tank>(0), 0.0, Request { from: cx.address(), since: cx.now() });
        }
    }

    #[helper(reads(Tank.reserve))]
    fn reserve(&self, cx: &View<Self>) -> u32 {
        cx.neighbors_of::<Tank>().map(|tank| tank.reserve).sum()
    }

    #[observe(mean)]
    fn waiting(&self, cx: &View<Self>) -> Option<f64> {
        self.asked.map(|since| cx.now() - since)
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        canvas.cell(cx.id().0, self.level, Color::BLUE);
    }

    fn drain(&mut self) {
        self.level = 0;
    }
}

/// An ordinary function can do what needs no declaration.
fn count_sale(cx: &mut Context<Pump>) {
    cx.count(cx.model().sold);
}
