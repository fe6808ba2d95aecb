//! Extended XYZ: a count, a line that names the columns, and a line for each row.

use super::table::fields;
use crate::Frame;

pub(super) fn encode(frame: &Frame) -> String {
    let fields = fields(frame);
    let mut text = format!("{}\n", frame.places().len());
    if let Some(bounds) = frame.bounds {
        let ([a, b, c], [x, y, z]) =
            (bounds.size, bounds.periodic.map(|it| if it { 'T' } else { 'F' }));
        text += &format!("Lattice=\"{a:?} 0 0 0 {b:?} 0 0 0 {c:?}\" pbc=\"{x} {y} {z}\" ");
    }
    text += "Properties=species:S:1:pos:R:3";
    text.extend(
        fields.iter().map(|it| format!(":{}:{}:1", it.name, if it.is_integer { 'I' } else { 'R' })),
    );
    text += &format!(" Time={:?}\n", frame.time());
    for (row, [x, y, z]) in frame.places().iter().enumerate() {
        // Readers want a chemical element, and X is the one that stands for none.
        text += &format!("X {x:?} {y:?} {z:?}");
        text.extend(fields.iter().map(|field| match field.values[row] {
            value if field.is_integer => format!(" {}", value as i32),
            value => format!(" {value:?}"),
        }));
        text.push('\n');
    }
    text
}
