//! Reaction patterns count each cluster of sites once, whatever its symmetry.

use Species::{A, B, C};
use pdes_runtime::prelude::*;
use pdes_tests::{assert_mean, assert_one_history, parameters, sequential};

#[derive(Clone, Copy, Default, PartialEq, Data)]
enum Species {
    #[default]
    A,
    B,
    C,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Trial {
    Pair,
    Turned,
    Held,
    Second,
    Chain,
    Line,
    Triangle,
    Lateral,
    Family,
    Ramp,
    Negative,
    Changing,
}

/// But for the `Changing` ones, the reactions leave the lattice as it is, so each has a known rate.
#[derive(Model)]
#[model(entities(Site), topology = self.lattice())]
struct Counting {
    #[param(default = Trial::Pair)]
    trial: Trial,
    #[param(default = false)]
    honeycomb: bool,
    /// Whether the second sublattice starts with `B`.
    #[param(default = false)]
    mixed: bool,
    #[param(default = 6)]
    size: u32,
    #[output]
    fired: Tally,
}

impl Counting {
    fn lattice(&self) -> Topology {
        let lattice = if self.honeycomb { Lattice::honeycomb() } else { Lattice::triangular() };
        lattice.shells(2).cells([self.size; 2])
    }

    fn rate(&self, trial: Trial) -> f64 {
        f64::from(self.trial == trial)
    }
}

#[derive(Entity)]
#[entity(model = Counting)]
struct Site {
    #[shared]
    #[init(if model.mixed && sublattice == 1 { B } else { A })]
    holds: Species,
}

#[handlers]
impl Site {
    #[reaction(holds: A + A -> A + A, rate = model.rate(Trial::Pair))]
    fn pair(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: B + A -> B + A, rate = model.rate(Trial::Turned))]
    fn turned(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: A + A -> A + A, on(1, _), rate = model.rate(Trial::Held))]
    fn held(cx: &mut Context<Self>, sublattice: [usize; 2]) {
        cx.add(cx.model().fired, sublattice[0]);
    }

    #[reaction(holds: B + B -> B + B, shell = 2, rate = model.rate(Trial::Second))]
    fn second(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: A + x + A -> A + x + A, when = model.trial == Trial::Chain, rate = 1.0)]
    fn chain(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: A + A + A -> A + A + A, angles(180), when = model.trial == Trial::Line, rate = 1)]
    fn line(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: A + A + A -> A + A + A, angles(60), when = model.trial == Trial::Triangle, rate = 1)]
    fn triangle(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(
        holds: A + B -> A + B,
        when = model.trial == Trial::Lateral,
        rate = around[0].count(B) + 10 * around[1].count_in(2, B) + 100 * around[1].count(B)
    )]
    fn lateral(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: x @ (A | B) -> x, rate = model.rate(Trial::Family) * [1.0, 2.0][x as usize])]
    fn family(cx: &mut Context<Self>, x: Species) {
        cx.count(cx.model().fired);
        assert!(x != C);
    }

    #[reaction(holds: A + A -> A + A, when = model.trial == Trial::Ramp, rate = 2.0 * now, monotone, stretch = 0.3)]
    fn ramp(cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[reaction(holds: A -> A, rate = -model.rate(Trial::Negative))]
    fn negative() {}

    #[reaction(holds: A + A + x -> x + B + C, when = model.trial == Trial::Changing, rate = 0.1)]
    fn split() {}

    #[reaction(
        holds: x @ (B | C) + A -> A + x,
        when = model.trial == Trial::Changing,
        rate = 1 + around[1].count(x)
    )]
    fn hop() {}

    #[reaction(holds: B + C -> A + A, when = model.trial == Trial::Changing, rate = 1.0 + now.sin(), bound = 2.0)]
    fn join() {}
}

fn start(settings: &str, seed: u64) -> Result<Simulation<Counting>> {
    Simulation::new(Counting::new(&parameters(settings))?, &sequential().seed(seed))
}

#[test]
fn each_cluster_counts_once() {
    for (settings, for_each_cell) in [
        ("trial=pair", 3.0),
        ("trial=pair honeycomb=true", 3.0),
        ("trial=turned honeycomb=true mixed=true", 3.0),
        ("trial=held honeycomb=true", 3.0),
        ("trial=second honeycomb=true mixed=true", 3.0),
        // Three lines, six bends and two triangles.
        ("trial=chain", 11.0),
        ("trial=chain honeycomb=true mixed=true", 3.0),
        ("trial=line", 3.0),
        ("trial=triangle", 2.0),
        ("trial=lateral honeycomb=true mixed=true", 3.0 * 62.0),
        ("trial=family honeycomb=true mixed=true", 3.0),
        ("trial=ramp", 3.0),
    ] {
        let until = if for_each_cell > 100.0 { 0.02 } else { 1.0 };
        let rate = |seed| {
            let mut simulation = start(settings, seed).unwrap();
            simulation.run_until(until).unwrap();
            simulation.sample().unwrap()["fired"] / 36.0 / until
        };
        assert_mean(settings, (0..16).map(rate), for_each_cell, 0.04 * for_each_cell);
    }
}

#[test]
fn a_rate_that_is_none_names_its_reaction() {
    let error = start("trial=negative", 0).err().unwrap().to_string();
    assert!(error.contains("the rate of `negative` is -1.0"), "{error}");
}

#[test]
fn long_lateral_and_varying_patterns_have_one_history() {
    let model = pdes_runtime::ModelType::of::<Counting>();
    let settings = parameters("trial=changing honeycomb=true size=5");
    assert_one_history(model, &settings, &Options::new(), 0.6, &[2]);
}

/// Vacancies (`C`) in an alloy, in which most sites see less far than their kind declares.
macro_rules! alloy {
    ($module:ident, { $($idle:tt)* }, $guard:expr) => {
        mod $module {
            use super::*;

            #[derive(Model)]
            #[model(entities(Atom), topology = Lattice::fcc().cells([3, 3, 6]), sampling = rejection_free)]
            pub struct Alloy {}

            #[derive(Entity)]
            #[entity(model = Alloy)]
            pub struct Atom {
                #[shared]
                #[init([A, A, A, A, B, B, C][rng.below(7)])]
                holds: Species,
                stirs: u32,
            }

            #[handlers]
            impl Atom {
                #[reaction(holds: A + C -> C + A, rate = 1.0)]
                fn host() {}

                #[reaction(holds: B + C -> C + B, rate = 0.5 + around[1].count(B) as f64)]
                fn solute() {}

                $($idle)*

                #[rate(of = stir, per_edge, lateral, reads(neighbors.holds))]
                fn stir_rate(&self, cx: &View<Self>) -> f64 {
                    let around = cx.around(cx.partner()).filter(|site| site.holds == B);
                    f64::from(self.holds == C) * around.count() as f64
                }

                #[poisson(when = self.holds == C || !$guard, writes(stirs))]
                fn stir(&mut self) {
                    self.stirs += 1;
                }
            }
        }
    };
}

alloy!(near, {}, true);
alloy!(
    far,
    {
        // The rate is always zero, but it reads the surroundings of every site.
        #[reaction(holds: x + y -> x + y, rate = around[1].count(x) / 100)]
        fn idle() {}
    },
    false
);

#[test]
fn sites_that_see_less_far_have_the_history_of_those_that_see_everything() {
    let [near, far] = [ModelType::of::<near::Alloy>(), ModelType::of::<far::Alloy>()];
    let outcome = |model: ModelType| {
        let mut simulation = model.start(&Parameters::new(), &sequential()).unwrap();
        simulation.run_until(0.3).unwrap();
        (simulation.events(), simulation.fingerprint().unwrap())
    };
    assert!(outcome(near).0 > 200);
    assert_eq!(outcome(near), outcome(far));
    assert_one_history(near, &Parameters::new(), &Options::new(), 0.1, &[2]);
}
