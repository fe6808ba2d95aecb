use super::{Motion, Sectors, Vector};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// Pairs that start more than 1 apart at time 0.
fn pairs() -> impl Iterator<Item = (Motion, Motion)> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut motion = move || {
        let mut part = || rng.random_range(-2.0..2.0);
        Motion::new([part(), part()], [part(), part()], 0.0)
    };
    let apart = |(a, b): &(Motion, Motion)| (a.position - b.position).length() > 1.0;
    std::iter::repeat_with(move || (motion(), motion())).filter(apart).take(500)
}

/// The times up to 5, in steps of 0.001, at which a condition holds.
fn scan(holds: impl Fn(f64) -> bool) -> impl DoubleEndedIterator<Item = f64> {
    (0..5000).map(|step| f64::from(step) * 1e-3).filter(move |&time| holds(time))
}

#[track_caller]
fn assert_close(predicted: Option<f64>, scanned: Option<f64>) {
    let [a, b] = [predicted, scanned].map(|time| time.map_or(5.0, |time| time.min(5.0)));
    assert!((a - b).abs() < 1.1e-3, "predicted {predicted:?}, scanned {scanned:?}");
}

#[test]
fn predictions_match_a_scan_in_small_steps() {
    for (a, b) in pairs() {
        let gap = |time| (a.at(time) - b.at(time)).length();
        for growth in [0.0, 0.3, 3.0] {
            let first = scan(|time| gap(time) <= 1.0 + growth * time).next();
            assert_close(a.growing_contact(&b.advanced(-3.0), 1.0, growth), first);
        }
        let span = a.within(&b, 1.0);
        assert_close(span.clone().map(|span| *span.start()), scan(|t| gap(t) <= 1.0).next());
        assert_close(span.map(|span| *span.end()), scan(|t| gap(t) <= 1.0).next_back());
        let outward = Vector::at_angle(1.0);
        let first = scan(|time| a.at(time).dot(outward) + 0.5 + 0.2 * time >= 4.0).next();
        assert_close(a.wall_contact(outward, 4.0, 0.5, 0.2), first);
    }
}

#[test]
fn an_overlap_collides_only_while_it_deepens() {
    let still = Motion::default();
    assert_eq!(Motion::new([0.9, 0.0], [-1.0, 0.0], 2.0).contact(&still, 1.0), Some(2.0));
    assert_eq!(Motion::new([0.9, 0.0], [1.0, 0.0], 2.0).contact(&still, 1.0), None);
    assert_eq!(Motion::new([0.5, 0.0], [1.0, 0.0], 2.0).within(&still, 1.0), Some(2.0..=2.5));
    assert_eq!(still.within(&still, 1.0), Some(0.0..=f64::INFINITY));
}

#[test]
fn a_point_handed_from_sector_to_sector_stays_on_its_line() {
    for least in [1.0, 3.0, 20.0] {
        let sectors = Sectors::periodic([7.0, 5.0], least);
        let [columns, rows] = sectors.counts();
        let start = Motion::new([0.5, 0.5], [-1.3, 0.7], 0.0);
        let (mut motion, mut place) = (start, [0; 3]);
        for _ in 0..200 {
            let exit = sectors.exit(place, &motion).unwrap();
            let midway = motion.at((motion.time + exit.time) / 2.0);
            assert!(
                exit.time - motion.time < 1e-9
                    || sectors.locate(midway).0 == place[1] * columns + place[0]
            );
            motion = motion.advanced(exit.time).shifted(-sectors.image(place, exit.step));
            place[0] = (place[0] + columns).wrapping_add_signed(exit.step[0]) % columns;
            place[1] = (place[1] + rows).wrapping_add_signed(exit.step[1]) % rows;
        }
        let error = sectors.separation(motion.position, sectors.wrap(start.at(motion.time)));
        assert!(error.length() < 1e-9);
    }
}

#[test]
fn outermost_open_sectors_have_no_end() {
    let sectors = Sectors::open([6.0, 0.0], 2.0);
    assert_eq!((sectors.counts(), sectors.topology().entities()), ([3, 1], 3));
    let leftwards = Motion::new([3.0, 0.0], [-1.0, 5.0], 0.0);
    assert_eq!(sectors.exit([1, 0, 0], &leftwards).map(|exit| exit.time), Some(1.0));
    assert_eq!(sectors.exit([0, 0, 0], &leftwards), None);
    let lists: Vec<Vec<f64>> = sectors.distribute([-1.0, 9.0, 5.0], |&x| Vector::new(x, 0.0));
    assert_eq!(lists, [vec![-1.0], vec![], vec![9.0, 5.0]]);
}

#[test]
fn the_time_near_a_sector_matches_a_scan() {
    let sectors = Sectors::periodic([6.0, 6.0], 2.0);
    for (motion, _) in pairs() {
        let inside = |time| {
            let Vector { x, y } = motion.at(time);
            (-2.5..=0.5).contains(&x) && (-0.5..=2.5).contains(&y)
        };
        let span = sectors.near([0, 0, 0], [-1, 0], &motion, 0.5);
        assert_close(span.clone().map(|span| *span.start()), scan(inside).next());
        assert_close(span.map(|span| *span.end()), scan(inside).next_back());
    }
    let still = Motion::new([-9.0, 1.0], [0.0, 0.0], 1.0);
    assert_eq!(sectors.near([0, 0, 0], [0, 0], &still, 0.5), None);
    let open = Sectors::open([6.0, 6.0], 2.0);
    assert_eq!(open.near([0, 0, 0], [0, 0], &still, 0.5), Some(1.0..=f64::INFINITY));
}

#[test]
fn every_neighbor_that_a_path_comes_close_to_is_within_reach() {
    let mut listed = 0;
    for sectors in [Sectors::periodic([9.0, 9.0], 3.0), Sectors::open([9.0, 9.0], 3.0)] {
        for (number, (motion, _)) in (0..).zip(pairs()) {
            let place = [number % 3, number / 3 % 3, 0];
            let [low, high] = sectors.corners(place);
            let motion =
                Motion::new((low + high) / 2.0 + motion.position / 2.0, motion.velocity, 0.0);
            let nearby: Vec<_> = sectors.within_reach(place, &motion, 0.0..0.25, 1.0).collect();
            listed += nearby.len();
            let inside = |axis: usize, step| (0..3).contains(&(place[axis] as i32 + step));
            let steps = (0..9).map(|k| [k % 3 - 1, k / 3 - 1]).filter(|&[x, y]| {
                let wraps = sectors.wrap(Vector::new(-1.0, 0.0)).x > 0.0;
                [x, y] != [0, 0] && (wraps || inside(0, x) && inside(1, y))
            });
            for (edge, step) in steps.enumerate() {
                let shift = Vector::new(step[0].into(), step[1].into()) * 3.0;
                let close = (0..=25).map(|k| motion.at(f64::from(k) / 100.0) - shift).any(|at| {
                    let nearest = Vector::new(at.x.clamp(low.x, high.x), at.y.clamp(low.y, high.y));
                    (at - nearest).length() < 1.0
                });
                assert!(!close || nearby.contains(&(edge, sectors.image(place, step))));
            }
        }
    }
    assert!(listed < 3 * 1000, "{listed} neighbours for 1000 paths");
}

#[test]
fn a_roster_behaves_as_a_vector_on_both_sides_of_its_usual_length() {
    let (mut random, mut roster, mut vector) =
        (crate::Random::new(4), super::Roster::<u32, 3>::new(), Vec::new());
    let (mut saved, mut longest) = (super::Roster::new(), 0);
    for number in 0..5000 {
        match random.below(8) {
            0..=3 => {
                roster.push(number);
                vector.push(number);
            }
            4 => {
                roster.retain(|kept| kept % 3 != number % 3);
                vector.retain(|kept| kept % 3 != number % 3);
            }
            5 => {
                saved.clone_from(&roster);
                std::mem::swap(&mut saved, &mut roster);
            }
            _ if vector.is_empty() => roster = super::Roster::new(),
            _ => {
                let index = random.below(vector.len());
                assert_eq!(roster.swap_remove(index), vector.swap_remove(index));
            }
        }
        longest = longest.max(vector.len());
        let bytes = postcard::to_allocvec(&roster.clone()).unwrap();
        assert_eq!(bytes, postcard::to_allocvec(&vector).unwrap());
        assert_eq!(*postcard::from_bytes::<super::Roster<u32, 3>>(&bytes).unwrap(), vector);
        crate::bytes::take_over(&mut bytes.as_slice(), &mut saved).unwrap();
        assert_eq!(*saved, vector);
        // It is left with another length, for the next copy to overwrite.
        saved.extend(0..number % 5);
    }
    assert!(longest > 6);
}
