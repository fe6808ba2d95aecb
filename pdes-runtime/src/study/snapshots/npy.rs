//! NumPy's `.npy`: one structured array, with an item for each row.

use super::table::{Field, fields, lattice};
use crate::Frame;

/// The magic, and version 2.0, whose header may be long.
const START: &[u8; 8] = b"\x93NUMPY\x02\x00";
/// The data begins at a multiple of this.
const ALIGNMENT: usize = 64;

pub(super) fn encode(frame: &Frame) -> Vec<u8> {
    let (mut fields, rows) = (fields(frame), frame.places().len());
    let axes = ["x", "y", "z"].into_iter().enumerate().map(|(axis, name)| {
        let values = frame.places().iter().map(|place| place[axis]).collect();
        Field::new(name, values, lattice(frame).is_some())
    });
    fields.splice(1..1, axes);

    let types = fields
        .iter()
        .map(|it| format!(", ('{}', '{}')", it.name, if it.is_integer { "<i4" } else { "<f8" }));
    let types: String = types.collect();
    let header = format!(
        "{{'descr': [('time', '<f8'){types}], 'fortran_order': False, 'shape': ({rows},)}}"
    );
    let before = START.len() + size_of::<u32>();
    let length = (before + header.len() + 1).next_multiple_of(ALIGNMENT) - before;
    let mut bytes = [START, &(length as u32).to_le_bytes()[..], header.as_bytes()].concat();
    bytes.resize(before + length - 1, b' ');
    bytes.push(b'\n');

    for row in 0..rows {
        bytes.extend(frame.time().to_le_bytes());
        for field in &fields {
            match field.values[row] {
                value if field.is_integer => bytes.extend((value as i32).to_le_bytes()),
                value => bytes.extend(value.to_le_bytes()),
            }
        }
    }
    bytes
}
