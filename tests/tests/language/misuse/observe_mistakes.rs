include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[observe(average)]
    spin: i8,
    #[observe(shares, of = 0)]
    party: u8,
    #[observe(shares, of = 2.5)]
    faith: u8,
    #[observe(histogram, width = 0)]
    age: f64,
    #[observe(mean, names = ["left", "right"])]
    sides: [u8; 2],
}

#[handlers]
impl Site {}
