include!("../line.in");

#[derive(Entity)]
#[entity(model = Line<T, N>)]
struct Relay<T: Data + Default, const N: usize> {
    #[observe(mean)]
    received: u32,
    #[observe(max)]
    parcels: u32,
    cargo: T,
}

#[handlers]
impl<T: Data + Default, const N: usize> Relay<T, N> {
    #[message]
    fn take(&self, _: Parcel<T>) {}
}
