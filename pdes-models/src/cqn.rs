//! A closed queuing network (Bagrodia, Chandy and Liao 1991, §6.4).

use pdes_runtime::ensure_memory;
use pdes_runtime::prelude::*;
use std::collections::VecDeque;

/// Jobs pass through a tandem of first-come, first-served servers, then go to a random node.
#[derive(Model)]
#[model(
    entities(Node),
    topology = Topology::complete(self.nodes),
    until = 2000.0,
    check = self.check_memory(),
    speculation_safe
)]
pub struct Cqn {
    /// How many nodes there are.
    #[param(default = 256, range = 1..)]
    nodes: u32,
    /// Servers in tandem at each node.
    #[param(default = 10, range = 1..)]
    servers: u32,
    /// Jobs at each node's first server at time 0.
    #[param(default = 32)]
    jobs: u32,
    /// The mean service: the shortest, plus an exponential.
    #[param(default = 1.0, above = 0.0)]
    mean_service: f64,
    /// The shortest service.
    #[param(default = 0.0, range = 0.0..=self.mean_service)]
    min_service: f64,
}

impl Cqn {
    fn check_memory(&self) -> Result<()> {
        let [nodes, servers, jobs] = [self.nodes, self.servers, self.jobs].map(f64::from);
        let bytes = nodes * (16.0 * servers + jobs * (16.0 * servers + 64.0));
        ensure_memory("parameters `nodes`, `servers` and `jobs`", bytes)
    }

    /// The least time that any job spends at a node.
    fn least_passage(&self) -> f64 {
        self.min_service * f64::from(self.servers)
    }
}

#[derive(Clone, Data)]
struct Job;

#[derive(Clone, Default, Data)]
struct Server {
    /// When it finishes the last job that has reached the node.
    free_at: f64,
    /// What the next job will need here, drawn in advance.
    next_service: f64,
}

/// Jobs never overtake within a tandem, so a job's whole passage is known when it arrives.
#[derive(Entity)]
#[entity(model = Cqn)]
struct Node {
    #[init(vec![Server::default(); model.servers as usize])]
    tandem: Vec<Server>,
    /// How long the next job would take if it never had to wait.
    next_passage: f64,
    /// When each service ends, for the jobs that were here at the last arrival.
    ends: VecDeque<f64>,
    /// Services that have been dropped from `ends`.
    past: u64,
}

#[handlers]
impl Node {
    #[start(calls(presample, pass))]
    fn start(&mut self, cx: &mut Context<Self>) {
        self.presample(cx);
        for _ in 0..cx.model().jobs {
            self.pass(cx);
            self.presample(cx);
        }
    }

    #[message(calls(presample, pass), lookahead = model.least_passage())]
    fn arrive(&mut self, cx: &mut Context<Self>, _: Job) {
        let over = self.ends.iter().take_while(|&&end| end < cx.now()).count();
        self.ends.drain(..over);
        self.past += over as u64;
        self.pass(cx);
        self.presample(cx);
    }

    /// Works a job through the tandem, and sends it on.
    #[helper(writes(self), sends(Job))]
    fn pass(&mut self, cx: &mut Context<Self>) {
        let mut time = cx.now();
        for server in &mut self.tandem {
            time = time.max(server.free_at) + server.next_service;
            server.free_at = time;
        }
        self.ends.extend(self.tandem.iter().map(|server| server.free_at));
        // Rounding must not let the job leave sooner than was promised.
        let promised = (cx.now() + self.next_passage).max(cx.now().next_up());
        cx.send_at(cx.random_entity(), time.max(promised), Job);
    }

    /// Draws the next job's services before it comes, and promises what follows from them.
    #[helper(writes(self), promises)]
    fn presample(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        let (mut passage, mut departure) = (model.least_passage(), cx.now());
        for server in &mut self.tandem {
            let extra = cx.rng().exponential(model.mean_service - model.min_service);
            server.next_service = model.min_service + extra;
            passage += extra;
            departure = departure.max(server.free_at) + server.next_service;
        }
        self.next_passage = passage;
        cx.promise_delay(passage);
        // Even if it came now, it would have to follow the jobs that are here.
        cx.silent_until(departure);
    }

    /// Services completed, at all servers.
    #[observe(sum)]
    fn served(&self, cx: &View<Self>) -> u64 {
        self.past + self.ends.iter().filter(|&&end| end < cx.now()).count() as u64
    }
}
