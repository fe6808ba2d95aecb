include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        forget(self);
    }
}

fn forget(site: &mut Site) {
    site.secret = 0;
}
