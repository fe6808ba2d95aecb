//! Every construct that couples neighbours, beside all the others, on two kinds.

use super::{common::*, messages::*};

const FLIP: Cause =
    Cause::Clock { own: Spin, neighbors: Some(Spin), bounded: true, per_edge: false };
const HOP: Cause = Cause::Clock { own: Load, neighbors: Some(Load), bounded: true, per_edge: true };
const LEAK: Cause =
    Cause::Clock { own: Load, neighbors: Some(Spin), bounded: false, per_edge: false };

const KNOT: &[Role] = &[
    Role::new("start", Cause::Start).looks(Load),
    Role::message("ping", Topic::Ping, false).writes(&[Spin]),
    Role::message("job", Topic::Job, true).unselective().looks(Spin).writes(&[Load]),
    Role::message("rush", Topic::Rush, true).priority(5).joins(),
    Role::new("tick", Cause::Timer).writes(&[Spin, Load]).joins(),
    Role::new("flip", FLIP).writes(&[Spin]),
    Role::new("hop", HOP).writes(&[Load]).joins().mute(),
    Role::new("notice", Cause::Change { own: Some(Load), neighbors: Some(Spin) }).looks(Spin),
];

const HUB: &[Role] = &[
    Role::new("start", Cause::Start),
    Role::message("ping", Topic::Ping, false).priority(2).looks(Load).read_only(),
    Role::message("job", Topic::Job, false).priority(-3).writes(&[Spin, Load]),
    Role::message("rush", Topic::Rush, true),
    Role::new("tick", Cause::Timer).priority(-3).looks(Spin).writes(&[Spin]),
    Role::new("leak", LEAK).writes(&[Load]),
    Role::new("notice", Cause::Change { own: None, neighbors: Some(Load) })
        .priority(1)
        .writes(&[Spin])
        .joins(),
];

const CAST: Cast = Cast { retires: true, ..Cast::new(&[("Knot", KNOT), ("Hub", HUB)]) };

scripted!(Tangle, CAST, topology, Knot, Hub);

/// The sum of the glimpses of one field, over neighbours of both kinds.
macro_rules! see {
    ($cx:ident, $field:ident) => {{
        let first = $cx.neighbors_of::<Knot>().map(|n| glimpse(n.index(), 0, n.$field));
        let second = $cx.neighbors_of::<Hub>().map(|n| glimpse(n.index(), 0, n.$field));
        first.chain(second).sum::<u64>()
    }};
}

/// Carries out the joint writes among the deeds.
macro_rules! join {
    ($cx:ident, $deeds:ident) => {
        for deed in $deeds {
            let Deed::Join { edge, load } = *deed else { continue };
            if let Some(knot) = $cx.narrow::<Knot>($cx.neighbor(edge)) {
                *$cx.joint(knot).load = load;
            }
            if let Some(hub) = $cx.narrow::<Hub>($cx.neighbor(edge)) {
                *$cx.joint(hub).load = load;
            }
        }
    };
}

#[handlers]
impl Knot {
    #[start(reads(Knot.load, Hub.load), writes(mind), calls(act))]
    fn start(&mut self, cx: &mut Context<Self>) {
        let seen = see!(cx, load);
        let (body, deeds) = decide!(cx, self.body(), 0, 0, seen);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[message(writes(mind, spin), calls(act), lookahead = model.case.lookahead)]
    fn ping(&mut self, cx: &mut Context<Self>, ping: Ping) {
        let input = blend(cx.sender().0.into(), ping.0);
        let (body, deeds) = decide!(cx, self.body(), 1, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[message(when = model.case.accepts(self.spin, self.load, 0), reads(Knot.spin, Hub.spin), writes(mind, load), calls(act))]
    fn job(&mut self, cx: &mut Context<Self>, job: Job) {
        let seen = see!(cx, spin);
        let input = blend(cx.sender().0.into(), job.0);
        let (body, deeds) = decide!(cx, self.body(), 2, input, seen);
        self.mind = body.mind;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[message(when = model.case.accepts(self.spin, self.load, rush.0), priority = 5, writes(mind), calls(act, join))]
    fn rush(&mut self, cx: &mut Context<Self>, rush: Rush) {
        let input = blend(cx.sender().0.into(), rush.0);
        let (body, deeds) = decide!(cx, self.body(), 3, input, 0);
        self.mind = body.mind;
        self.join(cx, &deeds);
        self.act(cx, &deeds);
    }

    #[timer(writes(self), calls(act, join))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 4, 0, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
        self.join(cx, &deeds);
        self.act(cx, &deeds);
    }

    #[rate(of = flip, bound = model.case.bound, reads(Knot.spin, Hub.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().case.rate(self.spin, see!(cx, spin))
    }

    #[poisson(writes(mind, spin), calls(act))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 5, 0, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[rate(of = hop, bound = model.case.bound, per_edge, reads(Knot.load, Hub.load))]
    fn hop_rate(&self, cx: &View<Self>) -> f64 {
        let knot = cx.narrow::<Knot>(cx.partner()).map(|n| n.load);
        let load = knot.or(cx.narrow::<Hub>(cx.partner()).map(|n| n.load)).unwrap();
        cx.model().case.rate(self.load, glimpse(cx.partner().index(), 0, load))
    }

    #[poisson(writes(mind, load), calls(join))]
    fn hop(&mut self, cx: &mut Context<Self>) {
        let input = cx.partner().index() as u64;
        let (body, deeds) = decide!(cx, self.body(), 6, input, 0);
        self.mind = body.mind;
        self.load = body.load;
        self.join(cx, &deeds);
    }

    #[change(watches(load, Knot.spin, Hub.spin), reads(Knot.spin, Hub.spin), writes(mind), calls(act))]
    fn notice(&mut self, cx: &mut Context<Self>) {
        let seen = see!(cx, spin);
        let input = cx.changed().map_or(0, |n| n.index() as u64 + 1);
        let (body, deeds) = decide!(cx, self.body(), 7, input, seen);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[helper(sends(Ping, Job, Rush), schedules(Ping, Job, Rush), sleeps, finishes)]
    fn act(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        for &deed in deeds {
            match deed {
                Deed::SetTimer { delay, .. } => cx.set_timer(Self::TICK, delay),
                Deed::Sleep => cx.sleep(),
                Deed::Finish => cx.finish(),
                _ => dispatch!(cx, deed),
            }
        }
    }

    #[helper(writes(Knot.load, Hub.load))]
    fn join(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        join!(cx, deeds);
    }

    #[observe(sum, reads(Knot.spin, Hub.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        see!(cx, spin) % 1000
    }
}

#[handlers]
impl Hub {
    #[start(writes(mind), calls(act))]
    fn start(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 0, 0, 0);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[message(priority = 2, reads(Knot.load, Hub.load), calls(act))]
    fn ping(&self, cx: &mut Context<Self>, ping: Ping) {
        let seen = see!(cx, load);
        let input = blend(cx.sender().0.into(), ping.0);
        let (_, deeds) = decide!(cx, self.body(), 1, input, seen);
        self.act(cx, &deeds);
    }

    #[message(priority = -3, writes(self), calls(act))]
    fn job(&mut self, cx: &mut Context<Self>, job: Job) {
        let input = blend(cx.sender().0.into(), job.0);
        let (body, deeds) = decide!(cx, self.body(), 2, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[message(when = model.case.accepts(self.spin, self.load, rush.0), writes(mind), calls(act))]
    fn rush(&mut self, cx: &mut Context<Self>, rush: Rush) {
        let input = blend(cx.sender().0.into(), rush.0);
        let (body, deeds) = decide!(cx, self.body(), 3, input, 0);
        self.mind = body.mind;
        self.act(cx, &deeds);
    }

    #[timer(priority = -3, reads(Knot.spin, Hub.spin), writes(mind, spin), calls(act))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let seen = see!(cx, spin);
        let (body, deeds) = decide!(cx, self.body(), 4, 0, seen);
        self.mind = body.mind;
        self.spin = body.spin;
        self.act(cx, &deeds);
    }

    #[rate(of = leak, reads(Knot.spin, Hub.spin))]
    fn leak_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().case.rate(self.load, see!(cx, spin))
    }

    #[poisson(writes(mind, load), calls(act))]
    fn leak(&mut self, cx: &mut Context<Self>) {
        let (body, deeds) = decide!(cx, self.body(), 5, 0, 0);
        self.mind = body.mind;
        self.load = body.load;
        self.act(cx, &deeds);
    }

    #[change(watches(Knot.load, Hub.load), priority = 1, writes(mind, spin), calls(act, join))]
    fn notice(&mut self, cx: &mut Context<Self>) {
        let input = cx.changed().map_or(0, |n| n.index() as u64 + 1);
        let (body, deeds) = decide!(cx, self.body(), 6, input, 0);
        self.mind = body.mind;
        self.spin = body.spin;
        self.join(cx, &deeds);
        self.act(cx, &deeds);
    }

    #[helper(sends(Ping, Job, Rush), schedules(Ping, Job, Rush), sleeps, finishes)]
    fn act(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        for &deed in deeds {
            match deed {
                Deed::SetTimer { delay, .. } => cx.set_timer(Self::TICK, delay),
                Deed::Sleep => cx.sleep(),
                Deed::Finish => cx.finish(),
                _ => dispatch!(cx, deed),
            }
        }
    }

    #[helper(writes(Knot.load, Hub.load))]
    fn join(&self, cx: &mut Context<Self>, deeds: &[Deed]) {
        join!(cx, deeds);
    }

    #[observe(sum, reads(Knot.spin, Hub.spin))]
    fn around(&self, cx: &View<Self>) -> u64 {
        see!(cx, spin) % 1000
    }
}
