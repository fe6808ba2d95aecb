//! Queues with several servers, priorities and customers who give up: the guide's queue tutorial.

// ANCHOR: model
use pdes_runtime::prelude::*;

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
    /// Doctors at work, in all the clinics.
    #[output]
    busy: Gauge,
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
#[derive(Entity)]
#[entity(model = Clinics)]
struct Clinic {
    #[init(Resource::new(model.doctors).report_busy(model.busy).report_queue(model.waiting))]
    doctors: Resource,
}
// ANCHOR_END: state

#[handlers]
impl Clinic {
    // ANCHOR: arrive
    #[poisson(rate = model.arrivals)]
    fn walk_in(&self, cx: &mut Context<Self>) {
        cx.spawn(Self::patient(cx.rng().chance(cx.model().urgent)));
    }
    // ANCHOR_END: arrive

    // ANCHOR: patient
    #[process(writes(doctors), travels, lookahead = model.travel)]
    async fn patient(&mut self, cx: &mut Context<Self>, is_urgent: bool) {
        let model = cx.model();
        loop {
            cx.count(model.came);
            let (came, patience) = (cx.now(), cx.rng().exponential(model.patience));
            let request = self.doctors.request().priority(is_urgent);
            let Some(doctor) = request.within(patience).await else {
                return cx.count(model.left);
            };
            cx.add(if is_urgent { model.urgent_wait } else { model.routine_wait }, cx.now() - came);
            cx.hold(cx.rng().exponential(1.0)).await;
            self.doctors.release(doctor);
            if !cx.rng().chance(model.referral) {
                return;
            }
            cx.travel(cx.neighbor(1), model.travel).await;
        }
    }
    // ANCHOR_END: patient
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Clinics>()
}
