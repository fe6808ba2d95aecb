use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Server if id.0 == 0, Client), topology = Topology::complete(4))]
struct World;

#[derive(Clone, Data)]
struct Job;

struct Server {
    load: u32,
}

#[handlers]
impl Server {
    #[message(writes(load))]
    fn take(&mut self, _: Job) {
        self.load += 1;
    }
}

#[derive(Entity)]
#[entity(model = World)]
struct Client {
    server: Option<Address<Server>>,
}

#[handlers]
impl Client {
    #[start(writes(server))]
    fn start(&mut self, cx: &mut Context<Self>) {
        self.server = Some(cx.address_of::<Server>(0));
    }

    #[poisson(rate = 1.0, sends(Job))]
    fn order(&self, cx: &mut Context<Self>) {
        cx.send(self.server.unwrap(), 1.0, Job);
    }

    #[observe(sum, reads(Server.load))]
    fn seen(&self, cx: &View<Self>) -> u32 {
        cx.neighbors_of::<Server>().map(|server| server.load).sum()
    }

    #[timer(writes(Server.load))]
    fn relieve(&self, cx: &mut Context<Self>) {
        if let Some(server) = cx.narrow::<Server>(cx.neighbor(0)) {
            *cx.joint(server).load = 0;
        }
    }
}

fn main() {}
