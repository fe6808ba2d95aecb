include!("../site.in");

#[handlers]
impl Site {
    #[start]
    #[timer]
    fn tick(&self) {}
}
