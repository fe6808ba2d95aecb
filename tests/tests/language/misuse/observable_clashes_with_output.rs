include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(8))]
struct World {
    #[output]
    served: Tally,
    #[output(name = "served")]
    waiting: Gauge,
}
