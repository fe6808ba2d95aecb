//! What the methods of `cx` do in a run, against answers that follow from the model's text.

use crate::depot::Depot;
use pdes_runtime::{Backend, Options, Simulation, prelude::*};
use pdes_tests::sequential;
use std::collections::BTreeSet;

/// An open lattice of 3 × 2 tiles, two of them lit.
#[derive(Model)]
#[model(entities(Tile), topology = Topology::grid([3, 2]), records(Visit))]
struct Floor {
    #[param(default = "first,second,third,fourth")]
    ways: Vec<String>,
    #[output]
    greetings: Tally,
    #[output]
    inside: Gauge,
    #[output(value = sample["greetings"] / 2.0)]
    pairs: Derived,
}

impl Floor {
    fn lights(rng: &mut Random) -> [bool; 6] {
        let mut lights = [true, true, false, false, false, false];
        lights.shuffle(rng);
        lights
    }
}

#[derive(Clone, Data)]
struct Walker;

#[derive(Record)]
struct Visit {
    from: EntityId,
    x: u32,
}

#[derive(Entity)]
#[entity(model = Floor, setup = Floor::lights(rng))]
struct Tile {
    #[init(setup[id.index()])]
    #[observe(sum)]
    lit: bool,
    #[shared]
    #[init(position[0] + 10 * position[1])]
    label: u32,
}

#[handlers]
impl Tile {
    #[start(sends(()), schedules(Walker))]
    fn start(&self, cx: &mut Context<Self>) {
        cx.broadcast(0.5, ());
        if cx.id().0 == 3 {
            cx.schedule_at(1.0, Walker);
            cx.set_timer(Self::LEAVE, 2.0);
            cx.cancel_timer(Self::LEAVE);
        }
    }

    #[message]
    fn greet(&self, cx: &mut Context<Self>, (): ()) {
        cx.count(cx.model().greetings);
    }

    #[message]
    fn enter(&self, cx: &mut Context<Self>, _: Walker) {
        cx.add(cx.model().inside, 1);
        cx.record(Visit { from: cx.sender(), x: cx.position()[0] });
        cx.set_timer(Self::LEAVE, 1.0);
    }

    #[timer(sends(Walker), writes(neighbors.label))]
    fn leave(&self, cx: &mut Context<Self>) {
        cx.add(cx.model().inside, -1);
        if let Some(next) = cx.toward([1]) {
            *cx.joint(next).label += 100;
            cx.send_at(next, cx.now() + 2.0, Walker);
        }
    }

    #[observe(shares, of = 4)]
    fn edges(&self, cx: &View<Self>) -> usize {
        cx.degree()
    }

    /// A corner has two terms, and a side three.
    #[observe(sum, names = &model.ways)]
    fn ways(&self, cx: &View<Self>) -> impl Iterator<Item = usize> {
        1..=cx.degree()
    }

    #[observe(max, reads(neighbors.label))]
    fn around(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().map(|n| n.label).sum()
    }
}

fn floor(options: &Options) -> Simulation<Floor> {
    Simulation::new(Floor::new(&Parameters::new()).unwrap(), options).unwrap()
}

#[test]
fn a_walker_crosses_the_upper_row() {
    let mut run = floor(&Options::new().records(true));
    assert_eq!(run.sample().unwrap()["around"], f64::from(10 + 12 + 1));
    run.run_until(7.5).unwrap();
    let sample = run.sample().unwrap();
    // Seven edges, each greeted both ways. The walker is inside from 1 to 2, 4 to 5, and 7 on.
    assert_eq!([sample["greetings"], sample["pairs"], sample["inside"]], [14.0, 7.0, 1.0]);
    assert!((sample["inside_mean"] - 2.5 / 7.5).abs() < 1e-12);
    assert_eq!(sample["around"], f64::from(10 + 112 + 1));
    let rows = run.take_records();
    let visits = rows.iter().map(|row| format!("{} {} {}", row.time, row.cells[0], row.cells[1]));
    assert_eq!(visits.collect::<Vec<_>>(), ["1 3 0", "4 3 1", "7 4 2"]);
}

#[test]
fn shares_cover_every_category_across_workers() {
    let sample = floor(&Options::new().backend(Backend::Conservative).threads(2)).sample().unwrap();
    let shares: Vec<_> = sample.iter().filter(|(name, _)| name.starts_with("edges")).collect();
    // The first category is a degree of 0.
    let [corners, sides] = [4.0 / 6.0, 2.0 / 6.0];
    assert_eq!(
        shares,
        [("edges_1", 0.0), ("edges_2", 0.0), ("edges_3", corners), ("edges_4", sides)]
    );
}

#[test]
fn each_term_of_a_row_goes_to_its_own_name_across_workers() {
    let sample = floor(&Options::new().backend(Backend::Conservative).threads(3)).sample().unwrap();
    let sums = ["first", "second", "third", "fourth"].map(|name| sample[name]);
    assert_eq!((sums, sample.get("ways")), ([6.0, 12.0, 6.0, 0.0], None));
}

#[test]
fn names_that_clash_or_are_too_few_are_refused() {
    let error = |ways| {
        let floor = Floor::new(&Parameters::new().with("ways", ways)).unwrap();
        Simulation::new(floor, &sequential()).and_then(|mut run| run.sample()).unwrap_err()
    };
    for ways in ["a,b,a", "a,b,time", "a,b,inside_mean"] {
        assert!(error(ways).to_string().contains("which another column has"), "{ways}");
    }
    assert!(error("a,b").to_string().contains("`ways` has more terms than `names`"));
}

#[test]
fn a_setup_follows_the_seed_and_not_the_workers() {
    let lights = |options: Options| -> Vec<bool> {
        floor(&options).entities::<Tile>().map(|(_, tile)| tile.lit).collect()
    };
    let mut seen = BTreeSet::new();
    for seed in 0..200 {
        let alone = lights(sequential().seed(seed));
        assert_eq!(alone.iter().filter(|lit| **lit).count(), 2);
        if seed < 10 {
            let split = Options::new().seed(seed).backend(Backend::Conservative).threads(3);
            assert_eq!(lights(split), alone);
        }
        seen.insert(alone);
    }
    // A fair shuffle misses one of the 15 arrangements with probability 2 in 100,000.
    assert_eq!(seen.len(), 15);
}

#[test]
fn the_depot_sells_what_leaves_its_stock_on_each_exact_back_end() {
    let mut fingerprints = Vec::new();
    let on_two = |backend| Options::new().backend(backend).threads(2);
    for options in [sequential(), on_two(Backend::Conservative), on_two(Backend::Relaxation)] {
        let depot = Depot::new(&Parameters::new().with("pumps", 6)).unwrap();
        let mut run = Simulation::new(depot, &options).unwrap();
        let stock = run.sample().unwrap()["stock"];
        run.run_until(2000.0).unwrap();
        let end = run.sample().unwrap();
        assert_eq!([end["sold"] + end["stock"], end["reserve"], end["asking"]], [stock, 0.0, 0.0]);
        assert!(run.is_exhausted().unwrap());
        fingerprints.push(run.fingerprint().unwrap());
    }
    assert_eq!(fingerprints, [fingerprints[0]; 3]);
}
