include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        let Self { spin, history, .. } = self;
        if history.len() < 10 {
            history.push(*spin);
        }
    }
}
