use super::*;
use crate::bytes::append;
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use std::collections::{BTreeMap, VecDeque};

/// Writes each value over each, both ways.
macro_rules! assert_overwrites {
    ($type:ty: $($value:expr),*) => {{
        let values: Vec<$type> = vec![$($value),*];
        for (old, new) in values.iter().flat_map(|old| values.iter().map(move |new| (old, new))) {
            let (mut copied, mut read, mut bytes) = (old.clone(), old.clone(), Vec::new());
            append(&mut bytes, &(new, 77u8)).unwrap();
            let mut rest = bytes.as_slice();
            assert!(Refill(&mut copied).copy_over(new) && Refill(&mut read).read_over(&mut rest));
            assert_eq!((&copied, &read, rest), (new, new, &[77][..]));
            assert!(!Refill(&mut old.clone()).read_over(&mut &bytes[..bytes.len() - 2]));
        }
    }};
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Foreign(u8);

#[test]
fn a_value_of_any_shape_becomes_the_new_one() {
    let [a, b] = ["a", "bcd"].map(String::from);
    let (a, b) = (|| a.clone(), || b.clone());
    assert_overwrites!(Vec<(u8, String)>: vec![], vec![(1, a())], vec![(2, b()), (3, a())]);
    assert_overwrites!(VecDeque<Option<String>>: [None].into(), [Some(a()), None].into());
    assert_overwrites!(SmallVec<[String; 1]>: smallvec![], smallvec![a()], smallvec![b(), a()]);
    assert_overwrites!(Box<[Box<String>]>: [].into(), [a().into()].into(), [b().into()].into());
    assert_overwrites!([Vec<f64>; 2]: [vec![], vec![0.5]], [vec![1.0, 2.0], vec![]]);
    assert_overwrites!(BTreeMap<u8, String>: [(1, a())].into(), [(1, b())].into(), [(2, a())].into());
    assert_overwrites!(BTreeMap<String, u8>: [(a(), 1)].into(), [(a(), 2), (b(), 3)].into());
    assert_overwrites!(Option<Vec<Foreign>>: None, Some(vec![]), Some(vec![Foreign(3)]));
}
