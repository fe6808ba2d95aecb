//! Messages and a timer, and nothing else: strips free of order, wherever there is lookahead.

use super::{common::*, messages::*};

const CAST: Cast = Cast::new(&[(
    "Node",
    &[
        Role::new("start", Cause::Start),
        Role::message("ping", Topic::Ping, false).read_only(),
        Role::message("job", Topic::Job, false).writes(&[Spin]),
        Role::message("rush", Topic::Rush, false).priority(5).writes(&[Load]),
        Role::new("tick", Cause::Timer),
    ],
)]);

scripted!(Mail, CAST, topology, Node);

#[handlers]
impl Node {
    #[start(writes(mind), calls(act))]
    fn start(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 0, 0, 0);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[message(calls(act), lookahead = model.case.lookahead)]
    fn ping(&self, cx: &mut Context<Self>, ping: Ping) {
        let input = blend(cx.sender().0.into(), ping.0);
        let (_, deeds) = decide!(cx, self.body(), 1, input, 0);
        self.act(cx, &deeds);
    }

    #[message(writes(mind, spin), calls(act), lookahead = model.case.lookahead)]
    fn job(&mut self, cx: &mut Context<Self>, job: Job) {
        let input = blend(cx.sender().0.into(), job.0);
        let (body, deeds) = decide!(cx, self.body(), 2, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[message(priority = 5, writes(mind, load), calls(act), lookahead = model.case.lookahead)]
    fn rush(&mut self, cx: &mut Context<Self>, rush: Rush) {
        let input = blend(cx.sender().0.into(), rush.0);
        let (body, deeds) = decide!(cx, self.body(), 3, input, 0);
        self.mind = body.mind;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[timer(writes(mind), calls(act), lookahead = model.case.lookahead)]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 4, 0, 0);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[helper(sends(Ping, Job, Rush), schedules(Ping, Job, Rush))]
    fn act(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        for &deed in deeds {
            match deed {
                Deed::SetTimer { delay, .. } => cx.set_timer(Self::TICK, delay),
                _ => dispatch!(cx, deed),
            }
        }
    }

    #[observe(sum, reads(neighbors.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        cx.neighbors().map(|n| glimpse(n.index(), 0, n.spin)).sum::<u64>() % 1000
    }
}
