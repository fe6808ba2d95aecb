use super::batch::ROOM;
use super::*;
use crate::kernel::clocks::attempt;

#[test]
fn every_path_gives_the_bits_of_the_definition() {
    let mut random = Random::new(7);
    let lengths = (1..=24).chain([64, Batch::SITES as u32 - 3, Batch::SITES as u32]);
    // Pairs of opposite edges, and how many of those to higher places wrap to lower numbers.
    let stencils = [(1, 0), (2, 0), (2, 1), (3, 0), (5, 0), (1, 1)];
    for (sites, (rows, wrapped)) in lengths.flat_map(|sites| stencils.map(|it| (sites, it))) {
        // Rounded, so that there are ties.
        let time = |_| (random.exponential(64.0).ceil() / 64.0).max(f64::MIN_POSITIVE);
        let mut times: Vec<f64> = (0..9000).map(time).collect();
        times.iter_mut().step_by(7).for_each(|time| *time = f64::INFINITY);
        let places: Vec<u32> =
            (0..rows).flat_map(|row| [1 + 600 * row, (1u32 + 600 * row).wrapping_neg()]).collect();
        let mut ids = places.clone();
        ids.iter_mut().step_by(2).take(wrapped).for_each(|id| *id = 2999u32.wrapping_neg());
        let first = 3000 + random.below(8) as u32;
        let edges = Edges { id_base: first + 5, ids: &ids, place_base: first, places: &places };
        let line = first..first + sites;
        let time = |place: u32| times[place as usize];
        let leads = |&place: &u32| {
            let is_later = |(&id, &offset): (&u32, &u32)| {
                (time(place), place) < (time(place.wrapping_add(offset)), place.wrapping_add(id))
            };
            time(place) < 0.5 && ids.iter().zip(&places).all(is_later)
        };
        let stream = Stream { seed: Random::new(3), label: 99, id_shift: 5, bound: 2.5 };
        let (mut expected, mut moved) = (Vec::new(), times.clone());
        for place in line.clone().filter(leads) {
            let id = u64::from(place + 5);
            let mut random = stream.seed.fork(99 + (id << 32 | id)).fork(time(place).to_bits());
            let (threshold, wait) = attempt(&mut random, 2.5);
            expected.push((place, threshold.to_bits()));
            moved[place as usize] += wait;
        }
        for path in Path::available() {
            let (mut batch, mut times) = (Batch::default(), times.clone());
            let earliest = line.clone().map(time).fold(f64::INFINITY, f64::min);
            assert_eq!(path.earliest(&times[first as usize..line.end as usize]), earliest);
            path.find(&times, line.clone(), &edges, 0.5, &mut batch);
            path.draw(&stream, &mut batch);
            batch.store_next(&mut times);
            let thresholds = batch.thresholds.map(f64::to_bits);
            let found: Vec<_> = batch.places().iter().copied().zip(thresholds).collect();
            assert!(found == expected && times == moved, "{path:?}: {sites} sites, {rows} rows");
        }
    }
}

#[test]
fn every_path_accepts_the_same_attempts_and_notices_what_is_unusual() {
    let mut random = Random::new(8);
    for (path, len) in
        Path::available().flat_map(|path| [1, 8, 13, Batch::SITES].map(|len| (path, len)))
    {
        let mut batch = Batch { len, rates: [f64::NAN; ROOM], ..Batch::default() };
        for k in 0..len {
            (batch.rates[k], batch.thresholds[k]) = (random.uniform(), random.uniform());
            batch.next[k] = 1.0;
        }
        assert!(path.accept(1.0, &mut batch), "{path:?}");
        let expected = (0..len).filter(|&k| batch.rates[k] > batch.thresholds[k]);
        assert!(batch.accepted().eq(expected), "{path:?}");
        for (rate, next) in [(-0.1, 1.0), (1.1, 1.0), (f64::NAN, 1.0), (0.5, 0.0)] {
            (batch.rates[len - 1], batch.next[len - 1]) = (rate, next);
            assert!(!path.accept(1.0, &mut batch), "{path:?} {rate} {next}");
        }
    }
}
