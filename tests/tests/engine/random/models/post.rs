//! Everything that leaves entities apart: promises, guards, own clocks and own change handlers.

use super::{common::*, messages::*};

const DECAY: Cause = Cause::Clock { own: Spin, neighbors: None, bounded: true, per_edge: false };

const CAST: Cast = Cast {
    retires: true,
    promises: true,
    ..Cast::new(&[(
        "Office",
        &[
            Role::new("start", Cause::Start).looks(Spin),
            Role::message("ping", Topic::Ping, false).priority(-1).writes(&[Spin, Load]),
            Role::message("job", Topic::Job, true).writes(&[Spin]),
            Role::message("rush", Topic::Rush, true).priority(5).writes(&[Load]),
            Role::new("tick", Cause::Timer).writes(&[Load]),
            Role::new("tock", Cause::Timer).priority(7),
            Role::new("decay", DECAY).writes(&[Spin]),
            Role::new("notice", Cause::Change { own: Some(Load), neighbors: None })
                .writes(&[Spin, Load]),
        ],
    )])
};

scripted!(Post, CAST, topology, Office);

#[handlers]
impl Office {
    #[start(reads(neighbors.spin), writes(mind), calls(act))]
    fn start(&mut self, cx: &mut Context<Self>) {
        let seen = cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin)).sum();
        let (body, deeds) = decide!(cx, self.body(), 0, 0, seen);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[message(priority = -1, writes(self), calls(act), lookahead = model.case.lookahead)]
    fn ping(&mut self, cx: &mut Context<Self>, ping: Ping) {
        let input = blend(cx.sender().0.into(), ping.0);
        let (body, deeds) = decide!(cx, self.body(), 1, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[message(when = model.case.accepts(self.spin, self.load, job.0), writes(mind, spin), calls(act), lookahead = model.case.lookahead)]
    fn job(&mut self, cx: &mut Context<Self>, job: Job) {
        let input = blend(cx.sender().0.into(), job.0);
        let (body, deeds) = decide!(cx, self.body(), 2, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[message(when = model.case.accepts(self.spin, self.load, rush.0), priority = 5, writes(mind, load), calls(act), lookahead = model.case.lookahead)]
    fn rush(&mut self, cx: &mut Context<Self>, rush: Rush) {
        let input = blend(cx.sender().0.into(), rush.0);
        let (body, deeds) = decide!(cx, self.body(), 3, input, 0);
        self.mind = body.mind;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[timer(writes(mind, load), calls(act), lookahead = model.case.lookahead)]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 4, 0, 0);
        self.mind = body.mind;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[timer(priority = 7, writes(mind), calls(act), lookahead = model.case.lookahead)]
    fn tock(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 5, 0, 0);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[poisson(rate = model.case.rate(self.spin, 0), bound = model.case.bound, writes(mind, spin), calls(act), lookahead = model.case.lookahead)]
    fn decay(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 6, 0, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[change(watches(load), writes(self), calls(act), lookahead = model.case.lookahead)]
    fn notice(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 7, 0, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[helper(sends(Ping, Job, Rush), schedules(Ping, Job, Rush), promises, sleeps, finishes)]
    fn act(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        for &deed in deeds {
            match deed {
                Deed::SetTimer { timer: 4, delay } => cx.set_timer(Self::TICK, delay),
                Deed::SetTimer { delay, .. } => cx.set_timer(Self::TOCK, delay),
                Deed::Renege { edge, delay } => cx.send(cx.neighbor(edge), delay, Ping(0)),
                Deed::SilentUntil(time) => cx.silent_until(time),
                Deed::PromiseDelay(delay) => cx.promise_delay(delay),
                Deed::Sleep => cx.sleep(),
                Deed::Finish => cx.finish(),
                _ => dispatch!(cx, deed),
            }
        }
    }

    #[observe(sum, reads(neighbors.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin)).sum::<u64>() % 1000
    }
}
