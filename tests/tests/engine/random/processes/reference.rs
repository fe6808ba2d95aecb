//! The guide's rules for processes, on plain lists that are searched afresh each time.

use super::script::{Deed, Goal, KNOWN, Outcome, SHELF, Script, TANK, line};
use std::collections::VecDeque;

/// A host, and a place in its list of all the processes that it has had.
type Address = (u32, usize);

#[derive(Clone, Default)]
struct Member {
    label: u64,
    step: u32,
    parent: Option<Address>,
    mail: Vec<u64>,
    signals: u32,
    is_gone: bool,
    /// What it believes that it holds, and for what it does, its priority and when it was served.
    believes: [bool; 2],
    holds: [Option<(u8, u64)>; 2],
    is_preempted: bool,
    wait: Option<Waiting>,
    due: f64,
    woken: Option<Woken>,
}

#[derive(Clone, Copy)]
struct Waiting {
    goal: Goal,
    order: u64,
    is_time_out: bool,
    joined: Option<usize>,
}

#[derive(Clone, Copy)]
enum Woken {
    By(Outcome),
    Interrupted,
    Arrived,
}

enum Post {
    Letter(usize, u64),
    Interrupt(usize),
    Traveller(Member),
}

struct Message {
    time: f64,
    to: u32,
    /// Its sender, and how many that had sent before.
    rank: (u32, u64),
    post: Post,
}

#[derive(Default)]
struct Host {
    id: u32,
    now: f64,
    members: Vec<Member>,
    ready: VecDeque<usize>,
    running: Option<usize>,
    order: u64,
    capacities: [u32; 2],
    tank: f64,
    shelf: VecDeque<u64>,
    level: u32,
    known: [Option<usize>; KNOWN],
    /// The timers for holds and for time-outs: each a time, and a depth in a step.
    timers: [Option<(f64, u32)>; 2],
    sent: u64,
    outbox: Vec<Message>,
    lines: Vec<(f64, String)>,
}

/// Each host's lines, with their times.
pub fn history(script: &Script, until: u32) -> Vec<Vec<(f64, String)>> {
    let mut hosts: Vec<_> = (0..script.hosts()).map(|id| Host::new(script, id)).collect();
    let mut messages: Vec<Message> = Vec::new();
    for now in (0..until).map(f64::from) {
        // Every message takes time, so within an instant the hosts have nothing to do with each other.
        for host in &mut hosts {
            let mut due: Vec<_> =
                messages.extract_if(.., |it| (it.time, it.to) == (now, host.id)).collect();
            due.sort_by_key(|message| message.rank);
            host.now = now;
            host.run_instant(script, due.into());
            messages.append(&mut host.outbox);
        }
    }
    hosts.into_iter().map(|host| host.lines).collect()
}

impl Host {
    fn new(script: &Script, id: u32) -> Self {
        let mut host =
            Self { id, capacities: [1, 2], timers: [Some((0.0, 0)), None], ..Self::default() };
        script.founders(id).for_each(|label| host.spawn(label, None));
        host
    }

    fn spawn(&mut self, label: u64, parent: Option<Address>) {
        self.ready.push_back(self.members.len());
        self.remember(self.members.len());
        self.members.push(Member { label, parent, ..Member::default() });
    }

    fn remember(&mut self, member: usize) {
        self.known.rotate_right(1);
        self.known[0] = Some(member);
    }

    fn run_instant(&mut self, script: &Script, mut messages: VecDeque<Message>) {
        loop {
            let depths = self.timers.map(|it| it.filter(|it| it.0 == self.now).map(|it| it.1));
            let in_step = (0..2).filter(|&k| depths[k] > Some(0)).min_by_key(|&k| depths[k]);
            let is_before_mail = messages.front().is_none_or(|it| it.rank.0 >= self.id);
            let at_root = [is_before_mail, messages.is_empty()];
            let timer = in_step.or((0..2).find(|&k| depths[k].is_some() && at_root[k]));
            let post = match timer {
                Some(k) => self.timers[k].take().and(None),
                None if messages.is_empty() => return,
                None => messages.pop_front().map(|it| it.post),
            };
            self.run_event(script, post, timer == Some(1));
            let depth = timer.and_then(|k| depths[k]).unwrap_or(0) + 1;
            for k in 0..2 {
                let time = self.first_alarm(k == 1).map(|member| self.members[member].due);
                if time != self.timers[k].map(|it| it.0) {
                    self.timers[k] = time.map(|it| (it, if it == self.now { depth } else { 0 }));
                }
            }
        }
    }

    /// Those that wait for something, in the order in which they began to.
    fn waiting(&self, is_wanted: impl Fn(&Waiting) -> bool) -> Vec<usize> {
        let wait = |member: usize| self.members[member].wait.filter(&is_wanted);
        let mut found: Vec<_> = (0..self.members.len()).filter(|&it| wait(it).is_some()).collect();
        found.sort_by_key(|&member| wait(member).map(|it| it.order));
        found
    }

    fn first_alarm(&self, is_time_out: bool) -> Option<usize> {
        let due = |member: &usize| self.members[*member].due;
        let timed = self.waiting(|it| it.is_time_out == is_time_out).into_iter();
        timed.filter(|it| due(it).is_finite()).min_by(|a, b| due(a).total_cmp(&due(b)))
    }

    fn run_event(&mut self, script: &Script, post: Option<Post>, ends_waits: bool) {
        let last = self.order;
        match post {
            Some(Post::Traveller(member)) => {
                self.ready.push_back(self.members.len());
                self.members.push(member);
            }
            Some(Post::Letter(to, letter)) if !self.members[to].is_gone => {
                self.members[to].mail.push(letter);
                if let Some(Waiting { goal: goal @ Goal::Receive { .. }, .. }) =
                    self.members[to].wait
                {
                    self.test(to, goal);
                }
            }
            Some(Post::Interrupt(to)) => self.interrupt(to),
            _ => {}
        }
        loop {
            self.run_ready(script);
            let mut any = false;
            let each = self.waiting(|it| matches!(it.goal, Goal::Level(_)));
            for (member, wait) in
                each.into_iter().map(|it| (it, self.members[it].wait.unwrap())).collect::<Vec<_>>()
            {
                if self.members[member].wait.is_some_and(|it| it.order == wait.order) {
                    any |= self.test(member, wait.goal);
                    self.run_ready(script);
                }
            }
            let first = self.waiting(|it| matches!(it.goal, Goal::Even)).first().copied();
            if first.is_some_and(|member| self.test(member, Goal::Even)) | any {
                continue;
            }
            let is_due = |member: &usize| self.members[*member].due == self.now;
            let hold = self.first_alarm(false).filter(is_due);
            let next = hold.or(self.first_alarm(true).filter(is_due).filter(|_| ends_waits));
            let Some(next) = next.filter(|&it| self.members[it].wait.unwrap().order <= last) else {
                return;
            };
            self.wake(
                next,
                Woken::By(if hold.is_some() { Outcome::Done } else { Outcome::TimedOut }),
            );
        }
    }

    /// Wakes a process if its condition holds, or it has a message that it wants.
    fn test(&mut self, member: usize, goal: Goal) -> bool {
        let mail = &mut self.members[member].mail;
        let outcome = match goal {
            Goal::Receive { parity } => {
                mail.iter().position(|it| it % 2 == parity).map(|k| Outcome::Got(mail.remove(k)))
            }
            Goal::Level(rest) => (self.level % 3 == rest).then_some(Outcome::Done),
            Goal::Even => self.level.is_multiple_of(2).then_some(Outcome::Done),
            _ => None,
        };
        outcome.inspect(|&outcome| self.wake(member, Woken::By(outcome))).is_some()
    }

    fn wake(&mut self, member: usize, woken: Woken) {
        (self.members[member].wait, self.members[member].woken) = (None, Some(woken));
        if self.running != Some(member) {
            self.ready.push_back(member);
        }
    }

    fn interrupt(&mut self, member: usize) {
        self.members[member].signals += 1;
        if self.members[member].wait.is_some() {
            self.wake(member, Woken::Interrupted);
        }
    }

    fn retire(&mut self, member: usize) {
        let it = &mut self.members[member];
        (it.is_gone, it.wait, it.holds) = (true, None, [None; 2]);
        for joiner in self.waiting(|it| it.joined == Some(member)) {
            self.wake(joiner, Woken::By(Outcome::Done));
        }
    }

    fn run_ready(&mut self, script: &Script) {
        self.serve();
        while let Some(member) = self.ready.pop_front() {
            if !self.members[member].is_gone {
                self.running = Some(member);
                while self.go_on(script, member) {}
                self.running = None;
                self.serve();
            }
        }
    }

    fn send(&mut self, to: u32, delay: f64, post: Post) {
        self.outbox.push(Message { time: self.now + delay, to, rank: (self.id, self.sent), post });
        self.sent += 1;
    }

    /// Takes one step, and returns whether the process is still running.
    fn go_on(&mut self, script: &Script, me: usize) -> bool {
        if let Some(woken) = self.members[me].woken.take() {
            self.conclude(me, woken);
        }
        let Member { label, step, parent, believes, .. } = self.members[me];
        let deed = script.deed(label, step, believes);
        self.members[me].step += 1;
        match deed {
            Deed::Wait(Goal::Join(k), _) if self.known[k].is_none_or(|it| it == me) => {
                self.lines.push((self.now, line(label, step, Outcome::Done)));
            }
            Deed::Wait(..) | Deed::Travel(..) | Deed::End => return self.pause(me, deed),
            Deed::Release(k) => {
                let member = &mut self.members[me];
                (member.believes[k], member.holds[k]) = (false, None);
                member.is_preempted &= k == 0;
            }
            Deed::Capacity(k, capacity) => self.capacities[k] = capacity,
            Deed::Spawn => self.spawn(Script::child(label, step), Some((self.id, me))),
            Deed::Interrupt(k) => self.known[k].into_iter().for_each(|it| self.interrupt(it)),
            Deed::Kill(k) if self.known[k] == Some(me) => self.members[me].is_gone = true,
            Deed::Kill(k) => self.known[k].into_iter().for_each(|it| self.retire(it)),
            Deed::TellKnown(k, delay) => {
                self.known[k]
                    .into_iter()
                    .for_each(|it| self.send(self.id, delay, Post::Letter(it, label)));
            }
            Deed::TellParent(delay) => {
                parent
                    .into_iter()
                    .for_each(|(host, it)| self.send(host, delay, Post::Letter(it, label)));
            }
            Deed::InterruptParent(delay) => {
                parent
                    .into_iter()
                    .for_each(|(host, it)| self.send(host, delay, Post::Interrupt(it)));
            }
            Deed::Raise => self.level += 1,
        }
        true
    }

    /// Notes how a wait has ended.
    fn conclude(&mut self, me: usize, woken: Woken) {
        if matches!(woken, Woken::Arrived) {
            self.remember(me);
        }
        let member = &mut self.members[me];
        let outcome = match woken {
            Woken::By(outcome) => outcome,
            Woken::Arrived => Outcome::Done,
            Woken::Interrupted if member.signals > 0 => {
                member.signals -= 1;
                Outcome::Signal(member.due - self.now)
            }
            Woken::Interrupted => {
                (member.is_preempted, member.believes[1]) = (false, false);
                Outcome::Preempted(member.due - self.now)
            }
        };
        if let Outcome::Granted(k) = outcome {
            member.believes[k] = true;
        }
        self.lines.push((self.now, line(member.label, member.step - 1, outcome)));
    }

    /// Waits, travels or ends. Returns whether the process goes on at once.
    fn pause(&mut self, me: usize, deed: Deed) -> bool {
        self.serve();
        let Member { label, step, parent, signals, is_gone, is_preempted, .. } = self.members[me];
        let (false, Deed::Wait(goal, limit)) = (is_gone, deed) else {
            if let (false, Deed::Travel(to, delay)) = (is_gone, deed) {
                let (mail, woken) = (self.members[me].mail.clone(), Some(Woken::Arrived));
                let member =
                    Member { label, step, parent, signals, mail, woken, ..Member::default() };
                self.send(to, delay, Post::Traveller(member));
            }
            self.retire(me);
            return false;
        };
        let hold = if let Goal::Hold(time) = goal { time } else { f64::INFINITY };
        let joined = if let Goal::Join(k) = goal { self.known[k] } else { None };
        self.order += 1;
        let wait = Waiting { goal, order: self.order, is_time_out: limit < hold, joined };
        (self.members[me].wait, self.members[me].due) = (Some(wait), self.now + hold.min(limit));
        if signals > 0 || is_preempted {
            self.wake(me, Woken::Interrupted);
        } else if joined.is_some_and(|it| self.members[it].is_gone) {
            self.wake(me, Woken::By(Outcome::Done));
        } else if !self.test(me, goal) {
            self.serve();
        }
        self.members[me].woken.is_some()
    }

    /// Serves the resources, the tank and the shelf, in that order.
    fn serve(&mut self) {
        while self.grant(0) || self.grant(1) || self.pour() || self.stock() {}
    }

    fn grant(&mut self, k: usize) -> bool {
        let priority = |goal| match goal {
            Goal::Request { resource, priority } => (resource == k).then_some(priority),
            Goal::RequestOrGet => (k == 0).then_some(0),
            _ => None,
        };
        let line = self.waiting(|it| priority(it.goal).is_some()).into_iter().rev();
        let ranked = line.map(|it| (priority(self.members[it].wait.unwrap().goal).unwrap(), it));
        let Some((priority, first)) = ranked.max_by_key(|it| it.0) else { return false };
        let holding =
            self.members.iter().zip(0..).filter_map(|(it, place)| Some((it.holds[k]?, place)));
        let mut holders: Vec<(_, usize)> = holding.collect();
        holders.sort_by_key(|&((priority, served), _)| (priority, std::cmp::Reverse(served)));
        let lacking = (holders.len() + 1).saturating_sub(self.capacities[k] as usize);
        let Some(victims) = holders.get(..lacking) else { return false };
        if victims.iter().any(|((theirs, _), _)| k == 0 || *theirs >= priority) {
            return false;
        }
        for &(_, victim) in victims {
            (self.members[victim].holds[k], self.members[victim].is_preempted) = (None, true);
            if self.members[victim].wait.is_some() {
                self.wake(victim, Woken::Interrupted);
            }
        }
        self.order += 1;
        self.members[first].holds[k] = Some((priority, self.order));
        self.wake(first, Woken::By(Outcome::Granted(k)));
        true
    }

    fn pour(&mut self) -> bool {
        let change = |goal| match goal {
            Goal::Take(amount) => -amount,
            Goal::Pour(amount) => amount,
            _ => 0.0,
        };
        let heads = [-1.0, 1.0]
            .map(|sign| self.waiting(|it| sign * change(it.goal) > 0.0).first().copied());
        let level = |member: usize| self.tank + change(self.members[member].wait.unwrap().goal);
        let Some(first) = heads.into_iter().flatten().find(|&it| (0.0..=TANK).contains(&level(it)))
        else {
            return false;
        };
        self.tank = level(first);
        self.wake(first, Woken::By(Outcome::Done));
        true
    }

    fn stock(&mut self) -> bool {
        let getters = self.waiting(|it| matches!(it.goal, Goal::Get | Goal::RequestOrGet));
        let putters = self.waiting(|it| matches!(it.goal, Goal::Put));
        if let Some(&getter) = getters.first()
            && let Some(item) = self.shelf.pop_front()
        {
            self.wake(getter, Woken::By(Outcome::Got(item)));
        } else if let Some(&putter) = putters.first().filter(|_| self.shelf.len() < SHELF) {
            self.shelf.push_back(self.members[putter].label);
            self.wake(putter, Woken::By(Outcome::Done));
        } else {
            return false;
        }
        true
    }
}
