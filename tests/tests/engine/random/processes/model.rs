//! Processes that follow the script.

use super::script::{Deed, Goal, KNOWN, Outcome, SHELF, Script, TANK, line};
use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Host), topology = Topology::complete(self.script.hosts()), records(Ended))]
pub struct Crowd {
    #[param(default = 0)]
    number: u64,
    #[table(Script(self.number))]
    script: Script,
    #[output]
    busy: Gauge,
}

#[derive(Record)]
pub struct Ended {
    line: String,
}

type Member = Process<Host, u64>;

#[derive(Entity)]
#[entity(model = Crowd)]
pub struct Host {
    #[init([Resource::new(1), Resource::preemptive(2)].map(|it| it.report_busy(model.busy)))]
    resources: [Resource; 2],
    #[init(Container::new(TANK, 0.0))]
    tank: Container,
    #[init(Store::new(SHELF))]
    shelf: Store<u64>,
    level: u32,
    known: [Option<Member>; KNOWN],
}

#[handlers]
impl Host {
    #[start(calls(remember))]
    fn start(&mut self, cx: &mut Context<Self>) {
        for label in cx.model().script.founders(cx.id().0) {
            self.remember(cx.spawn(Self::member(label, None)));
        }
    }

    #[helper(writes(known))]
    fn remember(&mut self, member: Member) {
        self.known.rotate_right(1);
        self.known[0] = Some(member);
    }

    #[process(writes(self), receives(u64), sends(u64, Interrupt), travels, lookahead = 1.0)]
    async fn member(&mut self, cx: &mut Context<Self>, label: u64, parent: Option<Member>) {
        let mut grants: [Option<Grant>; 2] = [None; 2];
        for step in 0.. {
            match cx.model().script.deed(label, step, grants.map(|it| it.is_some())) {
                Deed::Wait(goal, limit) => {
                    let (outcome, grant) = self.attain(cx, label, goal, limit).await;
                    match outcome {
                        Outcome::Granted(resource) => grants[resource] = grant,
                        Outcome::Preempted(_) => grants[1] = None,
                        _ => {}
                    }
                    cx.record(Ended { line: line(label, step, outcome) });
                }
                Deed::Release(k) => self.resources[k].release(grants[k].take().unwrap()),
                Deed::Capacity(k, capacity) => self.resources[k].set_capacity(capacity),
                Deed::Spawn => {
                    let child = cx.spawn(Self::member(Script::child(label, step), Some(cx.me())));
                    self.remember(child);
                }
                Deed::Interrupt(k) => self.known[k].into_iter().for_each(|it| cx.interrupt(it)),
                Deed::Kill(k) => self.known[k].into_iter().for_each(|it| cx.kill(it)),
                Deed::TellKnown(k, delay) => {
                    self.known[k].into_iter().for_each(|it| cx.tell(it, delay, label))
                }
                Deed::TellParent(delay) => {
                    parent.into_iter().for_each(|it| cx.tell(it, delay, label))
                }
                Deed::InterruptParent(delay) => {
                    parent.into_iter().for_each(|it| cx.interrupt_after(it, delay))
                }
                Deed::Raise => self.level += 1,
                Deed::Travel(to, delay) => {
                    cx.travel(to, delay).await;
                    grants = [None; 2];
                    self.remember(cx.me());
                    cx.record(Ended { line: line(label, step, Outcome::Done) });
                }
                Deed::End => return,
            }
        }
    }

    #[process(writes(resources, tank, shelf), receives(u64))]
    async fn attain(
        &mut self,
        cx: &mut Context<Self>,
        label: u64,
        goal: Goal,
        limit: f64,
    ) -> (Outcome, Option<Grant>) {
        match goal {
            Goal::Hold(time) => told(cx.hold(time).within(limit).interruptible().await, finished),
            Goal::Request { resource, priority } => {
                let request = self.resources[resource].request().priority(priority);
                told(request.within(limit).interruptible().await, |it| {
                    (Outcome::Granted(resource), Some(it))
                })
            }
            Goal::Take(amount) => {
                told(self.tank.take(amount).within(limit).interruptible().await, finished)
            }
            Goal::Pour(amount) => {
                told(self.tank.put(amount).within(limit).interruptible().await, finished)
            }
            Goal::Get => told(self.shelf.get().within(limit).interruptible().await, got),
            Goal::Put => told(self.shelf.put(label).within(limit).interruptible().await, finished),
            Goal::RequestOrGet => {
                let either = self.resources[0].request().or(self.shelf.get());
                told(either.within(limit).interruptible().await, |it| match it {
                    Either::Left(grant) => (Outcome::Granted(0), Some(grant)),
                    Either::Right(item) => got(item),
                })
            }
            Goal::Receive { parity } => {
                told(cx.receive_if(|it| it % 2 == parity).within(limit).interruptible().await, got)
            }
            Goal::Level(rest) => told(
                cx.until(|| self.level % 3 == rest).within(limit).interruptible().await,
                finished,
            ),
            Goal::Even => told(
                cx.until(|| self.level.is_multiple_of(2)).within(limit).interruptible().await,
                finished,
            ),
            Goal::Join(k) => match self.known[k].filter(|&it| it != cx.me()) {
                Some(other) => told(cx.join(other).within(limit).interruptible().await, finished),
                None => finished(()),
            },
        }
    }
}

type Told = (Outcome, Option<Grant>);

fn finished((): ()) -> Told {
    (Outcome::Done, None)
}

fn got(item: u64) -> Told {
    (Outcome::Got(item), None)
}

fn told<T>(ending: Result<Option<T>, Interrupt>, success: impl FnOnce(T) -> Told) -> Told {
    match ending {
        Ok(Some(value)) => success(value),
        Ok(None) => (Outcome::TimedOut, None),
        Err(Interrupt::Signal { left }) => (Outcome::Signal(left), None),
        Err(Interrupt::Preempted { left }) => (Outcome::Preempted(left), None),
    }
}
