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
    #[shared]
    holds: Species,
}

#[handlers]
impl Site {
    #[reaction(Empty -> Co, rate = 1.0)]
    fn no_field() {}

    #[reaction(holds: Co + Co -> Empty, rate = 1.0)]
    fn lost_site() {}

    #[reaction(holds: Co + -> Empty + Co, rate = 1.0)]
    fn gap() {}

    #[reaction(holds: Empty -> Co)]
    fn no_rate() {}

    #[reaction(holds: Empty -> Co, rate = 1.0)]
    fn with_self(&mut self) {}

    #[reaction(holds: Empty -> Co, on(0, 1), rate = 1.0)]
    fn two_sublattices() {}

    #[reaction(holds: Co + Co -> Co + Co, angles(90), rate = 1.0)]
    fn no_corner() {}

    #[reaction(holds: Co -> Empty, when = around[0].count(Co) > 0, rate = 1.0)]
    fn crowded() {}

    #[reaction(holds: Co -> Empty, rate = now)]
    fn unbounded() {}

    #[reaction(holds: Co -> Empty, rate = 1.0)]
    fn sound() {}

    #[reaction(holds: Co <-> Empty, rate = 1.0)]
    fn both_ways() {}

    #[reaction(holds: Co -> Empty, rate = self.heat)]
    fn other_field() {}

    #[poisson(rate = 1.0 + cx.now().sin(), bound = 2.0)]
    fn daily(&self) {}
}
