use super::*;
use crate::kernel::clocks::attempt;

#[test]
fn every_path_gives_the_bits_of_the_definition() {
    let mut random = Random::new(7);
    let lengths = (1..=24).chain([64, 1021, 1024]);
    for (sites, rows) in lengths.flat_map(|sites| [1, 2, 3, 5].map(|rows| (sites, rows))) {
        let times: Vec<f64> = (0..8000).map(|_| random.exponential(1.0)).collect();
        let offsets: Vec<u32> =
            (0..rows).flat_map(|row| [1 + 600 * row, (1u32 + 600 * row).wrapping_neg()]).collect();
        let (offsets, first) = (&offsets[..], 3000 + random.below(8) as u32);
        let line = first..first + sites;
        let time = |place: u32| times[place as usize];
        let leads = |&place: &u32| {
            time(place) < 0.5
                && offsets.iter().all(|&offset| time(place) < time(place.wrapping_add(offset)))
        };
        let stream = Stream { seed: Random::new(3), label: 99, id_shift: 5, bound: 2.5 };
        let expected = line.clone().filter(leads).map(|place| {
            let id = u64::from(place + 5);
            let (threshold, wait) = attempt(
                &mut stream.seed.fork(99 + (id << 32 | id)).fork(time(place).to_bits()),
                2.5,
            );
            (place, threshold.to_bits(), (time(place) + wait).to_bits())
        });
        for path in Path::available() {
            let mut batch = Batch::default();
            let found = path.find(&times, line.clone(), offsets, 0.5, &mut batch);
            path.draw(&stream, &mut batch);
            let got = (0..batch.len)
                .map(|k| (batch.places[k], batch.thresholds[k].to_bits(), batch.next[k].to_bits()));
            assert!(got.eq(expected.clone()), "{path:?}");
            assert_eq!(
                found,
                Found { earliest: line.clone().map(time).fold(f64::MAX, f64::min), tied: false }
            );
            assert!(path.find(&[0.25; 8000], line.clone(), offsets, 0.5, &mut batch).tied);
        }
    }
}

#[test]
fn every_path_accepts_the_same_attempts_and_notices_what_is_unusual() {
    let mut random = Random::new(8);
    for (path, len) in Path::available().flat_map(|path| [1, 8, 13, 1024].map(|len| (path, len))) {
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
