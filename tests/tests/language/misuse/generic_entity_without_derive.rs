include!("../line.in");

struct Relay<T: Data + Default, const N: usize> {
    cargo: T,
}

#[handlers]
impl<T: Data + Default, const N: usize> Relay<T, N> {
    #[message(when = model.size > 1, writes(cargo), sends(Parcel<T>), lookahead = model.size)]
    fn take(&mut self, cx: &mut Context<Self>, parcel: Parcel<T>) {
        self.cargo = parcel.0.clone();
        cx.count(cx.model().parcels);
        cx.send(cx.neighbor(1), 8.0, parcel);
    }

    #[poisson(rate = model.size, writes(cargo))]
    fn lose(&mut self) {
        self.cargo = T::default();
    }

    #[observe(sum)]
    fn size(&self, cx: &View<Self>) -> u32 {
        cx.model().size
    }
}
