include!("../line.in");

#[derive(Entity)]
#[entity(model = Line<T, N>)]
struct Relay<T: Data + Default, const N: usize> {
    #[observe(sum)]
    passed: u32,
    cargo: T,
}
