//! Small models behind the real command line, for the tests in `tests/command`.

use pdes_runtime::prelude::*;
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

/// Voters on a torus, each of which copies a random neighbour.
#[derive(Model)]
#[model(entities(Voter), topology = Topology::torus([self.size; 2]), until = 5.0)]
struct Voters {
    /// Sites along each side.
    #[param(default = 16, range = 1..)]
    size: u32,
}

#[derive(Entity)]
#[entity(model = Voters)]
struct Voter {
    #[shared]
    #[init(rng.chance(0.5))]
    #[observe(mean, name = "support")]
    yes: bool,
}

#[handlers]
impl Voter {
    #[rate(of = switch, bound = 1.0, reads(neighbors.yes))]
    fn pressure(&self, cx: &View<Self>) -> f64 {
        cx.neighbors().filter(|other| other.yes != self.yes).count() as f64 / 4.0
    }

    #[poisson(writes(yes))]
    fn switch(&mut self) {
        self.yes = !self.yes;
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let [x, y, _] = cx.position();
        canvas.cell(x, y, Color::palette(self.yes.into()));
    }
}

/// Atoms that decay, each by itself.
#[derive(Model)]
#[model(entities(Atom), topology = Topology::ring(self.atoms), until = 1.0, records(Decayed),
    stop = sample["left"] < self.floor)]
struct Decay {
    /// How many atoms there are.
    #[param(default = 100, range = 1..)]
    atoms: u32,
    /// The rate of each.
    #[param(default = 1.0, range = 0.0..)]
    rate: f64,
    /// The run stops when fewer are left.
    #[param(default = 0.0)]
    floor: f64,
    /// Text for the records.
    #[param(default = "gone")]
    label: String,
    /// A file that stands for an input.
    #[param]
    notes: Option<PathBuf>,
    /// A list that only the report shows.
    #[param(default = [1.0])]
    weights: Vec<f64>,
}

#[derive(Record)]
struct Decayed {
    label: String,
}

#[derive(Entity)]
#[entity(model = Decay)]
struct Atom {
    #[init(true)]
    #[observe(sum, name = "left")]
    whole: bool,
}

#[handlers]
impl Atom {
    #[poisson(rate = model.rate * f64::from(self.whole), writes(whole))]
    fn decay(&mut self, cx: &mut Context<Self>) {
        self.whole = false;
        cx.record(Decayed { label: cx.model().label.clone() });
    }
}

/// Tokens that pass round a ring, one step in each unit of time. From time 3, entity 2 may misbehave.
#[derive(Model)]
#[model(entities(Post), topology = Topology::ring(8), until = 10.0)]
struct Relay {
    /// What is wrong with the model.
    #[param(default = Vice::None)]
    vice: Vice,
    /// The rate at which each post rings, and starts a timer to fall silent.
    #[param(default = 0.0, range = 0.0..)]
    noise: f64,
    #[output(hidden)]
    rings: Gauge,
    #[output(hidden, width = 100.0)]
    marks: Bins,
    /// Passes so far.
    #[output]
    passes: Tally,
}

#[derive(Clone, Copy, Choice)]
enum Vice {
    None,
    Static,
    HashOrder,
    OwnGenerator,
    Panic,
    Loop,
}

#[derive(Clone, Data)]
struct Token;

#[derive(Entity)]
#[entity(model = Relay)]
struct Post {
    mark: u64,
}

#[handlers]
impl Post {
    #[start(schedules(Token))]
    fn start(&self, cx: &mut Context<Self>) {
        cx.schedule(1.0, Token);
    }

    #[message(writes(mark), sends(Token), lookahead = 1.0)]
    fn pass(&mut self, cx: &mut Context<Self>, token: Token) {
        static CALLS: AtomicU64 = AtomicU64::new(0);
        static GENERATOR: Mutex<Random> = Mutex::new(Random::new(7));
        let vice = if cx.id().0 == 2 && cx.now() >= 3.0 { cx.model().vice } else { Vice::None };
        self.mark = match vice {
            Vice::None => cx.rng().below(1000) as u64,
            Vice::Static => CALLS.fetch_add(1, Ordering::Relaxed),
            Vice::HashOrder => {
                let set: HashSet<u64> = (0..64).collect();
                set.iter().fold(0, |mark: u64, item| mark.wrapping_mul(67).wrapping_add(*item))
            }
            Vice::OwnGenerator => GENERATOR.lock().unwrap().below(1 << 30) as u64,
            Vice::Panic => panic!("dropped the token"),
            Vice::Loop => loop {
                std::thread::park();
            },
        };
        cx.count(cx.model().passes);
        cx.send(cx.neighbor(1), 1.0, token);
    }

    #[poisson(rate = model.noise)]
    fn ring(&self, cx: &mut Context<Self>) {
        cx.add(cx.model().rings, 1);
        cx.set_timer(Self::HUSH, 0.8);
    }

    #[timer]
    fn hush(&self, cx: &mut Context<Self>) {
        cx.add(cx.model().marks, self.mark as f64);
    }
}

/// Separate M/M/1 queues.
#[derive(Model)]
#[model(entities(Desk), topology = Topology::ring(self.desks), until = 100.0, records(Waited))]
struct Queues {
    /// How many queues there are.
    #[param(default = 1, range = 1..)]
    desks: u32,
    /// The rate of arrivals at each.
    #[param(default = 0.8, range = 0.0..)]
    load: f64,
    /// The mean time of a service.
    #[param(default = 1.0, above = 0.0)]
    service: f64,
    /// The unit in which waits are reported.
    #[param(default = 1.0)]
    unit: f64,
    /// Customers who wait or are being served.
    #[output]
    present: Gauge,
    /// The time until a customer's service starts.
    #[output(width = 0.25)]
    wait: Bins,
    /// Arrivals.
    #[output]
    came: Tally,
    /// The time that a customer stays, by Little's law.
    #[output(value = sample["present_mean"] * sample.time() / sample["came"])]
    stay: Derived,
}

#[derive(Record)]
struct Waited {
    wait: f64,
}

#[derive(Entity)]
#[entity(model = Queues)]
struct Desk {
    free_at: f64,
}

#[handlers]
impl Desk {
    #[poisson(rate = model.load, writes(free_at), schedules(Token))]
    fn arrive(&mut self, cx: &mut Context<Self>) {
        let (model, start) = (cx.model(), self.free_at.max(cx.now()));
        let wait = (start - cx.now()) / model.unit;
        self.free_at = start + cx.rng().exponential(model.service);
        cx.add(model.wait, wait);
        cx.record(Waited { wait });
        cx.count(model.came);
        cx.add(model.present, 1);
        cx.schedule(self.free_at - cx.now(), Token);
    }

    #[message]
    fn leave(&self, cx: &mut Context<Self>, _: Token) {
        cx.add(cx.model().present, -1);
    }

    #[observe(mean)]
    fn busy(&self, cx: &View<Self>) -> bool {
        self.free_at > cx.now()
    }
}

/// The Ising model at temperature 3.
#[derive(Model)]
#[model(entities(Moment), topology = Topology::torus([self.size; 2]))]
struct Magnet {
    /// Sites along each side.
    #[param(default = 3, range = 1..)]
    size: u32,
    /// The square of the magnetization.
    #[output(value = (sample["spin_up"] - sample["spin_down"]).powi(2), averaged)]
    m2: Derived,
    #[output(value = sample["m2"].powi(2), averaged, hidden)]
    m4: Derived,
    /// The Binder cumulant.
    #[output(value = 1.0 - sample["m4"] / (3.0 * sample["m2"].powi(2)))]
    binder: Derived,
    /// The sites in the histogram.
    #[output(value = sample.histogram("agreeing").map_or(0.0, |it| it.count_between(0.0, 5.0)))]
    sites: Derived,
}

#[derive(Clone, Copy, PartialEq, Data, Choice)]
enum Spin {
    Down,
    Up,
}

#[derive(Entity)]
#[entity(model = Magnet)]
struct Moment {
    #[shared]
    #[init(Spin::Up)]
    #[observe(shares)]
    #[snapshot]
    spin: Spin,
    flips: u32,
}

#[handlers]
impl Moment {
    #[rate(of = flip, bound = 1.0, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        let alike = cx.neighbors().filter(|other| other.spin == self.spin).count();
        1.0 / (1.0 + ((4.0 * alike as f64 - 8.0) / 3.0).exp())
    }

    #[poisson(writes(spin, flips))]
    fn flip(&mut self) {
        self.spin = if self.spin == Spin::Up { Spin::Down } else { Spin::Up };
        self.flips += 1;
    }

    #[observe(histogram, width = 1.0, reads(neighbors.spin))]
    fn agreeing(&self, cx: &View<Self>) -> usize {
        cx.neighbors().filter(|other| other.spin == self.spin).count()
    }
}

/// Taxis that share the pump and the fuel of each stand, and drive on to the next.
#[derive(Model)]
#[model(entities(Stand), topology = Topology::ring(3), until = 30.0)]
struct Taxis {
    /// Pumps in use.
    #[output]
    busy: Gauge,
    /// The time until a taxi gets a pump.
    #[output(width = 0.5)]
    wait: Bins,
    /// The money taken, by the clerks' books.
    #[output]
    takings: Gauge,
}

#[derive(Clone, Data)]
struct Receipt(f64);

#[derive(Entity)]
#[entity(model = Taxis)]
struct Stand {
    #[init(Resource::new(1).report_busy(model.busy).report_waits(model.wait))]
    pump: Resource,
    #[init(Container::new(10.0, 4.0))]
    tank: Container,
    #[init(Store::new(2))]
    till: Store<f64>,
}

#[handlers]
impl Stand {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        for _ in 0..4 {
            cx.spawn(Self::taxi());
        }
        let clerk = cx.spawn(Self::clerk());
        cx.spawn(Self::attendant(clerk));
    }

    #[process(writes(pump, tank, till), travels, lookahead = 1.0)]
    async fn taxi(&mut self, cx: &mut Context<Self>) {
        loop {
            if let Some(pump) = self.pump.request().within(3.0).await {
                let litres = 1.0 + cx.rng().exponential(1.0).min(4.0);
                self.tank.take(litres).await;
                cx.hold(0.5 * litres).await;
                self.pump.release(pump);
                self.till.put(litres).await;
            }
            cx.travel(cx.neighbor(1), 1.0).await;
        }
    }

    #[process(writes(tank, till), sends(Receipt), lookahead = 1.0)]
    async fn attendant(&mut self, cx: &mut Context<Self>, clerk: Process<Self, Receipt>) {
        loop {
            cx.hold(1.5).await;
            let litres: f64 = self.till.get().await;
            self.tank.put(litres).await;
            cx.tell(clerk, 1.0, Receipt(litres));
        }
    }

    #[process(receives(Receipt))]
    async fn clerk(&self, cx: &mut Context<Self>) {
        loop {
            let receipt: Receipt = cx.receive().await;
            cx.add(cx.model().takings, receipt.0);
            cx.hold(2.5).await;
        }
    }
}

fn main() -> std::process::ExitCode {
    if std::env::var_os("SPECIMEN_ALONE").is_some() {
        return pdes_runtime::cli::run::<Decay>();
    }
    let models = [
        ModelType::of::<Voters>(),
        ModelType::of::<Decay>(),
        ModelType::of::<Relay>(),
        ModelType::of::<Queues>(),
        ModelType::of::<Magnet>(),
        ModelType::of::<Taxis>(),
    ];
    pdes_runtime::cli::run_any(&models)
}
