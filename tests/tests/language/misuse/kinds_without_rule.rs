include!("../world.in");

#[derive(Model)]
#[model(entities(Site, Wall), topology = Topology::ring(3))]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Wall;

#[handlers]
impl Wall {}
