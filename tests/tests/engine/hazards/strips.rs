//! A model of messages alone runs them in no global order. Each entity must still see its own in order.

use super::start;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Protocol};

#[derive(Model)]
#[model(entities(Court), topology = Topology::complete(300))]
struct Rally {
    /// At each court.
    #[param(default = 4)]
    balls: u32,
    /// The chances that a hit is followed at once, and within the lookahead.
    #[param(default = 0.0)]
    echo: f64,
    #[param(default = 0.0)]
    bounce: f64,
    /// Arrivals are rounded up to a multiple of this, which makes ties.
    #[param(default = 1e-9)]
    grain: f64,
    /// Every hit from this time on fails.
    #[param(default = 1e9)]
    doom: f64,
}

#[derive(Clone, Data)]
struct Ball;

#[derive(Clone, Data)]
struct Aside;

#[derive(Entity)]
#[entity(model = Rally)]
struct Court {
    last: f64,
    /// Depends on the order of the entity's events, and on their draws.
    story: u64,
}

#[handlers]
impl Court {
    #[start(schedules(Ball))]
    fn start(&self, cx: &mut Context<Self>) {
        for _ in 0..cx.model().balls {
            cx.schedule(cx.rng().uniform(), Ball);
        }
    }

    #[message(sends(Ball), schedules(Aside), calls(note), lookahead = 0.5)]
    fn hit(&mut self, cx: &mut Context<Self>, ball: Ball) {
        let model = cx.model();
        assert!(cx.now() < model.doom, "doomed");
        self.note(cx);
        for (chance, delay) in [(model.echo, 0.0), (model.bounce, 0.01)] {
            if cx.rng().chance(chance) {
                cx.schedule(delay, Aside);
            }
        }
        let time = cx.now() + 0.6 + cx.rng().exponential(1.0);
        cx.send_at(cx.random_entity(), (time / model.grain).ceil() * model.grain, ball);
    }

    #[message(calls(note))]
    fn aside(&mut self, cx: &mut Context<Self>, _: Aside) {
        self.note(cx);
    }

    #[helper(writes(self))]
    fn note(&mut self, cx: &mut Context<Self>) {
        assert!(self.last <= cx.now(), "time ran backwards");
        self.last = cx.now();
        self.story = self.story.wrapping_mul(31) ^ cx.rng().random::<u64>();
    }
}

/// It has no lookahead. Each clerk knows only how long it will keep the next form.
#[derive(Model)]
#[model(entities(Clerk), topology = Topology::ring(200))]
struct Office {
    /// The chance that a clerk promises nothing.
    #[param(default = 0.0)]
    haste: f64,
    /// The chance that it makes itself a note, which no promise covers.
    #[param(default = 0.0)]
    notes: f64,
}

#[derive(Clone, Data)]
struct Form;

#[derive(Entity)]
#[entity(model = Office)]
struct Clerk {
    next_stay: f64,
    /// What it has promised so far: nothing that it sends arrives sooner.
    bound: f64,
    /// On the heap, so that strips grow wide. Its first line depends on the order of events.
    #[init(vec![0; 100])]
    diary: Vec<u64>,
}

#[handlers]
impl Clerk {
    #[start(schedules(Form), calls(plan))]
    fn start(&mut self, cx: &mut Context<Self>) {
        (0..8).for_each(|_| cx.schedule(cx.rng().uniform(), Form));
        self.plan(cx);
    }

    #[message(sends(Form), schedules(Aside), calls(plan))]
    fn stamp(&mut self, cx: &mut Context<Self>, form: Form) {
        if cx.rng().chance(cx.model().notes) {
            cx.schedule(0.01, Aside);
        }
        let time = self.bound.max(cx.now() + self.next_stay);
        cx.send_at(cx.neighbor(cx.rng().below(2)), time, form);
        self.plan(cx);
    }

    #[message(calls(plan))]
    fn recall(&mut self, cx: &mut Context<Self>, _: Aside) {
        self.plan(cx);
    }

    #[helper(writes(self), promises)]
    fn plan(&mut self, cx: &mut Context<Self>) {
        self.diary[0] = self.diary[0].wrapping_mul(31) ^ cx.rng().random::<u64>();
        self.bound = self.bound.max(cx.now() + self.next_stay);
        let is_hasty = cx.rng().chance(cx.model().haste);
        self.next_stay = if is_hasty { 0.0 } else { 0.2 + cx.rng().exponential(1.0) };
        cx.promise_delay(self.next_stay);
    }
}

/// The fingerprint or the error, which strips must share with strict order.
fn outcome<M: Model>(settings: &str, until: f64) -> Result<u64, String> {
    let run = |options: Options| {
        let mut simulation = start::<M>(settings, &options)?;
        simulation.run_until(until)?;
        simulation.fingerprint()
    };
    let expected = run(Options::new().backend(Backend::Sequential));
    for protocol in [Protocol::Window, Protocol::Cautious] {
        for threads in [1, 3] {
            let found = run(Options::new().protocol(protocol).threads(threads));
            assert_eq!(found, expected, "{settings}: {protocol} on {threads}");
        }
    }
    expected.map_err(|error| error.to_string())
}

#[test]
fn ties_and_what_an_entity_schedules_within_a_strip_keep_their_order() {
    for settings in ["", "echo=0.2", "bounce=0.002 echo=0.1", "bounce=0.5", "grain=0.02", "grain=1"]
    {
        outcome::<Rally>(settings, 60.0).expect(settings);
    }
}

#[test]
fn the_earliest_fault_is_reported_though_a_later_one_runs_first() {
    for doom in [10.1, 20.25, 30.4, 40.7] {
        let error = outcome::<Rally>(&format!("doom={doom} echo=0.2"), 60.0).unwrap_err();
        assert!(error.contains("doomed"), "{error}");
    }
}

/// Tens of thousands of balls arrive at each whole time, which is too many for the cache.
#[test]
fn a_crowded_instant_keeps_each_entitys_order_and_its_earliest_fault() {
    outcome::<Rally>("balls=300 grain=1 echo=0.1 bounce=0.1", 6.5).unwrap();
    let error = outcome::<Rally>("balls=300 grain=1 doom=4", 6.5).unwrap_err();
    assert!(error.contains("doomed"), "{error}");
}

#[test]
fn promises_alone_make_strips_that_no_message_crosses() {
    for settings in ["", "notes=0.3", "haste=0.002", "haste=0.5 notes=0.1"] {
        outcome::<Office>(settings, 40.0).expect(settings);
    }
}
