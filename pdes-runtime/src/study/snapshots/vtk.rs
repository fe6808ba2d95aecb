//! VTK's legacy format, in binary, whose numbers are big-endian. A lattice is an image. Anything
//! else is points, with a line for each edge of a graph.

use super::table::{fields, lattice};
use crate::Frame;
use crate::topology::shape::Shape;

struct File(Vec<u8>);

impl File {
    fn line(&mut self, text: &str) {
        self.0.extend(text.bytes().chain([b'\n']));
    }

    fn array<const N: usize>(&mut self, title: &str, numbers: impl Iterator<Item = [u8; N]>) {
        self.line(title);
        self.0.extend(numbers.flatten().chain([b'\n']));
    }

    /// Each cell is the count of its points, and then their indices.
    fn cells<const N: usize>(&mut self, word: &str, cells: &[[u32; N]]) {
        let numbers = cells.iter().flat_map(|cell| [N as u32].into_iter().chain(*cell));
        if !cells.is_empty() {
            let title = format!("{word} {} {}", cells.len(), cells.len() * (N + 1));
            self.array(&title, numbers.map(u32::to_be_bytes));
        }
    }
}

pub(super) fn encode(frame: &Frame) -> Vec<u8> {
    let (mut file, rows, sides) = (File(Vec::new()), frame.places().len(), lattice(frame));
    file.line("# vtk DataFile Version 3.0\npdes snapshot\nBINARY");
    file.line(if sides.is_some() { "DATASET STRUCTURED_POINTS" } else { "DATASET POLYDATA" });
    file.array("FIELD FieldData 1\nTIME 1 1 double", [frame.time().to_be_bytes()].into_iter());
    if let Some([x, y, z]) = sides {
        file.line(&format!("DIMENSIONS {x} {y} {z}\nORIGIN 0 0 0\nSPACING 1 1 1"));
    } else {
        let coordinates = frame.places().iter().flatten().map(|it| it.to_be_bytes());
        file.array(&format!("POINTS {rows} double"), coordinates);
        file.cells("VERTICES", &(0..rows as u32).map(|row| [row]).collect::<Vec<_>>());
        file.cells("LINES", &edges(frame));
    }
    let fields = fields(frame);
    file.line(&format!("POINT_DATA {rows}\nFIELD FieldData {}", fields.len()));
    for field in fields {
        let (title, values) = (format!("{} 1 {rows}", field.name), field.values.iter());
        if field.is_integer {
            file.array(&(title + " int"), values.map(|&value| (value as i32).to_be_bytes()));
        } else {
            file.array(&(title + " double"), values.map(|value| value.to_be_bytes()));
        }
    }
    file.0
}

/// Each pair of neighbours in a graph, once.
fn edges(frame: &Frame) -> Vec<[u32; 2]> {
    let (Some(shape @ Shape::Graph(_)), mut edges) = (&frame.shape, Vec::new()) else {
        return Vec::new();
    };
    for &from in frame.entities() {
        edges.extend(shape.targets(from).map(|to| [from.0.min(to.0), from.0.max(to.0)]));
    }
    edges.sort_unstable();
    edges.dedup();
    edges
}
