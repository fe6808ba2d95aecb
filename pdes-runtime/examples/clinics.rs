//! Queues with several servers, priorities and customers who give up: the guide's queue tutorial.

// ANCHOR: model
use pdes_runtime::prelude::*;
use std::collections::BTreeMap;

/// Walk-in clinics on a ring, which refer some of their patients to the next.
#[derive(Model)]
#[model(entities(Clinic), topology = Topology::ring(self.clinics), until = 1000.0)]
struct Clinics {
    /// How many clinics there are.
    #[param(default = 16, range = 1..)]
    clinics: u32,
    /// Doctors in each. A visit takes one unit of time on average.
    #[param(default = 3, range = 1..)]
    doctors: u32,
    /// The rate at which patients walk in to each.
    #[param(default = 2.5, range = 0.0..)]
    arrivals: f64,
    /// The share of them who are urgent.
    #[param(default = 0.2, range = 0.0..=1.0)]
    urgent: f64,
    /// How long a patient will wait, on average.
    #[param(default = 2.0, above = 0.0)]
    patience: f64,
    /// The chance that a visit ends in a referral.
    #[param(default = 0.2, range = 0.0..=1.0)]
    referral: f64,
    /// The time that it takes to reach the next clinic.
    #[param(default = 0.5, range = 0.0..)]
    travel: f64,
    /// Patients in all the waiting rooms.
    #[output]
    waiting: Gauge,
    /// The wait of the urgent patients who were seen.
    #[output(width = 0.25)]
    urgent_wait: Bins,
    /// The wait of the others who were seen.
    #[output(width = 0.25)]
    routine_wait: Bins,
    /// Arrivals, referrals included.
    #[output]
    came: Tally,
    /// Patients who gave up.
    #[output]
    left: Tally,
    /// The share who gave up.
    #[output(value = sample["left"] / sample["came"].max(1.0))]
    lost: Derived,
}
// ANCHOR_END: model

// ANCHOR: state
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Data)]
enum Need {
    Urgent,
    Routine,
}

/// A place in the queue. Tickets sort by need, and then by arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Data)]
struct Ticket(Need, u64);

#[derive(Clone, Data)]
struct Referral(Need);

#[derive(Clone, Data)]
struct GiveUp(Ticket);

#[derive(Clone, Data)]
struct Discharge(Need);

#[derive(Entity)]
#[entity(model = Clinics)]
struct Clinic {
    /// Who is waiting, and since when.
    queue: BTreeMap<Ticket, f64>,
    issued: u64,
    /// Doctors at work in a clinic.
    #[observe(mean)]
    busy: u32,
}
// ANCHOR_END: state

#[handlers]
impl Clinic {
    // ANCHOR: arrive
    #[poisson(rate = model.arrivals, calls(admit))]
    fn walk_in(&mut self, cx: &mut Context<Self>) {
        let is_urgent = cx.rng().chance(cx.model().urgent);
        self.admit(cx, if is_urgent { Need::Urgent } else { Need::Routine });
    }

    #[message(calls(admit))]
    fn referred(&mut self, cx: &mut Context<Self>, Referral(need): Referral) {
        self.admit(cx, need);
    }

    #[helper(writes(queue, issued), schedules(GiveUp), calls(call_next))]
    fn admit(&mut self, cx: &mut Context<Self>, need: Need) {
        let ticket = Ticket(need, self.issued);
        self.issued += 1;
        self.queue.insert(ticket, cx.now());
        cx.count(cx.model().came);
        cx.add(cx.model().waiting, 1);
        self.call_next(cx);
        if self.queue.contains_key(&ticket) {
            cx.schedule(cx.rng().exponential(cx.model().patience), GiveUp(ticket));
        }
    }
    // ANCHOR_END: arrive

    // ANCHOR: serve
    #[helper(writes(queue, busy), schedules(Discharge))]
    fn call_next(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        if self.busy < model.doctors
            && let Some((Ticket(need, _), since)) = self.queue.pop_first()
        {
            self.busy += 1;
            let wait = if need == Need::Urgent { model.urgent_wait } else { model.routine_wait };
            cx.add(wait, cx.now() - since);
            cx.add(model.waiting, -1);
            cx.schedule(cx.rng().exponential(1.0), Discharge(need));
        }
    }

    #[message(writes(busy), sends(Referral), lookahead = model.travel, calls(call_next))]
    fn discharge(&mut self, cx: &mut Context<Self>, Discharge(need): Discharge) {
        if cx.rng().chance(cx.model().referral) {
            cx.send(cx.neighbor(1), cx.model().travel, Referral(need));
        }
        self.busy -= 1;
        self.call_next(cx);
    }
    // ANCHOR_END: serve

    // ANCHOR: leave
    #[message(writes(queue))]
    fn give_up(&mut self, cx: &mut Context<Self>, GiveUp(ticket): GiveUp) {
        if self.queue.remove(&ticket).is_some() {
            cx.add(cx.model().waiting, -1);
            cx.count(cx.model().left);
        }
    }
    // ANCHOR_END: leave
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Clinics>()
}
