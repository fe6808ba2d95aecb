include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        let Self { spin, history: past, charge, .. } = self;
        *spin = *charge;
        past[0] += 1;
    }
}
