//! A packet network with link delays and finite buffers: the guide's network tutorial.

// ANCHOR: model
use pdes_runtime::{Routes, input::Network, math, prelude::*};
use std::{collections::VecDeque, path::PathBuf};

/// Routers that pass packets along the quickest paths. Time is in milliseconds.
#[derive(Model)]
#[model(entities(Router), edge = Link, topology = self.network.clone(), records(Loss), until = 200.0)]
#[model(check = self.check_size())]
struct Routers {
    /// A network of the Internet Topology Zoo. Without it, rings of routers, one to a city.
    #[param]
    map: Option<PathBuf>,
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
    #[table(match &self.map {
        Some(file) => mapped(&Network::read(file)?)?.into(),
        None => rings(self.cities, self.routers).into(),
    })]
    network: Topology<Link>,
    #[table(Routes::by_delay(&self.network)?)]
    routes: Routes,
    /// Packets made.
    #[output]
    made: Tally,
    /// Packets that met a full buffer, or had no route.
    #[output]
    dropped: Tally,
    /// The time from source to destination.
    #[output(width = 1.0)]
    latency: Bins,
    /// The share of the packets that were dropped.
    #[output(value = sample["dropped"] / sample["made"].max(1.0))]
    loss: Derived,
}

impl Routers {
    fn check_size(&self) -> Result<()> {
        if self.network.entities() < 2 {
            return Err(Error::parameter("routers", "a network needs at least two"));
        }
        Ok(())
    }
}
// ANCHOR_END: model

// ANCHOR: graph
#[derive(Clone)]
struct Link {
    /// Packets of mean size in a unit of time.
    speed: f64,
}

/// A one-way ring in each city, and long links between all the gateways.
fn rings(cities: u32, routers: u32) -> Graph<Link> {
    let mut graph = Graph::new(cities * routers);
    for gateway in (0..cities).map(|city| city * routers) {
        for k in 0..routers {
            graph.arc(gateway + k, gateway + (k + 1) % routers, Link { speed: 20.0 }, 0.1);
        }
        for other in (0..gateway).step_by(routers as usize) {
            graph.link(gateway, other, Link { speed: 4.0 }, 2.0);
        }
    }
    graph
}
// ANCHOR_END: graph

// ANCHOR: map
/// The links of a map, with the delays of light in fibre.
fn mapped(map: &Network) -> Result<Graph<Link>> {
    const KILOMETRES_IN_A_MILLISECOND: f64 = 200.0;
    let degrees = |name| match map.node_attributes().any(|known| known == name) {
        true => map.node_numbers(name),
        false => Ok(vec![None; map.nodes() as usize]),
    };
    let (north, east) = (degrees("Latitude")?, degrees("Longitude")?);
    let place =
        |node: u32| Some([north[node as usize]?, east[node as usize]?].map(f64::to_radians));
    Ok(map.graph(false, |edge| {
        let (a, b) = map.edges()[edge];
        // The Zoo has no place for some nodes, and puts others at the same one.
        let length = place(a).zip(place(b)).map_or(400.0, |(a, b)| kilometres(a, b).max(1.0));
        (Link { speed: 10.0 }, length / KILOMETRES_IN_A_MILLISECOND)
    }))
}

/// The distance over the Earth between two places, each a latitude and a longitude in radians.
fn kilometres(a: [f64; 2], b: [f64; 2]) -> f64 {
    let across = math::cos(a[0]) * math::cos(b[0]) * math::cos(a[1] - b[1]);
    6371.0 * math::acos((math::sin(a[0]) * math::sin(b[0]) + across).clamp(-1.0, 1.0))
}
// ANCHOR_END: map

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
        let best = cx.model().routes.next_hops(cx.id(), packet.goal);
        let Some(&port) = best.get(cx.rng().below(best.len())) else {
            return cx.count(cx.model().dropped);
        };
        if self.ports[port].len() == cx.model().buffer {
            cx.count(cx.model().dropped);
            cx.record(Loss { toward: cx.neighbor(port).id(), age: cx.now() - packet.born });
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
