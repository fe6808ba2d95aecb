//! A base station, with the mobiles in its cell.

use super::mobile::{Link, Mobile};
use super::radio::{Channel, Interference, Ranking, power};
use super::{Policy, Wireless, mast};
use pdes_runtime::prelude::*;
use pdes_runtime::smallvec::SmallVec;

/// A mobile crosses into the cell.
#[derive(Clone, Data)]
pub(super) struct HandOff(Mobile);

#[derive(Entity)]
#[entity(model = Wireless)]
pub(super) struct Station {
    #[shared]
    mobiles: SmallVec<[Mobile; 20]>,
    #[shared]
    #[init(Ranking::new((0..model.channels).filter(|&channel| model.may_use(position, channel))))]
    ranking: Ranking,
    /// The share of a station's favourite channels that its last measurement replaced.
    #[observe(mean)]
    churn: f64,
}

#[handlers]
impl Station {
    /// Stations measure out of step. Under a fixed plan there is nothing to hear.
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        if cx.model().policy == Policy::Flexchan {
            cx.set_timer(Self::MEASURE, cx.rng().uniform() * cx.model().interval);
        }
    }

    #[poisson(rate = model.mobiles / f64::from(model.stations), calls(dial, await_mobiles))]
    fn call(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        let mobile = Mobile::new(model, cx.position(), cx.now(), cx.rng());
        cx.count(model.offered);
        if !self.dial(cx, mobile, model.retries) {
            cx.count(model.blocked);
        }
        self.await_mobiles(cx);
    }

    /// The first mobile that is due hangs up, tries again, reaches a side of the cell, or turns.
    #[timer(writes(mobiles), sends(HandOff), calls(dial, keep, await_mobiles))]
    fn attend(&mut self, cx: &mut Context<Self>) {
        let (model, now) = (cx.model(), cx.now());
        let Some(due) = self.mobiles.iter().position(|mobile| mobile.due() <= now) else { return };
        let mut mobile = self.mobiles.swap_remove(due);
        if mobile.acts <= now {
            if let Link::Trying { retries } = mobile.link {
                cx.add(model.trying, -1);
                self.dial(cx, mobile, retries);
            } else {
                cx.count(model.completed);
            }
        } else if mobile.exit.0 > now {
            mobile.turn(model, now, cx.rng());
            self.keep(cx, mobile);
        } else if let Some(next) = cx.toward(mobile.exit.1) {
            cx.send(next, 0.0, HandOff(mobile));
        } else {
            mobile.rebound(now);
            self.keep(cx, mobile);
        }
        self.await_mobiles(cx);
    }

    #[message(calls(listen, reconnect, keep, await_mobiles))]
    fn take_over(&mut self, cx: &mut Context<Self>, hand_off: HandOff) {
        let HandOff(mobile) = hand_off;
        if mobile.channel().is_some() {
            cx.count(cx.model().handoffs);
            let heard = self.listen(cx);
            self.reconnect(cx, mobile, &heard);
        } else {
            self.keep(cx, mobile);
        }
        self.await_mobiles(cx);
    }

    /// Flexchan: ranks the channels again, and moves the calls that interference has spoilt.
    #[timer(writes(mobiles, ranking, churn), calls(listen, reconnect, await_mobiles))]
    fn measure(&mut self, cx: &mut Context<Self>) {
        let (model, heard, before) = (cx.model(), self.listen(cx), self.ranking.clone());
        self.ranking.learn(&heard, model.weight);
        self.churn = 1.0 - self.ranking.overlap(&before, favorites(model));

        let (mast, now) = (mast(cx.position()), cx.now());
        let is_spoilt = |mobile: &Mobile| {
            let signal = power(mobile.motion.at(now) - mast);
            mobile.channel().is_some_and(|channel| heard.on(channel) * model.least_ratio > signal)
        };
        while let Some(spoilt) = self.mobiles.iter().position(is_spoilt) {
            let mobile = self.mobiles.swap_remove(spoilt);
            if self.reconnect(cx, mobile, &heard) {
                cx.count(model.switched);
            }
        }
        self.await_mobiles(cx);
        cx.set_timer(Self::MEASURE, model.interval);
    }

    /// Tries to connect a call, and says whether it did.
    #[helper(calls(listen, best_channel, keep))]
    fn dial(&mut self, cx: &mut Context<Self>, mut mobile: Mobile, retries: u16) -> bool {
        let (model, heard) = (cx.model(), self.listen(cx));
        let channel = self.best_channel(cx, &mobile, &heard);
        if let Some(channel) = channel {
            mobile.link = Link::Talking(channel);
            mobile.acts = cx.now() + cx.rng().exponential(1.0);
            self.keep(cx, mobile);
        } else if retries > 0 {
            mobile.link = Link::Trying { retries: retries - 1 };
            mobile.acts = cx.now() + cx.rng().exponential(model.pause);
            cx.add(model.trying, 1);
            self.keep(cx, mobile);
        } else {
            cx.count(model.abandoned);
        }
        channel.is_some()
    }

    /// Finds a call another channel or drops it, and says whether it goes on.
    #[helper(calls(best_channel, keep))]
    fn reconnect(
        &mut self,
        cx: &mut Context<Self>,
        mut mobile: Mobile,
        heard: &Interference,
    ) -> bool {
        let Some(channel) = self.best_channel(cx, &mobile, heard) else {
            cx.count(cx.model().dropped);
            return false;
        };
        mobile.link = Link::Talking(channel);
        self.keep(cx, mobile);
        true
    }

    /// The greedy choice: the first in the ranking that is idle here, and clear enough now.
    #[helper(reads(now))]
    fn best_channel(
        &self,
        cx: &View<Self>,
        mobile: &Mobile,
        heard: &Interference,
    ) -> Option<Channel> {
        let signal = power(mobile.motion.at(cx.now()) - mast(cx.position()));
        self.ranking.channels().find(|&channel| {
            heard.on(channel) * cx.model().least_ratio <= signal
                && self.mobiles.iter().all(|other| other.channel() != Some(channel))
        })
    }

    #[helper(reads(now, neighbors.mobiles))]
    fn listen(&self, cx: &View<Self>) -> Interference {
        let (mut heard, mast) = (Interference::silent(cx.model().channels), mast(cx.position()));
        for neighbor in cx.neighbors() {
            for mobile in neighbor.mobiles {
                if let Some(channel) = mobile.channel() {
                    heard.add(channel, power(mobile.motion.at(cx.now()) - mast));
                }
            }
        }
        heard
    }

    #[helper(writes(mobiles))]
    fn keep(&mut self, cx: &View<Self>, mut mobile: Mobile) {
        mobile.look_ahead(cx.model(), cx.position());
        self.mobiles.push(mobile);
    }

    #[helper]
    fn await_mobiles(&self, cx: &mut Context<Self>) {
        let due = self.mobiles.iter().map(Mobile::due).fold(f64::INFINITY, f64::min);
        cx.set_timer_at(Self::ATTEND, due.max(cx.now()));
    }

    /// Mobiles on a call.
    #[observe(sum)]
    fn talking(&self) -> usize {
        self.mobiles.iter().filter_map(Mobile::channel).count()
    }

    /// Mobiles that are waiting to try again, found by a scan at each sample.
    #[observe(sum)]
    fn trying_scanned(&self) -> usize {
        self.mobiles.len() - self.talking()
    }

    /// The share of a station's favourite channels that are favourites of an adjacent one too.
    #[observe(mean, reads(neighbors.ranking))]
    fn overlap(&self, cx: &View<Self>) -> SmallVec<[f64; 8]> {
        let count = favorites(cx.model());
        cx.neighbors().map(|neighbor| self.ranking.overlap(neighbor.ranking, count)).collect()
    }

    #[snapshot]
    fn mobiles(&self, cx: &View<Self>, frame: &mut Frame) {
        for mobile in &self.mobiles {
            mobile.motion.snapshot(cx.now(), frame).with("talking", mobile.channel().is_some());
        }
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let ([x, y, _], mast) = (cx.position(), mast(cx.position()));
        canvas.cell(x, y, Color::WHITE.mix(Color::GRAY, if (x + y) % 2 == 0 { 0.1 } else { 0.25 }));
        canvas.disc(mast.into(), 0.06, Color::BLACK);
        for mobile in &self.mobiles {
            let color = if mobile.channel().is_some() { Color::BLUE } else { Color::RED };
            canvas.disc(mobile.motion.at(cx.now()).into(), 0.035, color);
        }
    }
}

/// A station's favourites are as many of its first channels as a fixed plan would give it.
fn favorites(model: &Wireless) -> usize {
    (model.channels / model.shares()).max(1).into()
}
