//! What ordinary handlers gain: timers with keys, the time left, and messages that can be cancelled.

use crate::{Note, assert_scene, note, options};
use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Router if id.0 == 0, Clerk), topology = Topology::complete(2), records(Note))]
struct Timers {
    #[param(default = "none")]
    scene: String,
}

#[derive(Entity)]
#[entity(model = Timers)]
struct Router {}

#[handlers]
impl Router {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        if cx.model().scene == "keys" {
            for (flow, delay) in [(7, 3.0), (-1, 3.0), (8, 2.5), (9, 50.0), (7, 3.0)] {
                cx.set_timer(Self::EXPIRE.key(flow), delay);
            }
            cx.set_timer(Self::LOOK, 2.0);
            cx.set_timer(Self::PLAIN, 6.0);
        }
    }

    #[timer]
    fn look(&self, cx: &mut Context<Self>) {
        cx.cancel_timer(Self::EXPIRE.key(9));
        let left = [8, 9].map(|flow| cx.time_left(Self::EXPIRE.key(flow)));
        note!(cx, "{left:?} {:?} {:?}", cx.time_left(Self::PLAIN), cx.time_left(Self::LOOK));
        cx.set_timer(Self::PLAIN, 3.0);
        note!(cx, "{:?}", cx.time_left(Self::PLAIN));
    }

    #[timer]
    fn plain(&self) {}

    #[timer]
    fn expire(&self, cx: &mut Context<Self>, flow: i32) {
        note!(cx, "flow {flow}");
        if flow == 8 {
            cx.set_timer(Self::EXPIRE.key(0), 0.0);
        }
    }
}

#[derive(Clone, Data)]
struct Reminder(String);

#[derive(Entity)]
#[entity(model = Timers)]
struct Clerk {
    tickets: Vec<Ticket>,
}

#[handlers]
impl Clerk {
    #[start(writes(tickets), schedules(Reminder))]
    fn start(&mut self, cx: &mut Context<Self>) {
        for delay in
            [2.0, 90.0].into_iter().filter(|_| cx.model().scene == "tickets").collect::<Vec<_>>()
        {
            self.tickets.push(cx.schedule_cancellable(delay, Reminder(format!("after {delay}"))));
        }
    }

    #[message]
    fn remind(&self, cx: &mut Context<Self>, Reminder(text): Reminder) {
        let cancelled = [0, 1, 1].map(|k| cx.cancel(self.tickets[k]));
        note!(cx, "{text} {cancelled:?}");
    }
}

#[test]
fn each_key_has_a_timer_and_those_of_one_time_fire_in_the_order_set() {
    let looks = ["2 [Some(0.5), None] Some(4.0) None", "2 Some(3.0)"];
    let flows = ["2.5 flow 8", "2.5 flow 0", "3 flow -1", "3 flow 7"];
    assert_scene::<Timers>("keys", &[&looks[..], &flows].concat());
}

#[test]
fn a_cancelled_message_does_not_arrive() {
    assert_scene::<Timers>("tickets", &["2 after 2 [false, true, false]"]);
}

#[test]
fn what_is_cancelled_does_not_prolong_the_run() {
    for (scene, end) in [("keys", 5.0), ("tickets", 2.0)] {
        let model = Timers::new(&Parameters::new().with("scene", scene)).unwrap();
        let mut simulation = Simulation::new(model, &options()).unwrap();
        let stop = simulation.run_until(1000.0).unwrap();
        assert_eq!(simulation.report(stop).unwrap().time, end);
    }
}
