//! Resources, containers and stores, and the order of ties.

use crate::{Note, assert_error, assert_scene, note, options};
use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Shop), topology = Topology::single(), records(Note))]
struct Sharing {
    #[param(default = "none")]
    scene: String,
    #[output]
    busy: Gauge,
    #[output]
    queue: Gauge,
    #[output]
    fuel: Gauge,
    #[output(width = 1.0)]
    wait: Bins,
}

#[derive(Entity)]
#[entity(model = Sharing)]
struct Shop {
    #[init(Resource::new(1).report_busy(model.busy).report_queue(model.queue).report_waits(model.wait))]
    desk: Resource,
    #[init(vec![Resource::new(1), Resource::new(3)])]
    tills: Vec<Resource>,
    #[init(Resource::preemptive(1))]
    cpu: Resource,
    #[init(Container::new(10.0, 4.0).report_level(model.fuel))]
    tank: Container,
    #[init(Store::new(1))]
    shelf: Store<String>,
}

const FOREVER: f64 = f64::INFINITY;

/// Who comes to the desk in a scene: a name, a time, a priority and a patience.
fn visits(scene: &str) -> &'static [(char, f64, i8, f64)] {
    match scene {
        "order" | "shift" => &[
            ('a', 0.0, 0, FOREVER),
            ('b', 1.0, 0, FOREVER),
            ('c', 1.0, 0, FOREVER),
            ('d', 1.5, 1, FOREVER),
        ],
        "deadline" => &[('b', 0.5, 0, 1.5), ('c', 0.5, 0, 1.5), ('a', 0.0, 0, 0.0)],
        _ => &[],
    }
}

#[handlers]
impl Shop {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        let scene = cx.model().scene.as_str();
        for &(name, comes, priority, patience) in visits(scene) {
            cx.spawn(Self::visit(name, comes, priority, patience));
        }
        match scene {
            "order" | "deadline" => {}
            "shift" => cx.set_timer(Self::SHIFT, 1.75),
            "signal-first" | "preemption-first" => {
                let job = cx.spawn(Self::job(0.0, 5.0, 0));
                if scene == "signal-first" {
                    cx.spawn(Self::signal(job));
                }
                cx.spawn(Self::job(2.0, 20.0, 1));
                if scene == "preemption-first" {
                    cx.spawn(Self::signal(job));
                }
            }
            "tills" => {
                for (name, units) in [('a', 2), ('b', 2), ('c', 2), ('d', 1)] {
                    cx.spawn(Self::shopper(name, units));
                }
            }
            "tank" => {
                for amount in [6.0, 1.0, -8.0, -10.0] {
                    cx.spawn(Self::pour(amount));
                }
                cx.set_timer(Self::DELIVERY, 2.0);
            }
            "shelf" => _ = [cx.spawn(Self::maker()), cx.spawn(Self::taker())],
            _ => _ = cx.spawn(Self::mistake()),
        }
    }

    #[process(writes(desk))]
    async fn visit(
        &mut self,
        cx: &mut Context<Self>,
        name: char,
        comes: f64,
        rank: i8,
        patience: f64,
    ) {
        cx.hold_until(comes).await;
        if self.desk.request().priority(rank).within(patience).await.is_none() {
            return note!(cx, "{name} leaves");
        }
        note!(cx, "{name}");
        cx.hold(2.0).await;
    }

    #[timer(writes(desk))]
    fn shift(&mut self) {
        self.desk.set_capacity(2);
    }

    #[process(writes(cpu))]
    async fn job(&mut self, cx: &mut Context<Self>, comes: f64, mut work: f64, priority: i8) {
        cx.hold(comes).await;
        let mut grant = self.cpu.request().priority(priority).await;
        while let Err(interrupt) = cx.hold(work).interruptible().await {
            match interrupt {
                Interrupt::Signal { .. } => work = 1.0,
                Interrupt::Preempted { left } => {
                    work = left;
                    grant = self.cpu.request().priority(priority).await;
                }
            }
        }
        self.cpu.release(grant);
        note!(cx, "job of priority {priority}");
    }

    #[process]
    async fn signal(&self, cx: &mut Context<Self>, job: Process<Self>) {
        cx.hold(2.0).await;
        cx.interrupt(job);
    }

    #[process(writes(tills))]
    async fn shopper(&mut self, cx: &mut Context<Self>, name: char, units: u32) {
        let (till, grant) =
            match self.tills[1].request().units(units).or(self.tills[0].request()).await {
                Either::Left(grant) => (1, grant),
                Either::Right(grant) => (0, grant),
            };
        note!(cx, "{name} has {} of {till}", grant.units());
        cx.hold(2.0 + till as f64).await;
        self.tills[till].release(grant);
    }

    #[process(writes(tank))]
    async fn pour(&mut self, cx: &mut Context<Self>, amount: f64) {
        if amount > 0.0 {
            self.tank.take(amount).await
        } else {
            self.tank.put(-amount).await
        }
        note!(cx, "{amount}");
    }

    #[timer(writes(tank))]
    fn delivery(&mut self, cx: &mut Context<Self>) {
        let (jumps, fits) = (self.tank.try_take(1.0), self.tank.try_put(0.0));
        note!(cx, "{jumps} {fits}, filled with {}", self.tank.fill());
    }

    #[process(writes(shelf))]
    async fn maker(&mut self, cx: &mut Context<Self>) {
        for number in 0..3 {
            self.shelf.put(format!("item {number}")).await;
            note!(cx, "made {number}");
        }
    }

    #[process(writes(shelf))]
    async fn taker(&mut self, cx: &mut Context<Self>) {
        loop {
            cx.hold(1.0).await;
            let Some(item) = self.shelf.get().within(1.0).await else { return note!(cx, "none") };
            note!(cx, "{item}");
        }
    }

    #[process(writes(self))]
    async fn mistake(&mut self, cx: &mut Context<Self>) {
        let grant = self.desk.request().await;
        match cx.model().scene.as_str() {
            "twice" => {
                self.desk.release(grant);
                self.desk.request().await;
                self.desk.release(grant);
            }
            "elsewhere" => self.cpu.release(grant),
            "stolen" => {
                let thief = cx.spawn(Self::thief(grant));
                cx.join(thief).await;
            }
            "units" => _ = self.tills[1].request().units(4).await,
            "amount" => self.tank.take(11.0).await,
            "stray" => _ = Resource::new(1).request().await,
            "deaf" => {
                cx.spawn(Self::job(1.0, 1.0, 1));
                self.cpu.request().await;
                cx.hold(5.0).await;
            }
            _ => {
                cx.spawn(Self::visit('a', 0.0, 0, FOREVER));
                cx.spawn(Self::visit('b', 0.0, 0, FOREVER));
                self.shelf.get().await;
            }
        }
    }

    #[process(writes(desk))]
    async fn thief(&mut self, cx: &mut Context<Self>, grant: Grant) {
        self.desk.release(grant);
    }
}

#[test]
fn requests_are_served_by_priority_and_then_in_order() {
    assert_scene::<Sharing>("order", &["0 a", "2 d", "4 b", "6 c"]);
}

#[test]
fn a_resource_reports_its_use_its_queue_and_its_waits() {
    let model = Sharing::new(&Parameters::new().with("scene", "order")).unwrap();
    let mut simulation = Simulation::new(model, &options()).unwrap();
    simulation.run_until(10.0).unwrap();
    let sample = simulation.sample().unwrap();
    let waited = 0.5 + 3.0 + 5.0;
    assert_eq!([sample["busy"], sample["busy_mean"]], [0.0, 0.8]);
    assert_eq!([sample["queue_mean"], sample["wait"]], [waited / 10.0, waited / 4.0]);
    assert_eq!(sample["fuel_mean"], 4.0);
}

#[test]
fn a_handler_can_add_capacity() {
    assert_scene::<Sharing>("shift", &["0 a", "1.75 d", "2 b", "3.75 c"]);
}

#[test]
fn a_release_at_the_moment_of_a_time_out_comes_first() {
    assert_scene::<Sharing>("deadline", &["0 a", "2 b", "2 c leaves"]);
}

#[test]
fn an_interrupt_and_a_preemption_together_are_both_told() {
    for scene in ["signal-first", "preemption-first"] {
        assert_scene::<Sharing>(scene, &["22 job of priority 1", "23 job of priority 0"]);
    }
}

#[test]
fn the_first_of_two_requests_withdraws_the_other_and_nobody_overtakes() {
    let notes = ["0 a has 2 of 1", "0 b has 1 of 0", "2 c has 1 of 0", "2 d has 1 of 1"];
    assert_scene::<Sharing>("tills", &notes);
}

#[test]
fn a_container_serves_each_side_in_order() {
    let notes = ["2 false false, filled with 6", "2 6", "2 1"];
    let blocked = "`Shop::pour` is blocked for ever on `self.tank.put(-amount)`: 2 processes, the \
                   first at entity 0";
    assert_scene::<Sharing>("tank", &[&notes[..], &[blocked]].concat());
}

#[test]
fn a_full_store_holds_its_maker_back() {
    let notes = ["0 made 0", "1 item 0", "1 made 1", "2 item 1", "2 made 2", "3 item 2", "5 none"];
    assert_scene::<Sharing>("shelf", &notes);
}

#[test]
fn a_run_that_ends_in_deadlock_says_who_waits_for_what() {
    let warnings = [
        "`Shop::mistake` is blocked for ever on `self.shelf.get()`, at entity 0",
        "`Shop::visit` is blocked for ever on `self.desk.request().priority(rank).within(patience)`: \
         2 processes, the first at entity 0",
    ];
    assert_scene::<Sharing>("deadlock", &warnings);
}

#[test]
fn a_mistake_names_its_process() {
    for (scene, error) in [
        ("twice", "process `mistake` #1: it releases a grant that it does not hold"),
        ("elsewhere", "process `mistake` #1: it releases a grant that it does not hold"),
        ("stolen", "process `thief` #2: it releases a grant that it does not hold"),
        ("units", "process `mistake` #1: it asks for 4 units of a resource that has 3"),
        ("amount", "process `mistake` #1: it asks to move 11, but the container holds only 10"),
        ("stray", "process `mistake` #1: it waits for something that its host does not have"),
        ("deaf", "time 1.0: process `mistake` #1: it is pre-empted, but its wait cannot be"),
    ] {
        assert_error::<Sharing>(scene, error);
    }
}
