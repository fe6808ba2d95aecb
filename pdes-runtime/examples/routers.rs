//! A packet network with link delays and finite buffers: the guide's network tutorial.

// ANCHOR: model
use pdes_runtime::prelude::*;
use std::collections::VecDeque;

/// Rings of routers, one to a city, whose gateways are all joined by long links.
#[derive(Model)]
#[model(entities(Router), edge = Link, topology = self.network(), records(Loss), until = 200.0)]
#[model(check = self.check_size())]
struct Routers {
    /// How many cities there are.
    #[param(default = 4, range = 1..=1000)]
    cities: u32,
    /// Routers in each. The first is its gateway.
    #[param(default = 6, range = 1..=1000)]
    routers: u32,
    /// The rate at which each router makes packets.
    #[param(default = 2.0, range = 0.0..)]
    load: f64,
    /// The packets that a port holds, the one being sent included.
    #[param(default = 8, range = 1..)]
    buffer: usize,
    /// Packets made.
    #[output]
    made: Tally,
    /// Packets that met a full buffer.
    #[output]
    dropped: Tally,
    /// The time from source to destination.
    #[output(width = 1.0)]
    latency: Bins,
    /// The share of the packets that were dropped.
    #[output(value = sample["dropped"] / sample["made"].max(1.0))]
    loss: Derived,
}
// ANCHOR_END: model

// ANCHOR: graph
#[derive(Clone)]
struct Link {
    /// Packets of mean size in a unit of time.
    speed: f64,
}

impl Routers {
    fn check_size(&self) -> Result<()> {
        if self.cities * self.routers < 2 {
            return Err(Error::parameter("routers", "a network needs at least two"));
        }
        Ok(())
    }

    fn network(&self) -> Graph<Link> {
        let mut graph = Graph::new(self.cities * self.routers);
        for gateway in (0..self.cities).map(|city| city * self.routers) {
            for k in 0..self.routers {
                let next = (k + 1) % self.routers;
                graph.arc(gateway + k, gateway + next, Link { speed: 20.0 }, 0.1);
            }
            for other in (0..gateway).step_by(self.routers as usize) {
                graph.link(gateway, other, Link { speed: 4.0 }, 2.0);
            }
        }
        graph
    }

    /// Round the ring, unless this is a gateway and the packet is for another city.
    fn next_hop(&self, EntityId(here): EntityId, EntityId(goal): EntityId) -> EntityId {
        let gateway = |router: u32| router - router % self.routers;
        if here == gateway(here) && here != gateway(goal) {
            EntityId(gateway(goal))
        } else {
            EntityId(gateway(here) + (here + 1) % self.routers)
        }
    }
}
// ANCHOR_END: graph

// ANCHOR: state
#[derive(Clone, Data)]
struct Packet {
    goal: EntityId,
    size: f64,
    born: f64,
}

/// The first packet at this port is wholly on the wire.
#[derive(Clone, Data)]
struct Sent(usize);

#[derive(Record)]
struct Loss {
    toward: EntityId,
    age: f64,
}

#[derive(Entity)]
#[entity(model = Routers)]
struct Router {
    /// A buffer for each edge.
    #[init(vec![VecDeque::new(); degree])]
    ports: Vec<VecDeque<Packet>>,
}
// ANCHOR_END: state

#[handlers]
impl Router {
    // ANCHOR: route
    #[poisson(rate = model.load, calls(forward))]
    fn make(&mut self, cx: &mut Context<Self>) {
        let offset = cx.rng().random_range(1..cx.entities());
        let goal = EntityId((cx.id().0 + offset) % cx.entities());
        cx.count(cx.model().made);
        self.forward(cx, Packet { goal, size: cx.rng().exponential(1.0), born: cx.now() });
    }

    #[message(calls(forward))]
    fn receive(&mut self, cx: &mut Context<Self>, packet: Packet) {
        if packet.goal == cx.id() {
            cx.add(cx.model().latency, cx.now() - packet.born);
        } else {
            self.forward(cx, packet);
        }
    }

    #[helper(writes(ports), calls(transmit))]
    fn forward(&mut self, cx: &mut Context<Self>, packet: Packet) {
        let toward = cx.model().next_hop(cx.id(), packet.goal);
        let port = cx.find(toward).expect("routes follow links").index();
        if self.ports[port].len() == cx.model().buffer {
            cx.count(cx.model().dropped);
            cx.record(Loss { toward, age: cx.now() - packet.born });
            return;
        }
        self.ports[port].push_back(packet);
        if self.ports[port].len() == 1 {
            self.transmit(cx, port);
        }
    }
    // ANCHOR_END: route

    // ANCHOR: send
    #[helper(schedules(Sent))]
    fn transmit(&self, cx: &mut Context<Self>, port: usize) {
        if let Some(packet) = self.ports[port].front() {
            cx.schedule(packet.size / cx.neighbor(port).edge().speed, Sent(port));
        }
    }

    #[message(writes(ports), sends(Packet), calls(transmit))]
    fn sent(&mut self, cx: &mut Context<Self>, Sent(port): Sent) {
        if let Some(packet) = self.ports[port].pop_front() {
            cx.send(cx.neighbor(port), 0.0, packet);
        }
        self.transmit(cx, port);
    }
    // ANCHOR_END: send
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Routers>()
}
