use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Server if id.0 == 0, Client), topology = Topology::complete(4))]
struct World;

#[derive(Clone, Data)]
struct Job;

#[derive(Entity)]
#[entity(model = World)]
struct Server;

#[handlers]
impl Server {
    #[message]
    fn take(&self, _: Job) {}
}

#[derive(Entity)]
#[entity(model = World)]
struct Client;

#[handlers]
impl Client {
    #[start(sends(Job))]
    fn start(&self, cx: &mut Context<Self>) {
        cx.send(cx.address_of::<Server>(0), 1.0, Job);
        cx.send(cx.address_of::<Client>(1), 1.0, Job);
        cx.send(cx.neighbor(0), 1.0, Job);
    }
}

fn main() {}
