include!("../ring.in");

use Species::{Co, Empty};

#[derive(Clone, Copy, Default, Data)]
enum Species {
    #[default]
    Empty,
    Co,
}

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    holds: Species,
}

#[handlers]
impl Site {
    #[reaction(holds: Empty + Co -> Co + Co, rate = 1.0)]
    fn spread() {}
}
