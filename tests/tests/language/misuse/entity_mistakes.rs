include!("../ring.in");

#[derive(Entity)]
#[entity(modle = Ring)]
struct Site {
    #[init(self.later)]
    early: u32,
    #[observe(maen)]
    later: u32,
    #[observe(name = "total")]
    count: u32,
    #[observe(histogram)]
    age: f64,
}

#[handlers]
impl Site {}
