//! Rust's control flow around waits, and what processes do to each other.

use crate::{Note, assert_error, assert_scene, note, options};
use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Stage), topology = Topology::ring(3), records(Note))]
struct Control {
    #[param(default = "none")]
    scene: String,
    #[table(vec![(1.0, 7), (2.0, 8), (4.0, 9)])]
    route: Vec<(f64, u32)>,
    #[table(Schedule::new([(0.0, 3), (1.0, 6)])?.every(5.0)?)]
    staff: Schedule<u32>,
}

#[derive(Clone, Debug, Data)]
enum Word {
    Number(u32),
    Address(Process<Stage, Word>),
}

#[derive(Entity)]
#[entity(model = Control)]
struct Stage {
    level: u32,
}

#[handlers]
impl Stage {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        match cx.model().scene.as_str() {
            _ if cx.id().0 > 0 => {}
            "loops" => _ = cx.spawn(Self::loops(vec![1, 2])),
            "lists" => _ = cx.spawn(Self::lists(vec!["a".to_owned(), "b".to_owned()])),
            "shifts" => _ = cx.spawn(Self::shifts()),
            "expressions" => _ = cx.spawn(Self::expressions()),
            "calls" => _ = cx.spawn(Self::calls()),
            "interrupts" => _ = cx.spawn(Self::interrupts()),
            "kills" => _ = cx.spawn(Self::kills()),
            "mail" => _ = cx.spawn(Self::mail()),
            "travel" => _ = cx.spawn(Self::traveller()),
            "conditions" | "edited" => {
                for need in [3, 1, 2] {
                    cx.spawn(Self::needs(need));
                }
                cx.spawn(Self::sleeper(1.0));
                cx.spawn(Self::needs_two("first".to_owned()));
                cx.spawn(Self::needs_two("second".to_owned()));
                if cx.model().scene == "conditions" {
                    cx.set_timer(Self::RAISE, 1.0);
                }
            }
            _ => _ = cx.spawn(Self::mistake()),
        }
    }

    #[process]
    async fn loops(&self, cx: &mut Context<Self>, mut list: Vec<u32>) {
        let mut total = 0;
        'outer: for row in 0..5_u8 {
            for column in 254..=255_u8 {
                cx.hold(1.0).await;
                match (row, column) {
                    (1, 254) => continue 'outer,
                    (2, 254) => continue,
                    (3, _) => break 'outer,
                    _ => total += 1,
                }
            }
        }
        note!(cx, "total {total}");
        while let Some(item) = list.pop() {
            cx.hold(item.into()).await;
            note!(cx, "item {item}");
        }
        let found = loop {
            let label: String = format!("at {}", cx.now());
            cx.hold(1.0).await;
            if cx.now() > 10.0 {
                break label;
            }
        };
        note!(cx, "{found}");
    }

    #[process]
    async fn lists(&self, cx: &mut Context<Self>, names: Vec<String>) {
        let (model, short) = (cx.model(), 0.5);
        for delay in [1.0, 2.0 * short] {
            cx.hold(delay).await;
            note!(cx, "held {delay}");
        }
        'stops: for (k, &(delay, stop)) in model.route.iter().enumerate().rev() {
            for name in names {
                let name: String = name;
                cx.hold(delay).await;
                match stop {
                    9 => continue 'stops,
                    8 => note!(cx, "{name} at {k}"),
                    _ => break 'stops,
                }
            }
        }
        for &(delay, _) in &cx.model().route[3..] {
            cx.hold(delay).await;
        }
        let long = model.route.iter().filter(|stop| stop.0 > 3.0).choose(cx.rng());
        let name = names[1..].choose(cx.rng());
        note!(cx, "{long:?} {name:?}");
    }

    #[process]
    async fn shifts(&self, cx: &mut Context<Self>) {
        while cx.now() < 10.0 {
            note!(cx, "staff {}", cx.model().staff.at(cx.now()));
            cx.hold_until(cx.model().staff.next_step(cx.now())).await;
        }
    }

    #[process(writes(level))]
    async fn expressions(&mut self, cx: &mut Context<Self>) {
        let (model, offset) = (cx.model(), 10);
        self.level += self.double(cx, 1).await;
        let sum = offset + self.double(cx, self.level).await;
        let late;
        if sum > 0 && self.double(cx, 2).await == 4 {
            late = self.double(cx, 3).await;
        } else {
            late = 0;
        }
        let mut moved: String = "a".to_owned();
        drop(moved);
        cx.hold(1.0).await;
        moved = format!("{} {sum} {late}", model.scene);
        let Some(()) = cx.hold(2.0).within(1.0).await else {
            cx.hold(0.5).await;
            return note!(cx, "{moved}");
        };
        unreachable!("the time-out comes first");
    }

    #[process]
    async fn double(&self, cx: &mut Context<Self>, value: u32) -> u32 {
        cx.hold(1.0).await;
        2 * value
    }

    #[process]
    async fn calls(&self, cx: &mut Context<Self>) {
        let product = self.factorial(cx, 4).await;
        note!(cx, "{product}");
        let outcome = self.impatient(cx).await;
        note!(cx, "{outcome:?}");
    }

    #[process]
    async fn factorial(&self, cx: &mut Context<Self>, n: u64) -> u64 {
        if n == 0 {
            return 1;
        }
        cx.hold(1.0).await;
        n * self.factorial(cx, n - 1).await
    }

    #[process]
    async fn impatient(&self, cx: &mut Context<Self>) -> Option<u32> {
        cx.hold(1.0).within(1.0).await?;
        cx.hold(5.0).within(1.0).await?;
        Some(1)
    }

    #[process]
    async fn sleeper(&self, cx: &mut Context<Self>, time: f64) {
        cx.hold(time).await;
    }

    #[process]
    async fn worker(&self, cx: &mut Context<Self>) {
        let outcome = cx.hold(5.0).interruptible().await;
        note!(cx, "{outcome:?}");
        cx.hold(2.0).await;
        for _ in 0..3 {
            let outcome = cx.hold(1.0).interruptible().await;
            note!(cx, "{outcome:?}");
        }
    }

    #[process]
    async fn interrupts(&self, cx: &mut Context<Self>) {
        let worker: Process<Self> = cx.spawn(Self::worker());
        cx.hold(2.0).await;
        cx.interrupt(worker);
        cx.hold(1.0).await;
        cx.interrupt(worker);
        cx.interrupt(worker);
        cx.join(worker).await;
        cx.interrupt(worker);
        cx.join(worker).await;
        note!(cx, "joined");
    }

    #[process]
    async fn kills(&self, cx: &mut Context<Self>) {
        let unborn = cx.spawn(Self::worker());
        cx.kill(unborn);
        let victim: Process<Self> = cx.spawn(Self::worker());
        let outcome = cx.join(victim).within(2.0).await;
        cx.kill(victim);
        let heir = cx.spawn(Self::sleeper(1.0));
        cx.kill(victim);
        let alive = [victim, heir].map(|it| cx.is_alive(it));
        note!(cx, "{outcome:?} {alive:?}");
        let me = cx.me();
        cx.kill(me);
        cx.hold(1.0).await;
        note!(cx, "it outlived itself");
    }

    #[process(receives(Word), sends(Word))]
    async fn mail(&self, cx: &mut Context<Self>) {
        for number in 1..=4 {
            let me = cx.me();
            cx.tell(me, number.into(), Word::Number(number));
        }
        let wanted = 3;
        let word = cx.receive_if(|it| matches!(it, Word::Number(it) if *it == wanted)).await;
        note!(cx, "{word:?}");
        loop {
            match cx.receive().or(cx.hold(2.0)).await {
                Either::Left(word) => note!(cx, "{word:?}"),
                Either::Right(()) => return note!(cx, "silence"),
            }
        }
    }

    #[process(receives(Word), sends(Word), travels, writes(level))]
    async fn traveller(&mut self, cx: &mut Context<Self>) {
        let home: Process<Self, Word> = cx.spawn(Self::correspondent());
        let me = cx.me();
        cx.tell(me, 0.5, Word::Number(1));
        cx.tell(me, 1.5, Word::Number(2));
        cx.hold(1.0).await;
        self.level = 7;
        cx.travel(cx.neighbor(1), 2.0).await;
        note!(cx, "at {} with level {}", cx.id(), self.level);
        let me = cx.me();
        cx.tell(home, 1.0, Word::Address(me));
        while let Ok(word) = cx.receive().interruptible().await {
            note!(cx, "{word:?}");
        }
        note!(cx, "interrupted");
        cx.hold(100.0).await;
        note!(cx, "it outlived an order to end");
    }

    #[process(receives(Word), sends(Word, Interrupt))]
    async fn correspondent(&self, cx: &mut Context<Self>) {
        if let Word::Address(friend) = cx.receive().await {
            cx.tell(friend, 1.0, Word::Number(3));
            cx.interrupt_after(friend, 2.0);
            cx.kill_after(friend, 3.0);
        }
    }

    #[timer(writes(level))]
    fn raise(&mut self, cx: &mut Context<Self>) {
        self.level += 1;
        if self.level < 2 {
            cx.set_timer(Self::RAISE, 1.0);
        }
    }

    #[process]
    async fn needs(&self, cx: &mut Context<Self>, need: u32) {
        cx.until(|| self.level >= need).await;
        note!(cx, "has {need}");
    }

    #[process]
    async fn needs_two(&self, cx: &mut Context<Self>, name: String) {
        cx.until(|| self.level >= 2).await;
        note!(cx, "{name}");
    }

    #[process(travels, lookahead = 1.0)]
    async fn mistake(&self, cx: &mut Context<Self>) {
        match cx.model().scene.as_str() {
            "negative" => cx.hold(-1.0).await,
            "panic" => panic!("as written"),
            "hasty" => cx.travel(cx.neighbor(0), 0.5).await,
            "spin" => loop {
                cx.until(|| true).await;
            },
            "afar" => {
                let other: Process<Self> = cx.spawn(Self::sleeper(9.0));
                cx.travel(cx.neighbor(1), 1.0).await;
                cx.interrupt(other);
            }
            _ => {}
        }
    }
}

#[test]
fn loops_go_on_where_they_waited() {
    assert_scene::<Control>("loops", &["6 total 3", "8 item 2", "9 item 1", "11 at 10"]);
}

#[test]
fn a_loop_over_a_list_goes_on_at_the_next_item() {
    let last = r#"11 Some((4.0, 9)) Some("b")"#;
    assert_scene::<Control>("lists", &["1 held 1", "2 held 1", "8 a at 1", "10 b at 1", last]);
}

#[test]
fn a_process_follows_a_schedule() {
    assert_scene::<Control>("shifts", &["0 staff 3", "1 staff 6", "5 staff 3", "6 staff 6"]);
}

#[test]
fn a_wait_can_stand_within_an_expression() {
    assert_scene::<Control>("expressions", &["6.5 expressions 14 6"]);
}

#[test]
fn processes_call_each_other_and_themselves() {
    assert_scene::<Control>("calls", &["4 24", "6 None"]);
}

#[test]
fn an_interrupt_tells_what_was_left_and_is_never_lost() {
    let (cut, at_once) = ("2 Err(Signal { left: 3.0 })", "4 Err(Signal { left: 1.0 })");
    assert_scene::<Control>("interrupts", &[cut, at_once, at_once, "5 Ok(())", "5 joined"]);
}

#[test]
fn a_killed_process_does_nothing_more_and_its_address_is_not_reused() {
    assert_scene::<Control>("kills", &["2 None [false, true]"]);
}

#[test]
fn messages_that_are_not_wanted_stay_in_order() {
    let notes = ["3 Number(3)", "3 Number(1)", "3 Number(2)", "4 Number(4)", "6 silence"];
    assert_scene::<Control>("mail", &notes);
}

#[test]
fn a_traveller_takes_its_unread_mail_and_loses_what_goes_to_its_old_address() {
    let notes = ["3 at 1 with level 0", "3 Number(1)", "5 Number(3)", "6 interrupted"];
    assert_scene::<Control>("travel", &notes);
}

#[test]
fn conditions_wake_those_they_hold_for_and_the_rest_are_reported() {
    let blocked =
        "`Stage::needs` is blocked for ever on `cx.until(|| self.level >= need)`, at entity 0";
    assert_scene::<Control>("conditions", &["1 has 1", "2 has 2", "2 first", "2 second", blocked]);
}

#[test]
fn an_edit_wakes_conditions() {
    let model = Control::new(&Parameters::new().with("scene", "edited")).unwrap();
    let mut simulation = Simulation::new(model, &options()).unwrap();
    simulation.run_until(0.5).unwrap();
    simulation.edit(0, |stage: &mut Stage| stage.level = 1).unwrap();
    assert_eq!(crate::lines(simulation.take_records()), ["0.5 has 1"]);
}

#[test]
fn a_mistake_names_its_process() {
    assert_error::<Control>("negative", "process `mistake` #1: the delay is -1.0");
    assert_error::<Control>("panic", "process `mistake` #1: panicked: as written");
    assert_error::<Control>(
        "hasty",
        "`mistake` #1: the delay 0.5 is shorter than the lookahead 1.0",
    );
    assert_error::<Control>("afar", "`mistake` #1: it interrupts a process of entity 0");
    assert_error::<Control>("spin", "process `mistake` #1: its waits all end at once");
}
