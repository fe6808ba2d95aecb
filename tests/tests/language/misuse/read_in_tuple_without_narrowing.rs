use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Server if id.0 == 0, Client), topology = Topology::complete(4))]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Server {
    #[shared]
    load: u32,
}

#[handlers]
impl Server {}

#[derive(Entity)]
#[entity(model = World)]
struct Client;

#[handlers]
impl Client {
    #[observe(sum, reads(Server.load))]
    fn seen(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().zip(1..).map(|(n, weight)| n.load * weight).sum()
    }
}

fn main() {}
