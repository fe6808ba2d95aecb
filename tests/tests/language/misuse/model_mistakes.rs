include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topolgy = Topology::ring(self.size), sampling = thined)]
struct World {
    #[param(range = 1..)]
    size: u32,
    temperature: f64,
    #[table(self.sise * 2)]
    double: u32,
    #[table(self.halve())]
    half: u32,
    #[output]
    waits: Bins,
}
