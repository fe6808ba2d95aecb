//! A token transport network (Lubachevsky 1989, §2 and §5).

use pdes_runtime::prelude::*;

/// Tokens queue for service on a torus, and move on to a random neighbour.
#[derive(Model)]
#[model(entities(Server), topology = Topology::torus([self.size; 2]), until = 1000.0)]
#[model(speculation_safe)]
pub struct Tokens {
    /// Servers along each side. Those at (4u, 4v) are sources.
    #[param(default = 64, range = 1..)]
    size: u32,
    /// The shortest service, which is the lookahead.
    #[param(default = 0.2, range = 0.0..=self.mean_service)]
    min_service: f64,
    /// The mean service: the shortest, plus an exponential.
    #[param(default = 1.0, above = 0.0)]
    mean_service: f64,
    /// The probability that a token is deleted after its service.
    #[param(default = 0.1, range = 0.0..=1.0)]
    delete: f64,
    /// Whether a server promises silence while it serves. No observable depends on it.
    #[param(default = true)]
    opaque: bool,
}

#[derive(Clone, Data)]
struct Token;

#[derive(Clone, Data)]
struct Done;

#[derive(Entity)]
#[entity(model = Tokens)]
struct Server {
    /// A source never runs out of tokens, and swallows those sent to it.
    #[init(position[0].is_multiple_of(4) && position[1].is_multiple_of(4))]
    source: bool,
    /// Servers at work, sources included.
    #[init(self.source)]
    #[observe(sum)]
    busy: bool,
    /// Tokens that wait for service, but for those at sources.
    #[observe(sum)]
    queued: u32,
    /// Services completed, at sources too.
    #[observe(sum)]
    served: u64,
}

#[handlers]
impl Server {
    #[start(calls(serve))]
    fn start(&self, cx: &mut Context<Self>) {
        if self.source {
            self.serve(cx);
        }
    }

    #[message(writes(busy, queued), calls(serve), lookahead = model.min_service)]
    fn arrive(&mut self, cx: &mut Context<Self>, _: Token) {
        if !self.busy {
            self.busy = true;
            self.serve(cx);
        } else if !self.source {
            self.queued += 1;
        }
    }

    #[message(writes(busy, queued, served), calls(serve), lookahead = model.min_service)]
    fn finish(&mut self, cx: &mut Context<Self>, _: Done) {
        self.served += 1;
        self.busy = self.source || self.queued > 0;
        if self.busy {
            self.queued = self.queued.saturating_sub(1);
            self.serve(cx);
        }
    }

    /// Sending the token as its service starts is what makes the service time a lookahead.
    #[helper(sends(Token), schedules(Done), promises)]
    fn serve(&self, cx: &mut Context<Self>) {
        let model = cx.model();
        let service =
            model.min_service + cx.rng().exponential(model.mean_service - model.min_service);
        if !cx.rng().chance(model.delete) {
            cx.send(cx.random_neighbor(), service, Token);
        }
        cx.schedule(service, Done);
        if model.opaque {
            // The next token has to wait for this service, and then for its own.
            cx.silent_until(cx.now() + service + model.min_service);
        }
    }
}
