include!("../site.in");

#[handlers]
impl Site {
    #[change(watches(secret))]
    fn notice(&self) {}
}
