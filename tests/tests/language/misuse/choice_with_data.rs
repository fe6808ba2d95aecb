use pdes_runtime::prelude::*;

#[derive(Choice)]
enum Start {
    Up,
    Random(f64),
}

#[derive(Record)]
struct Pair(u32, u32);

fn main() {}
