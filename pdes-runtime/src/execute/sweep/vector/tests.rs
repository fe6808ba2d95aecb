use super::*;
use crate::numeric::random::Random;

const BOUND: f64 = 2.5;
const EXTENT: Extent = Extent { line: 11_000, layer: 1, page: 11_000, places: 11_000 };

fn clock() -> Thinned {
    Thinned::new(&Random::new(3), 1, 0, BOUND)
}

/// Searches a band and moves its clocks on, at this rate.
fn visit(
    finder: &mut Finder,
    times: &mut [f64],
    band: Band<'_>,
    limit: f64,
    rate: impl Fn(u32) -> f64,
) -> (f64, Box<DueSites>) {
    let mut due_sites = Box::<DueSites>::default();
    let is_any_due = finder.search(times, band, limit);
    let own = &mut times[band.edges.place_base as usize..][..band.sites];
    let least = finder.take(
        own,
        clock().counting_from(band.edges.id_base),
        finder.numbering(0),
        &mut due_sites,
    );
    let earliest = if is_any_due { least } else { earliest(own) };
    finder.advance(&mut due_sites, clock(), own, (&[(); DueSites::SITES], 1), |offset, _| {
        rate(offset)
    });
    (earliest, due_sites)
}

fn finder(path: Path, extent: Extent, origin: f64) -> Finder {
    let mut finder = Finder { path, ..Finder::default() };
    finder.reset(extent, origin, BOUND);
    finder
}

/// What a visit must do, by comparing the times themselves: the sites, their times and thresholds.
fn defined(times: &mut [f64], band: Band<'_>, width: usize, limit: f64) -> Vec<(u32, f64, f64)> {
    let Edges { id_base, ids, place_base, places } = band.edges;
    let time = |offset: u32, step: u32| times[(place_base + offset).wrapping_add(step) as usize];
    let leads = |&offset: &u32| {
        let id = id_base + offset;
        let is_later = |(&by, &step): (&u32, &u32)| {
            (time(offset, 0), id) < (time(offset, step), id.wrapping_add(by))
        };
        time(offset, 0) < limit && ids.iter().zip(places).all(is_later)
    };
    let is_inside = |offset: &u32| *offset as usize % width < width - 2;
    let due: Vec<u32> = (0..band.sites as u32).filter(is_inside).filter(leads).collect();
    let run = |offset: u32| {
        let time = &mut times[(place_base + offset) as usize];
        let attempt = clock().attempt(id_base + offset, *time);
        (offset, std::mem::replace(time, *time + attempt.wait), attempt.threshold)
    };
    due.into_iter().map(run).collect()
}

fn found(due_sites: &DueSites) -> Vec<(u32, f64, f64)> {
    (0..due_sites.len())
        .map(|k| {
            (
                due_sites.site(k).0,
                due_sites.site(k).1,
                clock().threshold(due_sites.bits.as_flattened()[k]),
            )
        })
        .collect()
}

#[test]
fn every_path_gives_the_bits_of_the_definition() {
    let mut random = Random::new(7);
    let lengths = (1..=24).chain([63, 64, 65, DueSites::SITES - 3, DueSites::SITES]);
    // Pairs of opposite edges, and how many of those to higher places wrap to lower numbers.
    let stencils = [(1, 0), (2, 0), (2, 1), (3, 0), (5, 0), (1, 1)];
    for (sites, (rows, wrapped)) in lengths.flat_map(|sites| stencils.map(|it| (sites, it))) {
        // Many are equal, and many differ by less than a tick.
        let time = |_| (random.exponential(64.0).ceil() / 64.0) + random.below(3) as f64 * 1e-9;
        let mut times: Vec<f64> = (0..EXTENT.places).map(time).collect();
        times.iter_mut().step_by(7).for_each(|time| *time = f64::INFINITY);
        let places: Vec<u32> =
            (0..rows).flat_map(|row| [1 + 600 * row, (1u32 + 600 * row).wrapping_neg()]).collect();
        let mut ids = places.clone();
        ids.iter_mut().step_by(2).take(wrapped).for_each(|id| *id = 2999u32.wrapping_neg());
        let first = 3000 + random.below(8) as u32;
        let edges = Edges { id_base: first + 5, ids: &ids, place_base: first, places: &places };
        let (band, limit) = (Band { edges, sites }, 0.5 + 1e-9);
        // From the second origin, the earliest times are all off the dial. The third has many lines.
        let ways = |path| [(path, 0.0, EXTENT.line), (path, 0.3, EXTENT.line), (path, 0.0, 13)];
        for (path, origin, width) in Path::available().flat_map(ways) {
            let (mut finder, mut moved, mut expected) = (
                finder(path, Extent { line: width, ..EXTENT }, origin),
                times.clone(),
                times.clone(),
            );
            for _ in 0..3 {
                let all = expected[first as usize..][..sites].to_vec();
                let due = defined(&mut expected, band, width, limit);
                let least = due.iter().map(|it| it.1).reduce(f64::min);
                let (earliest, due_sites) = visit(&mut finder, &mut moved, band, limit, |_| 0.0);
                assert!(
                    found(&due_sites) == due && moved == expected,
                    "{path:?}: {sites} by {rows}"
                );
                assert_eq!(Some(earliest), least.or(all.into_iter().reduce(f64::min)));
            }
        }
    }
}

#[test]
fn ticks_that_were_let_go_or_changed_from_outside_are_right() {
    const LINE: u32 = 1000;
    let extent =
        Extent { line: LINE as usize, layer: LINE as usize, page: 3000, places: 1_000_000 };
    let mut random = Random::new(9);
    let mut times: Vec<f64> = (0..extent.places).map(|_| random.exponential(0.4)).collect();
    let (mut finder, mut expected) = (finder(Path::default(), extent, 0.0), times.clone());
    let steps = [1, 1u32.wrapping_neg(), LINE, LINE.wrapping_neg()];
    for visits in 0..4000 {
        let first = (1 + random.below(998) as u32) * LINE + 1;
        let edges = Edges { id_base: first, ids: &steps, place_base: first, places: &steps };
        let (band, place) = (Band { edges, sites: 998 }, Place(first + random.below(998) as u32));
        expected[place.index()] += 1.0;
        times[place.index()] += 1.0;
        finder.note(place, times[place.index()]);
        finder.follow(if visits < 3000 { 0.0 } else { 7.0 });
        let (_, due_sites) = visit(&mut finder, &mut times, band, 20.0, |_| 0.0);
        assert_eq!(found(&due_sites), defined(&mut expected, band, extent.line, 20.0));
    }
}

#[test]
fn every_path_accepts_the_same_attempts_and_notices_what_is_unusual() {
    let edges = Edges { id_base: 0, ids: &[], place_base: 0, places: &[] };
    let usual = |offset: u32| [-0.0, 0.7, BOUND, 1.9][offset as usize % 4];
    for (path, sites) in
        Path::available().flat_map(|path| [1, 8, 13, DueSites::SITES].map(|sites| (path, sites)))
    {
        // Every site is due, and the last has the given rate.
        let outcome = |time: f64, last: f64| {
            let rate = |offset| if offset as usize == sites - 1 { last } else { usual(offset) };
            let (mut finder, mut times) = (finder(path, EXTENT, time), vec![time; EXTENT.places]);
            let band = Band { edges, sites };
            let (_, mut due_sites) = visit(&mut finder, &mut times, band, f64::INFINITY, rate);
            let is_usual = finder.accept(clock(), &mut due_sites);
            let passes = |&k: &usize| rate(k as u32) > clock().attempt(k as u32, time).threshold;
            assert!(due_sites.accepted().eq((0..sites).filter(passes)), "{path:?}");
            is_usual
        };
        assert!(outcome(1.0, BOUND), "{path:?}");
        let rates = [-5e-324, -0.1, BOUND.next_up(), f64::INFINITY, f64::NAN, -f64::NAN];
        for (time, rate) in rates.map(|rate| (1.0, rate)).into_iter().chain([(1e20, 0.5)]) {
            assert!(!outcome(time, rate), "{path:?}: {rate} at {time}");
        }
    }
}
