include!("../listed.in");

#[derive(Entity)]
#[entity(model = World<N>)]
struct Stranger<const N: usize>;

#[handlers]
impl<const N: usize> Stranger<N> {
    #[poisson(rate = 1.0)]
    fn tick(&self) {}
}
